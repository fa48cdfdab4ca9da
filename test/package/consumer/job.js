// Uses every entry point, and the kernels that ship as files.
'use strict';
const { Context, f32, Index1D, kernel, view } = require('clkit');
const { reduce } = require('clkit/algorithms');
const { compile } = require('clkit/compiler');
const cl = require('clkit/opencl');

module.exports = async function job() {
  const context = Context.createDefault();
  const accelerator = context.preferredDevice('opencl').createAccelerator();
  const program = await accelerator.buildProgram('kernel void twice(global float* x) { x[get_global_id(0)] *= 2; }');
  const x = accelerator.allocate1D(Float32Array.of(0, 1, 2));
  const increment = kernel([Index1D, view(f32)], (i, v) => {
    v[i] += 1;
  });
  (await accelerator.load(compile(increment, accelerator.device.target)))(3, x);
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
