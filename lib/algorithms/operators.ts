// The associative operators of reductions and scans.
import { checkChoice, wrongType } from '../errors';
import type { KernelValue } from '../language/kernel-types';
import { type ElementType, encodeElement, ScalarType, type ValueOf } from '../types';

export const operatorNames = ['add', 'min', 'max'] as const;
export type ReduceOperator = (typeof operatorNames)[number];

/** `op` is compiled like a kernel's helper. It must be associative, and need not be commutative. */
export interface CustomOperator<Element extends ElementType> {
  op: (a: KernelValue<Element>, b: KernelValue<Element>) => KernelValue<Element>;
  /** The value that `op` leaves others unchanged by. */
  identity: ValueOf<Element>;
}

/** Inside the library's kernels, any element is typed as a number. */
export type Combine = (a: number, b: number) => number;

export interface Operator {
  /** What a recipe is given: a name costs nothing to look up. */
  readonly op: ReduceOperator | Combine;
  /** To pass by value. */
  readonly identity: unknown;
}

export function isFloating(type: ElementType): boolean {
  return /^f\d+$/.test(type.name);
}

export function isLong(type: ElementType): boolean {
  return type.name === 'i64' || type.name === 'u64';
}

export function identityOf(type: ScalarType, operator: ReduceOperator): number | bigint {
  if (isFloating(type)) return { add: 0, min: Infinity, max: -Infinity }[operator];
  const range = 2n ** BigInt(type.byteSize * 8);
  const lowest = type.name.startsWith('i') ? -range / 2n : 0n;
  const identity = { add: 0n, min: lowest + range - 1n, max: lowest }[operator];
  return isLong(type) ? identity : Number(identity);
}

/** `owner` is how the caller knows the object that has `op` and `identity`. */
export function checkOperator(owner: string, type: ElementType, op: unknown, identity: unknown): Operator {
  if (typeof op === 'function') {
    encodeElement(type, `${owner}.identity`, identity);
    return { op: op as Combine, identity };
  }
  const name = checkChoice(`${owner}.op`, op, operatorNames);
  if (!(type instanceof ScalarType)) throw wrongType(`${owner}.op`, `a function, for elements of ${type.name}`, op);
  if (identity !== undefined) throw new TypeError(`${owner}.identity goes with a function, and '${name}' has its own`);
  return { op: name, identity: identityOf(type as ScalarType, name) };
}

/** The function for a kernel to call. */
export function combineOf(op: Operator['op'], type: ElementType): Combine {
  if (typeof op === 'function') return op;
  if (op === 'add') return (a, b) => a + b;
  if (isLong(type)) return op === 'min' ? (a, b): number => (b < a ? b : a) : (a, b): number => (b > a ? b : a);
  return op === 'min' ? (a, b): number => Math.min(a, b) : (a, b): number => Math.max(a, b);
}
