// Reads the operands of a matrix product, and describes matrices to kernels.
import { checkInteger } from '../../errors';
import type { LibraryKernel } from '../../runtime/backend';
import { View } from '../../runtime/memory/view';
import { type ElementType, f64, u64, view as viewKind } from '../../types';
import { offsetOf } from '../common';

export interface MatrixSizes {
  /** The rows of `a` and of `c`. */
  m?: number;
  /** The columns of `b` and of `c`. */
  n?: number;
  /** The columns of `a`, and the rows of `b`. */
  k?: number;
}

/** Offset and strides count elements. */
export interface Matrix {
  view: View;
  offset: number;
  /** 0 if one matrix serves every batch. */
  batchStride: number;
  rowStride: number;
  columnStride: number;
}

export interface Product extends Required<MatrixSizes> {
  batches: number;
  a: Matrix;
  b: Matrix;
  c: Matrix;
}

const operands = { a: ['m', 'k'], b: ['k', 'n'], c: ['m', 'n'] } as const;
type Operand = keyof typeof operands;

/** Only a 1D view needs `columns`. */
export function toMatrix(view: View, columns = view.length): Matrix {
  const [columnStride, rowStride = columnStride * columns, batchStride = 0] = view.place.strides;
  return { view, offset: offsetOf(view), batchStride, rowStride, columnStride };
}

/** The arguments for MATRIX in linear_common.cl. */
export function argumentsOf({ offset, batchStride, rowStride, columnStride }: Matrix, batch = 0): number[] {
  return [offset + batch * batchStride, batchStride, rowStride, columnStride];
}

/** As a 3D view for a TypeScript kernel, one deep if it serves every batch. */
export function stackOf({ view, batchStride, rowStride, columnStride }: Matrix, rows: number, columns: number): View {
  const extent = [columns, rows, view.place.extent.at(2) ?? 1];
  return new View({ ...view.place, extent, strides: [columnStride, rowStride, batchStride || 1] });
}

/** The kinds of a kernel that takes inputs, outputs and sizes, in that order. */
export function kindsOf(type: ElementType, inputs: number, outputs: number, sizes: number): LibraryKernel['kinds'] {
  const times = <Kind>(count: number, kind: Kind): Kind[] => new Array<Kind>(count).fill(kind);
  return [...times(inputs, viewKind(type, 'read')), ...times(outputs, viewKind(type)), ...times(sizes, u64)];
}

/** The defines of linear_common.cl for reals, with vectors as wide as the CPU's registers. */
export function realsOf({ type, accelerator }: View): { ELEMENT: string; WIDTH: number } {
  const floats = [16, 8].find((width) => accelerator.device.vectorWidth >= width) ?? 4;
  return type === f64 ? { ELEMENT: 'double', WIDTH: floats / 2 } : { ELEMENT: 'float', WIDTH: floats };
}

/** Takes the sizes from the options and the 2D and 3D views, and checks that all agree. */
export function readProduct(views: Record<Operand, View>, given: MatrixSizes): Product {
  const known: Partial<Record<keyof MatrixSizes | 'batches', { size: number; origin: string }>> = {};
  const learn = (letter: keyof typeof known, size: number, origin: string): void => {
    const earlier = (known[letter] ??= { size, origin });
    if (earlier.size !== size) throw new RangeError(`The shapes do not agree: ${earlier.origin}, but ${origin}`);
  };
  for (const letter of ['m', 'n', 'k'] as const) {
    if (given[letter] !== undefined)
      learn(letter, checkInteger(`options.${letter}`, given[letter]), `options.${letter} is ${given[letter]}`);
  }
  const names = Object.keys(operands) as Operand[];
  for (const name of names) {
    const { rank, place } = views[name];
    if (rank === 1) continue;
    const [columns, rows, batches] = place.extent;
    if (rank === 3) {
      if (views.c.rank !== 3)
        throw new TypeError(`c must be a 3D view, since ${name} is one, got a ${views.c.rank}D one`);
      learn('batches', batches, `${name} has ${batches} matrices`);
    }
    learn(operands[name][0], rows, `${name} has ${rows} rows`);
    learn(operands[name][1], columns, `${name} has ${columns} columns`);
  }

  const [m, n, k] = (['m', 'n', 'k'] as const).map((letter) => {
    const size = known[letter]?.size;
    if (size === undefined) throw new TypeError(`options.${letter} must be given, since 1D views have no shape`);
    return size;
  });
  const [a, b, c] = names.map((name) => {
    const [rows, columns] = operands[name].map((letter) => ({ m, n, k })[letter]);
    const { length, rank } = views[name];
    if (rank === 1 && length !== rows * columns) {
      throw new RangeError(
        `${name}.length must be ${operands[name].join(' × ')} = ${rows} × ${columns} = ${rows * columns}, got ${length}`,
      );
    }
    return toMatrix(views[name], columns);
  });
  return { m, n, k, batches: known.batches?.size ?? 1, a, b, c };
}
