'use strict';
// Runs a generated program as JavaScript and on an accelerator, and describes any difference.
const { f32, i32, Index1D, Index2D, kernel, view, view2D } = require('clkit');
const { randomSource, sidePerIndex, tableLength } = require('./generator');

/** Elements on each side of a view, which no kernel may touch. */
const margin = 3;

function toKernel({ rank, source }) {
  const ints = view(i32);
  const kinds = [ints, ints, ints, view(f32), ints, ints, ints, i32, i32];
  const body = new Function('f32', `'use strict';\n${source}`)(f32);
  return kernel(rank === 2 ? [Index2D, ...kinds, view2D(i32), view2D(i32)] : [Index1D, ...kinds], body);
}

/** With `strays`, a few indices are sent out of range, and `x` ends too soon for the last ones. */
function makeInputs({ seed, rank }, { extents, strays, aliased }) {
  const below = randomSource(seed + 1000);
  const [width, height = 1] = extents[rank - 1];
  const count = width * height;
  const filled = (length, make, Type = Int32Array) => Type.from({ length: length + 2 * margin }, make);
  const number = () => (below(8) === 0 ? below(2 ** 32) | 0 : below(40) - 12);
  const stray = () => (strays && below(12) === 0 ? [-5000, 5000, 2 ** 30][below(3)] : 0);
  const arrays = {
    out: filled(count, number),
    ...(!aliased && { again: filled(count, number) }),
    side: filled(count * sidePerIndex, number),
    real: filled(count, () => (below(200) - 100) / 7, Float32Array),
    x: filled(count + (strays ? 1 : 8), number),
    jump: filled(count, stray),
    table: filled(tableLength, number),
  };
  const planes = rank === 2 ? [0, 1].map(() => Int32Array.from({ length: count }, number)) : [];
  return { width, height, count, arrays, planes, scalars: [count, below(64)] };
}

function argumentsOf({ out, again = out, side, real, x, jump, table }, scalars, planes) {
  return [out, again, side, real, x, jump, table, ...scalars, ...planes];
}

class Stray extends Error {}

/** Ends the index that goes out of range, as a kernel does. */
function checked(array) {
  const check = (key) => {
    if (!(key in array)) throw new Stray(`${key} of ${array.length}`);
    return key;
  };
  return new Proxy(array, {
    get: (_, key) => (key === 'subView' ? (at, length) => array.subarray(at, at + length) : array[check(key)]),
    set: (_, key, value) => Reflect.set(array, check(key), value),
  });
}

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));

function runReference({ body }, { width, height, count, scalars, ...inputs }) {
  const [arrays, planes] = [mapValues(inputs.arrays, (one) => one.slice()), inputs.planes.map((one) => one.slice())];
  const args = argumentsOf(
    mapValues(arrays, (array) => checked(array.subarray(margin, -margin))),
    scalars,
    planes.map((plane) => ({
      extent: { x: width, y: height },
      get: (x, y) => plane[y * width + x],
      set: (x, y, value) => (plane[y * width + x] = value),
    })),
  );
  const faults = new Set();
  for (let index = 0; index < count; index++) {
    try {
      body(planes.length > 0 ? { x: index % width, y: Math.floor(index / width) } : index, ...args);
    } catch (error) {
      if (!(error instanceof Stray)) throw error;
      faults.add(error.message);
    }
  }
  return { contents: { ...arrays, ...planes }, faults };
}

async function runLauncher(accelerator, launch, { width, height, arrays, planes, scalars }) {
  const buffers = mapValues(arrays, (array) => accelerator.allocate1D(array));
  const grids = planes.map(() => accelerator.allocate2D(i32, [width, height]));
  try {
    for (const [number, grid] of grids.entries()) await grid.write(planes[number]);
    const views = mapValues(buffers, (buffer) => buffer.view.subView(margin, buffer.length - 2 * margin));
    launch(planes.length > 0 ? [width, height] : width, ...argumentsOf(views, scalars, grids));
    const error = await accelerator.synchronize().catch((thrown) => thrown);
    if (error && error.code !== 'CLKIT_OUT_OF_BOUNDS') throw error;
    const contents = {};
    // A buffer that a faulted launch could write refuses to be read, but not to be mended.
    for (const [name, buffer] of Object.entries({ ...buffers, ...grids }))
      contents[name] = await buffer.map('write', (elements) => elements.slice());
    return { contents, fault: error && `${error.index} of ${error.length}` };
  } finally {
    for (const buffer of [...Object.values(buffers), ...grids]) buffer.dispose();
  }
}

function differenceOf(expected, actual) {
  if (actual.fault ? !expected.faults.has(actual.fault) : expected.faults.size > 0)
    return `the fault is ${actual.fault ?? 'missing'}, and JavaScript has [${[...expected.faults]}]`;
  for (const [name, array] of Object.entries(expected.contents)) {
    const at = array.findIndex((value, index) => !Object.is(value, actual.contents[name][index]));
    if (at >= 0) return `element ${at} of buffer ${name} is ${actual.contents[name][at]}, and should be ${array[at]}`;
  }
  return undefined;
}

/** `extents` has one for each rank. */
const situations = [
  { extents: [[67], [37, 3]] },
  { extents: [[5], [7, 2]], aliased: true },
  { extents: [[48], [16, 3]], aliased: true, strays: true },
  { extents: [[41], [19, 2]], strays: true },
];

/** Gives the width that the program ran at, how many launches faulted, and the first difference if there is one. */
async function tryProgram(accelerator, program) {
  const made = toKernel(program);
  const launch = await accelerator.load(made);
  const outcome = { width: launch.explain().width, faulted: 0, difference: undefined };
  try {
    for (const situation of situations) {
      const inputs = makeInputs(program, situation);
      const expected = runReference(made, inputs);
      const difference = differenceOf(expected, await runLauncher(accelerator, launch, inputs));
      if (difference) return { ...outcome, difference: `With ${JSON.stringify(situation)}, ${difference}` };
      outcome.faulted += Number(expected.faults.size > 0);
    }
    return outcome;
  } finally {
    launch.dispose();
  }
}

module.exports = { toKernel, tryProgram };
