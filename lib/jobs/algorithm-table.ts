// The algorithms that a job can name.
import * as algorithms from '../algorithms';
import { checkInteger } from '../errors';
import { f64, i32, i64, type ScalarType, u32, u64 } from '../types';
import type { AlgorithmCall, Numeric, Operand } from './algorithm-call';
import { countOf, isFloat } from './data/arrays';

export interface Entry {
  /** Brackets mark what may be left out. */
  readonly inputs: string;
  readonly outputs: string;
  readonly options?: string;
  readonly run: (call: AlgorithmCall) => Promise<void>;
}

function totalType({ type }: Operand): ScalarType {
  return isFloat(type) ? f64 : type === u64 ? u64 : i64;
}

/** A function comes with its identity. */
async function operatorOf(call: AlgorithmCall, { type }: Operand): Promise<{ op: never; identity?: never }> {
  const op = call.text('op') ?? 'add';
  const identity = call.number('identity');
  if (!op.includes('.') && identity !== undefined)
    throw new TypeError(`options.identity is for a function, and '${op}' has its own`);
  if (!op.includes('.')) return { op: op as never };
  const isLong = type === i64 || type === u64;
  return {
    op: (await call.function('op')) as never,
    identity: (isLong && Number.isInteger(identity) ? BigInt(identity ?? 0) : identity) as never,
  };
}

const extreme = (find: typeof algorithms.argmin): Entry => ({
  inputs: 'x',
  outputs: 'result',
  run: async (call) => {
    await call.result('result', i32, await find((await call.input('x')).view));
  },
});

function selecting(name: 'filter' | 'partition' | 'unique'): Entry {
  return {
    inputs: 'x',
    outputs: 'out [count]',
    options: name === 'unique' ? undefined : 'predicate',
    run: async (call): Promise<void> => {
      const x = await call.input('x');
      const { view } = await call.output('out', x.type, [x.view.length]);
      const count = await (name === 'unique'
        ? algorithms.unique(view, x.view)
        : algorithms[name](view, x.view, (await call.function('predicate')) as never));
      if (name !== 'partition') call.shorten('out', count);
      if (call.has('count')) await call.result('count', i32, count);
    },
  };
}

const fourier = (transform: typeof algorithms.fft): Entry => ({
  inputs: 'x',
  outputs: 'out',
  options: '[rows]',
  run: async (call) => {
    const x = await call.input('x', 'complex');
    const out = await call.output('out', x.type, x.shape, { complex: true });
    await transform(out.view as never, x.view as never, { rows: call.flag('rows') });
  },
});

/** The algorithm checks the rank and the type itself. */
const anyRank = ({ view }: Operand): never => view as never;

export const algorithmTable: Readonly<Record<string, Entry>> = {
  sequence: {
    inputs: 'out',
    outputs: 'out',
    options: '[start] [step]',
    run: async (call) => {
      await algorithms.sequence((await call.input('out')).view, {
        start: call.number('start'),
        step: call.number('step'),
      });
    },
  },
  transform: {
    inputs: 'x [y] [z]',
    outputs: 'out',
    options: 'map',
    run: async (call) => {
      const x = await call.input('x');
      const views: [Numeric, ...Numeric[]] = [x.view];
      for (const name of ['y', 'z']) if (call.has(name)) views.push((await call.input(name)).view);
      await algorithms.transform((await call.like('out', x)).view, views, (await call.function('map')) as never);
    },
  },
  gather: {
    inputs: 'x indices',
    outputs: 'out',
    run: async (call) => {
      const [x, indices] = [await call.input('x'), await call.input('indices', 'index')];
      await algorithms.gather((await call.output('out', x.type, indices.shape)).view, x.view, indices.view);
    },
  },
  scatter: {
    inputs: 'x indices out',
    outputs: 'out',
    run: async (call) => {
      const [x, indices] = [await call.input('x'), await call.input('indices', 'index')];
      await algorithms.scatter((await call.input('out', x.type)).view, x.view, indices.view);
    },
  },
  reduce: {
    inputs: 'x',
    outputs: 'result',
    options: '[op] [identity]',
    run: async (call) => {
      const x = await call.input('x');
      const operator = await operatorOf(call, x);
      const isNamed = typeof operator.op === 'string';
      const total = await algorithms.reduce(x.view, isNamed ? operator.op : (operator as never));
      await call.result('result', operator.op === 'add' ? totalType(x) : x.type, total);
    },
  },
  dot: {
    inputs: 'a b',
    outputs: 'result',
    run: async (call) => {
      const a = await call.input('a');
      await call.result('result', totalType(a), await algorithms.dot(a.view, (await call.input('b', a.type)).view));
    },
  },
  argmin: extreme(algorithms.argmin),
  argmax: extreme(algorithms.argmax),
  scan: {
    inputs: 'x [segments]',
    outputs: 'out',
    options: '[op] [identity] [exclusive]',
    run: async (call) => {
      const x = await call.input('x');
      const segments = call.has('segments') ? (await call.input('segments', 'index')).view : undefined;
      const options = { ...(await operatorOf(call, x)), exclusive: call.flag('exclusive'), segments };
      await algorithms.scan((await call.output('out', x.type, x.shape)).view, x.view, options);
    },
  },
  sort: {
    inputs: 'keys [values]',
    outputs: '[keys] [values]',
    options: '[descending]',
    run: async (call) => {
      const { view } = await call.input('keys');
      const values = call.has('values') ? (await call.input('values')).view : undefined;
      await algorithms.sort(view, { values, descending: call.flag('descending') });
    },
  },
  argsort: {
    inputs: 'keys',
    outputs: 'indices',
    options: '[descending]',
    run: async (call) => {
      const { view } = await call.input('keys');
      await algorithms.argsort((await call.output('indices', i32, [view.length])).view, view, {
        descending: call.flag('descending'),
      });
    },
  },
  filter: selecting('filter'),
  partition: selecting('partition'),
  unique: selecting('unique'),
  histogram: {
    inputs: 'x',
    outputs: 'counts',
    options: 'bins [min] [max]',
    run: async (call) => {
      const x = await call.input('x');
      const { view } = await call.output('counts', u32, [checkInteger('bins', call.number('bins'), 1)]);
      await algorithms.histogram(view as never, x.view, { min: call.number('min'), max: call.number('max') });
    },
  },
  randomUniform: {
    inputs: 'out',
    outputs: 'out',
    options: 'seed [offset] [min] [max]',
    run: async (call) => {
      const [seed = 0, offset, min, max] = ['seed', 'offset', 'min', 'max'].map((name) => call.number(name));
      await algorithms.randomUniform((await call.input('out')).view, { seed, offset, min, max });
    },
  },
  randomNormal: {
    inputs: 'out',
    outputs: 'out',
    options: 'seed [offset] [mean] [deviation]',
    run: async (call) => {
      const [seed = 0, offset, mean, deviation] = ['seed', 'offset', 'mean', 'deviation'].map((name) =>
        call.number(name),
      );
      await algorithms.randomNormal((await call.input('out', 'float')).view, { seed, offset, mean, deviation });
    },
  },
  matmul: {
    inputs: 'a b',
    outputs: 'c',
    run: async (call) => {
      const a = await call.input('a', 'float');
      const b = await call.input('b', a.type);
      for (const [name, { shape }] of Object.entries({ a, b }))
        if (shape.length !== 2 && shape.length !== 3)
          throw new TypeError(`${name} must have two or three axes, got ${shape.length}`);
      const batches = (a.shape.length > b.shape.length ? a : b).shape.slice(0, -2);
      const c = await call.output('c', a.type, [...batches, ...a.shape.slice(-2, -1), ...b.shape.slice(-1)]);
      await algorithms.matmul(c.view, a.view, b.view);
    },
  },
  matvec: {
    inputs: 'a x',
    outputs: 'y',
    run: async (call) => {
      const a = await call.input('a', 'float');
      const x = await call.input('x', a.type);
      await algorithms.matvec(anyRank(await call.output('y', a.type, a.shape.slice(0, 1))), anyRank(a), anyRank(x));
    },
  },
  transpose: {
    inputs: 'a',
    outputs: 'out',
    run: async (call) => {
      const a = await call.input('a');
      await algorithms.transpose(
        anyRank(await call.output('out', a.type, a.shape.toReversed(), a.meaning)),
        anyRank(a),
      );
    },
  },
  spmv: {
    inputs: 'rowOffsets columns values x',
    outputs: 'y',
    run: async (call) => {
      const [rowOffsets, columns] = [await call.input('rowOffsets', 'index'), await call.input('columns', 'index')];
      const values = await call.input('values', 'float');
      const x = await call.input('x', values.type);
      const y = await call.output('y', values.type, [Math.max(countOf(rowOffsets.shape) - 1, 0)]);
      await algorithms.spmv(
        anyRank(y),
        { rowOffsets: anyRank(rowOffsets), columns: anyRank(columns), values: anyRank(values) },
        anyRank(x),
      );
    },
  },
  fft: fourier(algorithms.fft),
  ifft: fourier(algorithms.ifft),
  convolve: {
    inputs: 'image weights',
    outputs: 'out',
    options: '[edges]',
    run: async (call) => {
      const image = await call.input('image', 'float');
      const weights = await call.input('weights', image.type);
      await algorithms.convolve(anyRank(await call.like('out', image)), anyRank(image), anyRank(weights), {
        edges: call.text('edges') as never,
      });
    },
  },
  convolveSeparable: {
    inputs: 'image weightsX weightsY',
    outputs: 'out',
    options: '[edges]',
    run: async (call) => {
      const image = await call.input('image', 'float');
      const [across, down] = [await call.input('weightsX', image.type), await call.input('weightsY', image.type)];
      const options = { edges: call.text('edges') as never };
      await algorithms.convolveSeparable(
        anyRank(await call.like('out', image)),
        anyRank(image),
        anyRank(across),
        anyRank(down),
        options,
      );
    },
  },
};

/** The names in a list of an entry's. */
export function namesIn(list = '', only?: 'required'): string[] {
  return list
    .split(' ')
    .flatMap((name) => (name === '' || (only && name.startsWith('[')) ? [] : name.replace(/[[\]]/g, '')));
}
