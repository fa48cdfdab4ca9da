'use strict';
const { levels } = require('./support/levels');
const { resultOf, testOnPocl } = require('./support/process');

/** Takes an array away in each way that JavaScript has, while a write from it and a read into it are pending. */
async function takeArraysAway({ open }, level) {
  const length = 2 ** 18;
  const plain = () => new Uint32Array(length);
  const memories = new WeakMap();
  const ways = {
    collect: [plain, () => {}],
    post: [plain, ({ buffer }) => void structuredClone(buffer, { transfer: [buffer] })],
    transfer: [plain, ({ buffer }) => void buffer.transfer()],
    stream: [plain, (array) => void new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(array) })],
    shrink: [
      () => new Uint32Array(new ArrayBuffer(4 * length, { maxByteLength: 8 * length })),
      ({ buffer }) => buffer.resize(0),
    ],
    grow: [
      () => {
        const memory = new WebAssembly.Memory({ initial: 16 });
        const array = new Uint32Array(memory.buffer);
        memories.set(array, memory);
        return array;
      },
      (array) => void memories.get(array).grow(16),
    ],
  };

  const session = await open(level);
  const outcomes = {};
  const emptied = new Set();
  for (const [name, [create, takeAway]] of Object.entries(ways)) {
    const buffer = session.allocate(length);
    const stalled = session.stall();
    const lend = (direction, array) => {
      const done = buffer[direction](array);
      try {
        takeAway(array);
      } catch (error) {
        // Which ways are refused for an untransferable array depends on Node's version.
        if (!['DataCloneError', 'TypeError'].includes(error.name) || array.length === 0) throw error;
      }
      if (array.length === 0) emptied.add(name);
      return done;
    };
    const pending = Promise.allSettled([lend('write', create().fill(7)), lend('read', create())]);
    for (let round = 0; round < 3; round++) {
      globalThis.gc();
      await new Promise(setImmediate);
    }
    const neighbours = Array.from({ length: 8 }, () => plain().fill(1));
    stalled.release();
    const failure = (await pending).find(({ reason }) => reason)?.reason.message;
    const stored = plain();
    await buffer.read(stored);
    outcomes[name] = failure ?? [...new Set(stored), ...new Set(neighbours.flatMap((array) => [...new Set(array)]))];
  }
  return { outcomes, emptied: [...emptied] };
}

for (const level of levels) {
  testOnPocl(`${level}: an array that is collected, transferred or resized under a command corrupts nothing`, () => {
    const { outcomes, emptied } = resultOf(takeArraysAway, level, {
      flags: ['--expose-gc', ...('transfer' in ArrayBuffer.prototype ? [] : ['--harmony-rab-gsab-transfer'])],
      // Freed arrays go back to the system, so that touching one crashes.
      env: { MALLOC_MMAP_THRESHOLD_: '65536' },
    });
    expect(emptied).toEqual(expect.arrayContaining(['shrink', 'grow']));
    const intact = [7, 1];
    // The simulator has no way to reach memory that has moved to another array.
    const moved = (way) =>
      level === 'simulator' && emptied.includes(way) ? 'The array was detached before it could be written' : intact;
    expect(outcomes).toEqual({
      collect: intact,
      post: intact,
      shrink: intact,
      transfer: moved('transfer'),
      stream: moved('stream'),
      grow: moved('grow'),
    });
  });
}
