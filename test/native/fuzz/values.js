// The wrong arguments, by name. Each is made afresh for its call.
'use strict';
const { isExternal } = require('node:util').types;
const { Refusal } = require('./world');

const smallNumbers = [0, 1, 2, 3, 7, 64, 4095, 4096, 4097];
const largeNumbers = [2 ** 31, 2 ** 32 - 1, 2 ** 32, 2 ** 53 - 1];
const badNumbers = [-1, 0.5, NaN, Infinity, -Infinity, 2 ** 53, 2 ** 64];
const kinds = ['queue', 'deviceQueue', 'buffer', 'image', 'svm', 'sampler', 'pipe', 'program', 'kernel', 'event'];

function detach(view) {
  structuredClone(view.buffer, { transfer: [view.buffer] });
  return view;
}

function shrunk() {
  const buffer = new ArrayBuffer(4096, { maxByteLength: 4096 });
  const view = new Uint8Array(buffer, 2048, 2048);
  buffer.resize(0);
  return view;
}

function withGetter(get) {
  return Object.defineProperty([], 0, { get });
}

const plainValues = {
  undefined: () => undefined,
  null: () => null,
  true: () => true,
  bigint: () => 1n,
  symbol: () => Symbol('wrong'),
  'empty text': () => '',
  // With a dash, because Oclgrind takes a bare word among build options for a file, and crashes.
  text: () => '-wrong',
  'text with a zero': () => 'idle\0wrong',
  object: () => ({ length: 3 }),
  function: () => () => {},
  'empty list': () => [],
  'list with holes': () => new Array(3),
  'endless list': () => new Array(2 ** 32 - 1),
  'list that throws': () =>
    withGetter(() => {
      throw Object.assign(new Refusal('a getter'), { status: -1 });
    }),
  proxy: () => new Proxy([1, 1, 1], {}),
  ArrayBuffer: () => new ArrayBuffer(64),
  'no bytes': () => new Uint8Array(0),
  'one byte': () => new Uint8Array(1),
  'odd bytes': () => new Uint8Array(new ArrayBuffer(200), 1, 67).fill(0xff),
  'many bytes': () => new Float64Array(1024).fill(-1),
  'shared bytes': () => new Uint8Array(new SharedArrayBuffer(64)),
  DataView: () => new DataView(new ArrayBuffer(64), 3),
  'detached array': () => detach(new Uint8Array(4096)),
  'detached DataView': () => detach(new DataView(new ArrayBuffer(4096))),
  'shrunk array': shrunk,
};

/** `make(w)` gives the value. A `live` one is a handle that the addon under test knows. */
function wrongValues(world, otherContext, otherInstance) {
  const { addon } = world;
  const values = Object.entries(plainValues).map(([name, make]) => ({ name, make }));
  for (const number of [...smallNumbers, ...largeNumbers, ...badNumbers])
    values.push({ name: String(number), make: () => number, number, large: largeNumbers.includes(number) });

  for (const kind of kinds.filter((each) => world[each])) {
    const disposed = addon.share(world[kind]);
    addon.release(disposed);
    values.push(
      { name: kind, live: true, make: () => world.temporary(addon.share(world[kind])) },
      { name: `disposed ${kind}`, make: () => disposed },
      {
        name: `${kind} of another context`,
        live: true,
        foreign: true,
        make: () => world.temporary(addon.share(otherContext[kind])),
      },
    );
  }
  for (const kind of ['platform', 'device', 'context', ...kinds].filter((each) => world[each]))
    values.push({ name: `${kind} of another instance`, make: () => otherInstance[kind] });

  const newContext = () => world.temporary(addon.createContext([world.device], () => {}));
  values.push(
    { name: 'platform', live: true, make: () => world.temporary(addon.getPlatforms())[0] },
    { name: 'device', live: true, make: () => world.temporary(addon.getDevices(world.platform, 2 ** 32 - 1))[0] },
    { name: 'another context', live: true, make: newContext },
    { name: 'mapping', live: true, make: () => world.newMapping() },
    { name: 'unbuilt program', live: true, make: () => world.newProgram() },
    { name: 'link target', live: true, make: () => world.temporary(addon.createLinkTarget(world.context)) },
  );
  return values;
}

/** Makes reading the list at `index` release every handle of the call, and detach its arrays, while the call runs. */
function sabotage(world, args, index) {
  const own = (value) => {
    if (Array.isArray(value)) return value.map(own);
    if (ArrayBuffer.isView(value))
      return new Uint8Array(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    if (!isExternal(value) || [world.platform, world.device, world.context].includes(value)) return value;
    return world.temporary(world.addon.share(value));
  };
  const copies = args.map(own);
  const victims = copies.flat().filter((value) => !args.flat().includes(value));
  const last = copies[index].at(-1);
  Object.defineProperty(copies[index], copies[index].length - 1, {
    get() {
      for (const victim of victims.splice(0)) {
        if (isExternal(victim)) world.addon.release(victim);
        else detach(victim);
      }
      return last;
    },
  });
  return copies;
}

module.exports = { sabotage, wrongValues };
