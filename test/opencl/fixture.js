'use strict';
const { existsSync, readFileSync } = require('node:fs');
const cl = require('clkit/opencl');
const support = require('../support/devices');

const device = cl
  .getPlatforms()
  .flatMap((platform) => platform.getDevices())
  .find(({ name }) => name === support.device.name);

/** A context and a queue that last for the test file. */
function useQueue(options) {
  const context = new cl.Context([device]);
  afterAll(() => context.dispose());
  const queue = context.createQueue(device, options);

  /** All of a buffer, as an ordinary array. */
  async function contents(buffer, ArrayClass = Uint8Array) {
    const host = new ArrayClass(buffer.size / ArrayClass.BYTES_PER_ELEMENT);
    await queue.readBuffer(buffer, host).wait();
    return [...host];
  }
  return { context, queue, contents };
}

function sequence(length, valueAt = (index) => index) {
  return Array.from({ length }, (_, index) => valueAt(index));
}

/** What a function throws. */
function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

const headerPath = '/usr/include/CL/cl.h';
/** The Khronos header without its comments, where it is installed. */
const header = existsSync(headerPath) ? readFileSync(headerPath, 'utf8').replace(/\/\*[^]*?\*\//g, '') : undefined;
const testWithHeader = support.testUnless(!header, 'the OpenCL headers are not installed');

module.exports = { ...support, device, header, sequence, testWithHeader, thrownBy, useQueue };
