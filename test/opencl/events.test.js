'use strict';
const cl = require('clkit/opencl');
const { device, sequence, testUnless, thrownBy, useQueue } = require('./fixture');

const { context, queue, contents } = useQueue();
const testOutOfOrder = testUnless(!device.queueProperties.has('outOfOrder'), 'no out-of-order queues');
const failedDependency = { code: 'CL_EXEC_STATUS_ERROR_FOR_EVENTS_IN_WAIT_LIST', errno: -14 };

// The number in the buffer spells out which launches ran, and in what order.
let kernel;
beforeAll(async () => {
  const source = '__kernel void append(__global int* digits, int digit) { *digits = *digits * 10 + digit; }';
  kernel = (await context.createProgram(source).build()).createKernel('append');
});
const newDigits = () => context.createBuffer({ data: new Int32Array(1) });
const digitsOf = async (buffer) => (await contents(buffer, Int32Array))[0];
const append = (on, digits, digit, ...waitFor) =>
  on.enqueueKernel(kernel.setArgs([digits, digit]), { global: 1, waitFor });

describe('queues', () => {
  test('run in order, and finish', async () => {
    const digits = newDigits();
    const events = [1, 2, 3].map((digit) => append(queue, digits, digit));
    queue.flush();
    await queue.finish();
    expect(events.map(({ status }) => status)).toEqual(['complete', 'complete', 'complete']);
    const last = append(queue, digits, 4);
    queue.finishSync();
    expect(last).toMatchObject({ status: 'complete', command: 'clEnqueueNDRangeKernel' });
    expect(await digitsOf(digits)).toBe(1234);
  });

  test('follow wait lists across queues without a flush', async () => {
    const queues = [context.createQueue(), context.createQueue()];
    const digits = newDigits();
    let last = queue.enqueueMarker();
    for (let digit = 1; digit <= 6; digit++) last = append(queues[digit % 2], digits, digit, last);
    await last.wait();
    expect(await digitsOf(digits)).toBe(123456);
  });

  testOutOfOrder('out of order, follow barriers and markers', async () => {
    const loose = context.createQueue(device, { outOfOrder: true });
    const digits = newDigits();
    append(loose, digits, 1);
    loose.enqueueBarrier();
    append(loose, digits, 2);
    append(loose, digits, 3, loose.enqueueMarker());
    await loose.finish();
    expect(await digitsOf(digits)).toBe(123);
  });

  test('check their options and wait lists', () => {
    const other = new cl.Context([device]);
    const gone = queue.enqueueMarker();
    gone.dispose();
    expect(() => context.createQueue(device, { profile: true })).toThrow(/has no 'profile'/);
    expect(() => context.createQueue(device, { profiling: 1 })).toThrow(/options.profiling must be true or false/);
    expect(() => queue.enqueueMarker({ waitFor: gone })).toThrow(/options.waitFor must be an array/);
    expect(() => queue.enqueueMarker({ waitFor: [gone] })).toThrow('options.waitFor[0] has been disposed');
    expect(() => queue.enqueueBarrier({ waitFor: [other.createUserEvent()] })).toThrow(/belongs to another context/);
    other.dispose();
  });
});

describe('events', () => {
  test('give times on a profiling queue only', async () => {
    const event = append(context.createQueue(device, { profiling: true }), newDigits(), 1);
    await event.wait();
    const { queued, submitted, start, end, complete, milliseconds } = event.profile;
    expect(queued <= submitted && submitted <= start && start <= end && end <= complete).toBe(true);
    expect(milliseconds).toBe(Number(end - start) / 1e6);

    const plain = queue.enqueueMarker();
    plain.waitSync();
    expect(() => plain.profile).toThrow(/needs { profiling: true }/);
  });

  test('call each listener once, never from inside onStatus', async () => {
    const event = append(queue, newDigits(), 1);
    const heard = [];
    const listen = (status) =>
      new Promise((resolve) => event.onStatus(status, (error) => resolve(heard.push([status, error]))));
    const all = Promise.all(['submitted', 'running', 'complete'].map(listen));
    expect(heard).toEqual([]);
    await all;
    await listen('complete');
    await queue.finish();
    expect(heard.sort()).toEqual(['complete', 'complete', 'running', 'submitted'].map((status) => [status, undefined]));
    expect(() => event.onStatus('done', () => {})).toThrow(/status must be one of/);
  });

  test('can be awaited many at a time, across contexts', async () => {
    const other = new cl.Context([device]);
    const events = [...sequence(500, () => queue.enqueueMarker()), other.createQueue().enqueueMarker()];
    await cl.waitForEvents(events);
    cl.waitForEventsSync(events);
    expect(new Set(events.map(({ status }) => status))).toEqual(new Set(['complete']));
    await expect(cl.waitForEvents([1])).rejects.toThrow('events[0] must be a cl.Event, got 1');
    other.dispose();
  });

  test('settle a wait that began before dispose', async () => {
    const own = new cl.Context([device]);
    const ownQueue = own.createQueue();
    const host = new Uint8Array(3);
    const event = ownQueue.readBuffer(own.createBuffer({ data: Uint8Array.of(1, 2, 3) }), host);
    const waits = [event.wait(), ownQueue.finish()];
    own.dispose();
    await Promise.all(waits);
    expect([...host]).toEqual([1, 2, 3]);
    await expect(event.wait()).rejects.toThrow('This Event has been disposed');
  });
});

describe('user events', () => {
  test('hold back a command and all behind it, each with the arguments that it had', async () => {
    const [own, gate, digits] = [context.createQueue(), context.createUserEvent(), newDigits()];
    const events = [append(own, digits, 1, gate), append(own, digits, 2), append(own, digits, 3)];
    own.flush();
    expect(await digitsOf(digits)).toBe(0);
    expect([gate, ...events].map(({ status }) => status)).toEqual(['submitted', 'queued', 'queued', 'queued']);
    const finished = own.finish();
    gate.complete();
    await finished;
    expect(await digitsOf(digits)).toBe(123);
    expect(gate.status).toBe('complete');
    expect(() => gate.fail()).toThrow(/already been completed/);
    await append(own, digits, 4, gate).wait();
    expect(await digitsOf(digits)).toBe(1234);
  });

  test('keep the order of a queue whichever opens first', async () => {
    const [own, digits] = [context.createQueue(), newDigits()];
    const gates = sequence(3, () => context.createUserEvent());
    gates.forEach((gate, index) => append(own, digits, index + 1, gate));
    gates[2].complete();
    gates[1].complete();
    expect(await digitsOf(digits)).toBe(0);
    gates[0].complete();
    own.finishSync();
    expect(await digitsOf(digits)).toBe(123);
  });

  test('fail everything that waits on them, on every queue, and leave the queues usable', async () => {
    const [first, second, gate, digits] = [
      context.createQueue(),
      context.createQueue(),
      context.createUserEvent(),
      newDigits(),
    ];
    const direct = append(first, digits, 1, gate);
    const host = Int32Array.of(-1);
    const mapping = second.mapBuffer(digits, { waitFor: [direct] });
    const dependants = [gate, direct, first.readBuffer(digits, host), mapping, append(second, digits, 2)];
    const waits = [...dependants.map((each) => each.wait()), first.finish(), cl.waitForEvents([direct])];
    const heard = new Promise((resolve) => direct.onStatus('running', resolve));
    const cause = new Error('no input');
    gate.fail(cause);

    for (const result of await Promise.allSettled(waits))
      expect(result.reason).toMatchObject({ ...failedDependency, cause });
    expect(await heard).toBeInstanceOf(cl.OpenCLError);
    expect(direct.status).toBe('failed');
    expect(thrownBy(() => cl.waitForEventsSync([direct]))).toMatchObject({ ...failedDependency, device: device.name });
    await expect(append(first, digits, 3, gate).wait()).rejects.toMatchObject(failedDependency);
    await expect(append(second, digits, 4, direct).wait()).rejects.toMatchObject(failedDependency);
    expect(() => mapping.as(Int32Array)).toThrow(/has not completed/);
    mapping.dispose();

    await append(first, digits, 5).wait();
    expect([host[0], await digitsOf(digits)]).toEqual([-1, 5]);
  });

  test('fail a command at once, though it also waits on an open one', async () => {
    const [open, failing] = [context.createUserEvent(), context.createUserEvent()];
    const marker = context.createQueue().enqueueMarker({ waitFor: [open, failing] });
    expect(() => failing.fail(0)).toThrow(RangeError);
    failing.fail(-5);
    await expect(failing.wait()).rejects.toMatchObject({ code: 'CL_OUT_OF_RESOURCES' });
    await expect(marker.wait()).rejects.toMatchObject(failedDependency);
    open.complete();
    expect(marker.status).toBe('failed');
  });

  test("reject with the caller's stack", async () => {
    const gate = context.createUserEvent();
    const own = context.createQueue();
    const marker = own.enqueueMarker({ waitFor: [gate] });
    const placeOfTheCall = () => [marker.wait(), own.finish(), cl.waitForEvents([marker])];
    const waits = Promise.allSettled(placeOfTheCall());
    setImmediate(() => gate.fail());
    for (const { reason } of await waits)
      expect(reason.stack).toMatch(/^OpenCLError: clEnqueueMarker[^]*placeOfTheCall/);
  });

  test.each([
    ['complete', 'complete'],
    ['fail', 'failed'],
  ])('%s a long chain without recursion', async (action, status) => {
    const own = context.createQueue();
    const gate = context.createUserEvent();
    const before = cl.liveObjects().queue;
    let last = gate;
    for (let link = 0; link < 8000; link++) {
      const previous = last;
      last = own.enqueueMarker({ waitFor: link === 0 ? [gate] : [] });
      if (link > 0) previous.dispose();
    }
    gate[action]();
    await last.wait().catch(() => {});
    expect(last.status).toBe(status);
    expect(cl.liveObjects().queue).toBeLessThanOrEqual(before);
  });

  testOutOfOrder('out of order, hold back only what depends on them', async () => {
    const loose = context.createQueue(device, { outOfOrder: true });
    const [gate, digits] = [context.createUserEvent(), newDigits()];
    append(loose, digits, 2, gate);
    await append(loose, digits, 1).wait();
    const marker = loose.enqueueMarker();
    await loose.fillBuffer(newDigits(), Int32Array.of(1)).wait();
    loose.enqueueBarrier();
    const behindBarrier = append(loose, digits, 3);
    expect([marker.status, behindBarrier.status, await digitsOf(digits)]).toEqual(['queued', 'queued', 1]);
    gate.complete();
    await cl.waitForEvents([marker, behindBarrier]);
    expect(await digitsOf(digits)).toBe(123);
  });

  test('let a held command outlive what it uses', async () => {
    const [own, gate, digits] = [context.createQueue(), context.createUserEvent(), newDigits()];
    const clone = kernel.clone().setArgs([digits, 8]);
    const host = new Int32Array(1);
    own.enqueueKernel(clone, { global: 1, waitFor: [gate] }).dispose();
    const read = own.readBuffer(digits, host);
    for (const used of [clone, digits, own]) used.dispose();
    gate.complete();
    await read.wait();
    expect(host[0]).toBe(8);
  });

  test.each(['gate', 'context'])('fail their commands when the %s is disposed', async (victim) => {
    const own = new cl.Context([device]);
    const gate = own.createUserEvent();
    const waiting = own
      .createQueue()
      .enqueueMarker({ waitFor: [gate] })
      .wait();
    ({ gate, context: own })[victim].dispose();
    await expect(waiting).rejects.toThrow(/the user event was disposed/);
    own.dispose();
  });

  test('refuse a blocking wait that could never end', () => {
    const [own, gate] = [context.createQueue(), context.createUserEvent()];
    const marker = own.enqueueMarker({ waitFor: [gate] });
    const waits = [() => gate.waitSync(), () => marker.waitSync(), () => own.finishSync()];
    for (const wait of waits) expect(thrownBy(wait).code).toBe('CLKIT_DEADLOCK');
    gate.complete();
    for (const wait of waits) wait();
    expect(marker.status).toBe('complete');
  });
});
