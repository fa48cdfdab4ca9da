// What an expression of a kernel stands for while it is compiled. Only scalars reach the IR.
import type { Function as FunctionNode } from 'acorn';
import { ElementType, type ScalarType } from '../../types';
import type { Expr, Image, Memory, Sampler, Statement } from '../ir/nodes';
import type { FunctionSource } from '../source/function-source';

/** A value that is known at load. A number or a bigint has no type yet: it takes that of what it meets. */
export interface Known {
  readonly kind: 'known';
  readonly value: unknown;
}

export interface Scalar {
  readonly kind: 'scalar';
  readonly expr: Expr;
}

/** Of two integers. It is divided once its use shows whether the result is to be whole. */
export interface Quotient {
  readonly kind: 'quotient';
  readonly dividend: Expr;
  readonly divisor: Expr;
}

/** A variable or a field. It just names a value, until the kernel turns out to assign it. */
export interface Cell {
  /** The same in every pass. */
  readonly key: string;
  readonly name: string;
  /** Set for the parts of structs and vectors, which convert what they are assigned. */
  readonly type?: ElementType;
  value?: Value;
  /** Whether `value` is made of variables that assignments change. */
  variable?: boolean;
  /** The statements among which it last got a value. */
  setIn?: Statement[];
  /** Whether it was declared without a value. */
  startsUnset?: boolean;
  readonly declaredAs?: 'const' | 'let' | 'var';
}

/** An object, an array or a vector whose parts are held apart. */
export interface Aggregate {
  readonly kind: 'aggregate';
  readonly form: 'object' | 'array' | 'vector';
  readonly fields: ReadonlyMap<string, Cell>;
  /** Of a vector's components. */
  readonly lane?: ScalarType;
  /** When it was made, by the count of aggregates. */
  readonly birth: number;
  /** Whether it is the contents of a variable that can be assigned another. */
  readonly replaceable?: boolean;
  /** Whether a variable or a field refers to it. */
  named?: boolean;
  /** Whether it has been copied where JavaScript would have shared it, so that changing it would tell. */
  duplicated?: boolean;
}

/** Memory that views address. */
export interface Origin {
  readonly memory: Memory;
  readonly element: ElementType;
  /** What the kernel's parameter list allows. */
  readonly access: 'read' | 'write' | 'readWrite';
  /** Whether indices need checks: the compiler's own arrays need none. */
  readonly checked: boolean;
  /** The steps along its slowest axis that the launch has, out of `length`. */
  window?: { readonly first: Expr; readonly count: Expr; readonly length: Expr };
}

/** Offsets and strides are of type `size`, and count elements. */
export interface View {
  readonly kind: 'view';
  /** Several, if a variable is assigned different arrays. `which` then picks one. */
  readonly origins: readonly Origin[];
  readonly which: Expr;
  readonly offset: Expr;
  readonly extent: readonly Expr[];
  readonly strides: readonly Expr[];
}

/** An element in memory, or a part of one, that has not been loaded. */
export interface Place {
  readonly kind: 'place';
  readonly view: View;
  readonly element: Expr;
  /** The way from the element's start to the part: each index, of type `size`, times its bytes. */
  readonly steps: readonly { index: Expr; bytes: number }[];
  readonly type: ElementType;
  /** False where the index was bad and the work-item must go on regardless. */
  readonly valid: Expr;
}

/** One of several known values, picked while the kernel runs. */
export interface Pick {
  readonly kind: 'pick';
  readonly choices: readonly unknown[];
  readonly index: Expr;
  readonly name: string;
}

export class Scope {
  readonly cells = new Map<string, Cell>();

  constructor(readonly parent: Scope | undefined) {}

  find(name: string): Cell | undefined {
    return this.cells.get(name) ?? this.parent?.find(name);
  }
}

/** A function that is written inside the kernel or a helper. */
export interface Closure {
  readonly kind: 'closure';
  readonly node: FunctionNode;
  readonly source: FunctionSource;
  readonly scope: Scope;
  /** For an arrow function, the `this` around it. */
  readonly self: Value | undefined;
}

/** A method of a view, a vector or an image, or another function that the compiler provides. */
export interface Method {
  readonly kind: 'method';
  readonly call: (args: Value[]) => Value;
}

export interface ImageValue {
  readonly kind: 'image';
  readonly image: Image;
  readonly extent: readonly Expr[];
}

export type Value = Definite & {
  /** From a variable that may not have been assigned yet, where JavaScript would give undefined. */
  maybeUnset?: boolean;
};

type Definite =
  | Known
  | Scalar
  | Quotient
  | Aggregate
  | View
  | Place
  | Pick
  | Closure
  | Method
  | ImageValue
  /** A string with numbers in it, for logging. */
  | { readonly kind: 'text'; readonly parts: readonly Value[] }
  | { readonly kind: 'sampler'; readonly sampler: Sampler; readonly scalesLayers: Expr };

export function known(value: unknown): Known {
  return { kind: 'known', value };
}

export const nothing = known(undefined);

export function scalar(expr: Expr): Scalar {
  return { kind: 'scalar', expr };
}

export function isKnown<Name extends keyof Primitives>(
  value: Value,
  type: Name,
): value is Known & { value: Primitives[Name] } {
  return value.kind === 'known' && typeof value.value === type;
}

interface Primitives {
  number: number;
  bigint: bigint;
  boolean: boolean;
  string: string;
  undefined: undefined;
  function: (...values: never[]) => unknown;
}

export function isNullish(value: Value): boolean {
  return value.kind === 'known' && (value.value === undefined || value.value === null);
}

export function isText(value: Value): boolean {
  return value.kind === 'text' || isKnown(value, 'string');
}

export function isNumeric(value: Value): boolean {
  return (
    value.kind === 'scalar' ||
    value.kind === 'quotient' ||
    (value.kind === 'known' && /^(number|bigint|boolean)$/.test(typeof value.value))
  );
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** For errors. */
export function describe(value: Value): string {
  switch (value.kind) {
    case 'known':
      if (isNullish(value)) return String(value.value);
      if (value.value instanceof ElementType) return `the type ${value.value.name}`;
      if (isList(value.value)) return 'an array';
      return typeof value.value === 'object' ? 'an object' : `a ${typeof value.value}`;
    case 'scalar':
      return value.expr.type === 'bool'
        ? 'a boolean'
        : `a${value.expr.type.startsWith('u') ? '' : 'n'} ${value.expr.type}`;
    case 'quotient':
      return 'a number';
    case 'aggregate':
      return value.form === 'vector' ? `a vector of ${value.fields.size}` : `an ${value.form}`;
    case 'place':
      return `an element of type ${value.type.name}`;
    case 'pick':
      return describe(known(value.choices[0]));
    case 'closure':
    case 'method':
      return 'a function';
    case 'text':
      return 'a string';
    case 'image':
      return 'an image';
    default:
      return `a ${value.kind}`;
  }
}
