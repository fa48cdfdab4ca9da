// Compiles functions into a library, and links a kernel against it. Both see the same embedded header.
import * as cl from 'clkit/opencl';

const headers = { 'numbers.h': 'uint greatest_divisor(uint a, uint b);' };

const librarySource = `
#include "numbers.h"
uint greatest_divisor(uint a, uint b) {
  while (b != 0) {
    uint rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}`;

const kernelSource = `
#include "numbers.h"
__kernel void divisors(__global uint* values, uint other) {
  size_t i = get_global_id(0);
  values[i] = greatest_divisor(values[i], other);
}`;

async function main(): Promise<void> {
  using context = cl.Context.fromType('all');
  const queue = context.createQueue();

  const functions = await context.createProgram(librarySource, { file: 'numbers.cl' }).compile({ headers });
  const library = await context.linkPrograms([functions], { library: true });
  const caller = await context.createProgram(kernelSource, { file: 'divisors.cl' }).compile({ headers });
  const program = await context.linkPrograms([caller, library]);

  const host = Uint32Array.of(7, 18, 48, 100);
  const values = context.createBuffer({ data: host });
  queue.enqueueKernel(program.createKernel('divisors').setArgs({ values, other: 60 }), { global: host.length });
  await queue.readBuffer(values, host).wait();

  if (host.join() !== '1,6,12,20') throw new Error(`Expected 1,6,12,20, got ${host.join()}`);
  console.log(`Greatest common divisors with 60, from a linked library: ${host.join(', ')}: correct`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
