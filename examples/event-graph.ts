// Two out-of-order queues, ordered only by events: the host opens a gate, two branches run, and a sum joins them.
import * as cl from 'clkit/opencl';

const length = 1024;

const source = `
__kernel void square(__global int* x) { size_t i = get_global_id(0); x[i] *= x[i]; }
__kernel void add(__global int* x, __global const int* y) { size_t i = get_global_id(0); x[i] += y[i]; }`;

async function main(): Promise<void> {
  using context = cl.Context.fromType('all');
  const [device] = context.devices;
  // The same wait lists are right on a device that has only in-order queues.
  const options = { outOfOrder: device.queueProperties.has('outOfOrder'), profiling: true };
  const [left, right] = [context.createQueue(device, options), context.createQueue(device, options)];
  const program = await context.createProgram(source).build();
  const [square, add] = [program.createKernel('square'), program.createKernel('add')];

  const input = Int32Array.from({ length }, (_, index) => index);
  const [x, y] = [context.createBuffer({ size: input.byteLength }), context.createBuffer({ size: input.byteLength })];
  const gate = context.createUserEvent();

  const written = left.writeBuffer(x, input, { waitFor: [gate] });
  const squared = left.enqueueKernel(square.setArgs({ x }), { global: length, waitFor: [written] });
  const filled = right.fillBuffer(y, Int32Array.of(5), { waitFor: [gate] });
  const added = right.enqueueKernel(add.setArgs({ x, y }), { global: length, waitFor: [squared, filled] });
  const result = new Int32Array(length);
  const read = left.readBuffer(x, result, { waitFor: [added] });

  console.log(`Before the gate opens, the last command is ${read.status}`);
  gate.complete();
  await cl.waitForEvents([squared, added, read]);

  const wrong = result.findIndex((value, index) => value !== index * index + 5);
  if (wrong >= 0) throw new Error(`Element ${wrong} is ${result[wrong]}, not ${wrong * wrong + 5}`);
  for (const [name, event] of Object.entries({ squared, added })) {
    console.log(`${name} in ${event.profile.milliseconds.toFixed(3)} ms`);
  }
  console.log(`${length} results from two ${options.outOfOrder ? 'out-of-order' : 'in-order'} queues: correct`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
