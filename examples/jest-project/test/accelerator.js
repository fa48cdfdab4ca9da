'use strict';
const { Context } = require('clkit');

// CLKIT_DEVICE chooses the device. Disposing the context frees all that a test file made.
const context = Context.createDefault();
afterAll(() => context.dispose());

module.exports = context.preferredDevice().createAccelerator();
