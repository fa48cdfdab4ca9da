// Uses all three entry points, and the kernels that ship as files.
'use strict';
const { Context, f32, view } = require('clkit');
const { reduce } = require('clkit/algorithms');
const cl = require('clkit/opencl');

module.exports = async function job() {
  const context = Context.createDefault();
  const accelerator = context.preferredDevice().createAccelerator();
  const program = await accelerator.buildProgram('kernel void twice(global float* x) { x[get_global_id(0)] *= 2; }');
  const x = accelerator.allocate1D(Float32Array.of(1, 2, 3));
  program.launcher('twice', [view(f32)])(3, x);
  const result = {
    values: await x.read(),
    total: await reduce(x, 'add'),
    mixes: accelerator.native instanceof cl.Context,
    error: await accelerator.buildProgram('nonsense').catch((error) => error),
  };
  context.dispose();
  return result;
};
