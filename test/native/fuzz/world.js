// One instance of the addon with one live object of every kind, for calls to be made from.
'use strict';
const { isExternal } = require('node:util').types;
const { CL } = require('../../../dist/opencl/constants');
const { root } = require('../../support/child');

/** What the shim throws here, so that any other exception stands out. */
class Refusal extends Error {}

// The kernel touches no memory, so that any arguments which the shim accepts are safe to run with.
const source = 'kernel void idle(global int* memory, local int* scratch, int value) {}';
const bufferSize = 4096;
const imageExtent = [8, 8, 1];

function loadAddon() {
  const module = { exports: {} };
  process.dlopen(module, require('node-gyp-build').path(root));
  module.exports.describeFailure = (status, call) =>
    Object.assign(new Refusal(`${call ?? 'the shim'} gave ${status}`), { status, call });
  const failure = module.exports.loadLibrary(
    process.env.CLKIT_OPENCL_LIBRARY ? [process.env.CLKIT_OPENCL_LIBRARY] : ['', 'libOpenCL.so.1', ...otherSystems],
  );
  if (failure) throw new Error(failure);
  return module.exports;
}

const otherSystems = ['OpenCL.dll', '/System/Library/Frameworks/OpenCL.framework/OpenCL'];

/** Undefined where the device lacks the capability. */
function ifSupported(create) {
  try {
    return create();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function check(status) {
  if (status !== 0) throw new Error(`A build gave ${status}`);
}

class World {
  #temporary = [];

  constructor(addon) {
    this.addon = addon;
    this.platform = addon.getPlatforms().find((each) => addon.getDevices(each, CL.DEVICE_TYPE_ALL).length > 0);
    [this.device] = addon.getDevices(this.platform, CL.DEVICE_TYPE_ALL);
    const context = (this.context = addon.createContext([this.device], () => {}));
    this.queue = addon.createQueue(context, this.device, CL.QUEUE_PROFILING_ENABLE, 0);
    const onDevice = CL.QUEUE_ON_DEVICE | CL.QUEUE_ON_DEVICE_DEFAULT | CL.QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE;
    this.deviceQueue = ifSupported(() => addon.createQueue(context, this.device, onDevice, 0));
    [this.buffer, this.secondBuffer] = [0, 1].map(() => addon.createBuffer(context, 0, bufferSize, undefined));
    [this.image, this.secondImage] = [0, 1].map(() => ifSupported(() => addon.createImage(...this.imageArguments())));
    [this.svm, this.secondSvm] = [0, 1].map(() => ifSupported(() => this.allocateSvm(0)));
    this.sampler = ifSupported(() => addon.createSampler(context, false, CL.ADDRESS_CLAMP, CL.FILTER_NEAREST));
    this.pipe = ifSupported(() => addon.createPipe(context, 4, 16));
    this.program = addon.createProgram(context, source);
    check(addon.buildProgram(this.program, [this.device], '-cl-kernel-arg-info', undefined));
    this.kernel = addon.createKernel(this.program, 'idle');
    this.event = addon.fillBuffer(this.queue, [], this.buffer, 0, bufferSize, new Uint8Array(4));
    addon.finishSync(this.queue);
  }

  imageArguments() {
    const format = [CL.RGBA, CL.UNSIGNED_INT8, CL.MEM_OBJECT_IMAGE2D];
    const flags = CL.MEM_READ_WRITE | CL.MEM_COPY_HOST_PTR;
    return [this.context, flags, ...format, imageExtent, 32, 256, undefined, new Uint8Array(256)];
  }

  allocateSvm(flags) {
    return this.addon.allocateSvm(this.context, CL.MEM_READ_WRITE | flags, bufferSize, 0);
  }

  /** Has `sweep` release the handles in `value`. */
  temporary(value) {
    this.#temporary.push(...[value].flat().filter(isExternal));
    return value;
  }

  sweep() {
    for (const handle of this.#temporary.splice(0).reverse()) this.addon.release(handle);
    this.addon.finishSync(this.queue);
  }

  newProgram() {
    return this.temporary(this.addon.createProgram(this.context, source));
  }

  compiledProgram() {
    if (!this.compiled) {
      this.compiled = this.addon.createProgram(this.context, source);
      check(this.addon.compileProgram(this.compiled, [this.device], '', [], [], undefined));
    }
    return this.compiled;
  }

  binary() {
    this.bytes ??= new Uint8Array(this.addon.programBinaries(this.program)[0]);
    return this.bytes;
  }

  newMapping() {
    const buffer = this.temporary(this.addon.createBuffer(this.context, 0, 64, undefined));
    const [event, mapping] = this.temporary(this.addon.mapBuffer(this.queue, [], buffer, CL.MAP_WRITE, 0, 64));
    this.addon.waitForEventSync(event);
    return mapping;
  }

  /** As lib/opencl/argument-block.ts lays it out: the target, the range, three fields an argument, then values. */
  launchBlock() {
    const [queue, kernel, buffer] = [this.queue, this.kernel, this.buffer].map((handle) => this.addon.idOf(handle));
    const range = [1, ...[2, 1, 1], ...[1, 1, 1], ...[0, 0, 0]];
    return Float64Array.of(queue, kernel, ...range, ...[3, buffer, 0], ...[2, 16, 0], ...[1, 21 * 8, 4], 0);
  }

  /** Whether data still makes the trip to the device and back, past a launch. */
  works() {
    const { addon, queue, buffer } = this;
    const sent = Uint8Array.from({ length: bufferSize }, (_, index) => index % 251);
    const received = new Uint8Array(bufferSize);
    this.temporary(addon.writeBuffer(queue, [], buffer, 0, sent));
    addon.launch(this.launchBlock());
    this.temporary(addon.readBuffer(queue, [], buffer, 0, received));
    this.sweep();
    return Buffer.compare(sent, received) === 0;
  }
}

module.exports = { ifSupported, loadAddon, Refusal, source, World };
