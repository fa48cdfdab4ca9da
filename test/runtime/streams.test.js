'use strict';
const fc = require('fast-check');
const { f32 } = require('clkit');
const { testUnless, useAccelerator } = require('../support/devices');
const { expectError, hold, saxpySource, sequence, useFreshAccelerators } = require('./support');

const accelerator = useAccelerator((builder) => builder.profiling());
const fresh = useFreshAccelerators();
const saxpy = accelerator.buildProgramSync(saxpySource).launcher('saxpy');
const one = (value, owner = accelerator) => owner.allocate1D(f32, [value]);

/** Gives whatever is free to run the chance to. */
const pause = () => new Promise((resolve) => setTimeout(resolve, 20));

async function isPending(promise) {
  return Promise.race([promise.then(() => false), pause().then(() => true)]);
}

describe('program order', () => {
  test('a write waits for a read that the last writer made after this stream first read', async () => {
    const [first, second] = [accelerator.createStream(), accelerator.createStream()];
    const value = one(0);
    value.fill(1, { stream: first });
    await value.read({ stream: second });
    const release = hold(first);
    const reading = value.read({ stream: first });
    value.fill(2, { stream: second });
    await isPending(second.synchronize());
    release();
    expect([(await reading)[0], value.readSync()[0]]).toEqual([1, 2]);
  });

  test('holds for any work on any streams, whichever of them are slow', async () => {
    const index = fc.nat(2);
    const step = fc.record({
      action: fc.constantFrom('fill', 'copy', 'add', 'read', 'hold', 'renew'),
      on: index,
      to: index,
      from: index,
    });
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 20 }), async (steps) => {
        const streams = sequence(3, () => accelerator.createStream());
        const buffers = sequence(3, (value) => one(value));
        const model = sequence(3);
        const [releases, reads, expected] = [[], [], []];
        steps.forEach(({ action, on, to, from }, time) => {
          const stream = streams[on];
          if (action === 'fill') buffers[to].fill((model[to] = time + 10), { stream });
          else if (action === 'hold') releases.unshift(hold(stream));
          else if (action === 'renew') {
            stream.dispose();
            streams[on] = accelerator.createStream();
          } else if (action === 'read') {
            reads.push(buffers[from].read({ stream }));
            expected.push(model[from]);
          } else if (action === 'copy') {
            buffers[from].copyTo(buffers[to], { stream });
            model[to] = model[from];
          } else {
            saxpy.on(stream)(1, buffers[to], buffers[from], 1);
            model[to] += model[from];
          }
        });
        reads.push(...buffers.map((buffer) => buffer.read()));
        const ending = accelerator.synchronize();
        for (const release of releases) {
          await new Promise((resolve) => setTimeout(resolve, 1));
          release();
        }
        await ending;
        expect((await Promise.all(reads)).map(([value]) => value)).toEqual([...expected, ...model]);
        for (const owned of [...streams, ...buffers]) owned.dispose();
      }),
      { seed: 2, numRuns: 100 },
    );
  });

  test('streams that only read a buffer do not wait for each other', async () => {
    const [slow, quick] = [accelerator.createStream(), accelerator.createStream()];
    const [table, first, second] = [one(3), one(0), one(0)];
    const release = hold(slow);
    saxpy.on(slow)(1, first, table, 1);
    saxpy.on(quick)(1, second, table, 2);
    expect((await second.read({ stream: quick }))[0]).toBe(6);
    release();
    expect((await first.read())[0]).toBe(3);
  });

  test('a copy between accelerators takes its place in both', async () => {
    const [source, target] = [one(1), one(0, fresh())];
    const release = hold(accelerator.defaultStream);
    source.fill(2);
    source.copyTo(target);
    source.fill(3);
    release();
    expect([target.readSync()[0], source.readSync()[0]]).toEqual([2, 3]);
  });

  test('a copy between accelerators outlives its source', async () => {
    const [source, target] = [one(5, fresh()), one(0)];
    source.copyTo(target);
    source.accelerator.dispose();
    expect((await target.read())[0]).toBe(5);
  });
});

describe('waiting', () => {
  test('synchronize covers every stream, disposed ones too', async () => {
    for (const dispose of [false, true]) {
      const stream = accelerator.createStream();
      const release = hold(stream);
      if (dispose) stream.dispose();
      const ending = accelerator.synchronize();
      expect(await isPending(ending)).toBe(true);
      release();
      await ending;
    }
  });

  test.each([
    ['this accelerator', () => accelerator],
    ['another', () => fresh()],
  ])('a stream waits for a marker of %s', async (_, owner) => {
    const [first, second] = [owner().createStream(), accelerator.createStream()];
    const release = hold(first);
    const marker = first.marker();
    second.waitFor(marker);
    const waits = [marker.wait(), second.synchronize()];
    marker.dispose();
    expect(await Promise.all(waits.map(isPending))).toEqual([true, true]);
    release();
    await Promise.all(waits);
  });

  test('work that was dropped is reported, and the stream goes on', async () => {
    const own = fresh();
    const value = one(1, own);
    const gate = own.native.createUserEvent();
    own.defaultStream.native.enqueueBarrier({ waitFor: [gate] });
    value.fill(2);
    gate.fail();
    await expect(own.synchronize()).rejects.toMatchObject({ code: 'CL_EXEC_STATUS_ERROR_FOR_EVENTS_IN_WAIT_LIST' });
    value.fill(3);
    await own.synchronize();
    expect(value.readSync()[0]).toBe(3);
  });

  test.each(['read', 'map'])('%s fails, once, after a copy into its stream was dropped', async (method) => {
    const [source, target] = [one(5, fresh()), one(0, fresh())];
    hold(source.accelerator.defaultStream);
    source.copyTo(target);
    source.accelerator.dispose();
    await pause();
    await expect(method === 'read' ? target.read() : target.map('read', () => {})).rejects.toThrow(/disposed/);
    expect((await target.read())[0]).toBe(0);
  });

  test('a blocking wait that could never end throws', () => {
    const stream = accelerator.createStream();
    const release = hold(stream);
    expect(() => stream.synchronizeSync()).toThrow(expect.objectContaining({ code: 'CLKIT_DEADLOCK' }));
    release();
  });

  test.each([
    [() => accelerator.defaultStream.waitFor({}), 'TypeError', /^marker must be a Marker/],
    [() => accelerator.defaultStream.marker().millisecondsSince(), 'TypeError', /^start must be a Marker/],
    [
      () => accelerator.defaultStream.marker().millisecondsSince(fresh().defaultStream.marker()),
      'TypeError',
      /another/,
    ],
    [() => fresh().startTrace(), 'ClkitError', /profiling\(\)/],
    [
      () => ((marker) => marker.millisecondsSince(marker))(fresh().defaultStream.marker()),
      'ClkitError',
      /profiling\(\)/,
    ],
  ])('refuses %s', expectError);
});

describe('profiling', () => {
  const probe = accelerator.defaultStream.marker();
  probe.waitSync();
  const hasClock = probe.native.profile.end > 3n;
  const withClock = testUnless(!hasClock, 'the driver gives placeholders for times');

  testUnless(hasClock, 'the driver has a clock')('times that the driver does not have are refused', () =>
    expectError(() => probe.millisecondsSince(probe), 'UnsupportedError', /does not report the times/),
  );

  withClock('markers measure the time between them', async () => {
    const stream = accelerator.createStream();
    const began = performance.now();
    const start = stream.marker();
    await start.wait();
    const paused = performance.now();
    await pause();
    const least = performance.now() - paused;
    const end = stream.marker();
    const elapsed = await end.millisecondsSince(start);
    // The pause lies between the markers, and both lie within the test, however slow the machine is.
    expect(elapsed).toBeGreaterThan(least * 0.9);
    expect(elapsed).toBeLessThan((performance.now() - began) * 1.1);
    expect(start.millisecondsSinceSync(end)).toBe(-elapsed);
  });

  for (const stop of ['stop', 'stopSync'])
    withClock(`${stop} gives the launches and copies in Chrome's format`, async () => {
      const own = fresh((builder) => builder.profiling());
      const launch = own.buildProgramSync(saxpySource).launcher('saxpy');
      const [x, y] = [one(1, own), one(2, own)];
      y.fill(5);
      const trace = own.startTrace();
      expect(() => own.startTrace()).toThrow(/already/);
      await x.write([3]);
      y.fill(1);
      launch.on(own.createStream())(1, y, x, 2);
      y.copyTo(x);
      expect((await x.read())[0]).toBe(7);
      const { traceEvents, otherData } = JSON.parse(JSON.stringify(await trace[stop]()));
      const spans = traceEvents.filter(({ ph }) => ph === 'X');
      expect(spans.map(({ name, cat, tid }) => `${name} ${cat} ${tid}`)).toEqual([
        'write copy 0',
        'fill copy 0',
        'saxpy launch 1',
        'copy copy 0',
        'read copy 0',
      ]);
      expect([spans[0].args, spans[2].args]).toEqual([{ bytes: 4 }, { global: [1], local: [1] }]);
      spans.forEach(({ ts, dur }, index) => {
        expect(ts).toBeGreaterThanOrEqual(spans[index - 1]?.ts ?? 0);
        expect(dur).toBeGreaterThanOrEqual(0);
      });
      expect([otherData.version, trace.disposed, own.startTrace().disposed]).toEqual([1, true, false]);
    });
});
