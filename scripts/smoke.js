// The least that a new prebuild must do: load, and run a kernel on every device.
'use strict';
const assert = require('node:assert/strict');
const { Context, i32, Index1D, kernel, view } = require('clkit');
const { getPlatforms } = require('clkit/opencl');
const { main } = require('./support/shell');

const square = kernel([Index1D, view(i32)], (i, values) => {
  values[i] *= values[i];
});

main(async () => {
  // Unlike the default context, this does not carry on without the addon.
  const platforms = getPlatforms().map(({ name }) => name);
  console.log(`The addon loads on ${process.platform}-${process.arch}. Platforms: ${platforms.join(', ') || 'none'}`);
  const context = Context.createDefault();
  for (const device of context.devices) {
    const accelerator = device.createAccelerator();
    const values = accelerator.allocate1D(Int32Array.of(2, 3, 4));
    (await accelerator.load(square))(values.length, values);
    assert.deepEqual(await values.read(), Int32Array.of(4, 9, 16));
    console.log(`A kernel is correct on ${device.name}`);
  }
  context.dispose();
});
