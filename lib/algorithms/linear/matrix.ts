// Reads the operands of a matrix product.
import { checkInteger } from '../../errors';
import type { View } from '../../runtime/memory/view';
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
  rowStride: number;
  columnStride: number;
}

export interface Product extends Required<MatrixSizes> {
  a: Matrix;
  b: Matrix;
  c: Matrix;
}

const operands = { a: ['m', 'k'], b: ['k', 'n'], c: ['m', 'n'] } as const;
type Operand = keyof typeof operands;

export function toMatrix(view: View, columns: number): Matrix {
  const [columnStride, rowStride = columnStride * columns] = view.place.strides;
  return { view, offset: offsetOf(view), rowStride, columnStride };
}

/** Takes the sizes from the options and the 2D views, and checks that all agree. */
export function readProduct(views: Record<Operand, View>, given: MatrixSizes): Product {
  const known: Partial<Record<keyof MatrixSizes, { size: number; origin: string }>> = {};
  const learn = (letter: keyof MatrixSizes, size: number, origin: string): void => {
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
    if (rank === 3) throw new TypeError(`${name} must be a 1D or 2D view, got a 3D one`);
    if (rank === 1) continue;
    const [columns, rows] = place.extent;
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
    const { length } = views[name];
    if (length !== rows * columns) {
      throw new RangeError(
        `${name}.length must be ${operands[name].join(' × ')} = ${rows} × ${columns} = ${rows * columns}, got ${length}`,
      );
    }
    return toMatrix(views[name], columns);
  });
  return { m, n, k, a, b, c };
}
