// The intermediate representation: scalars only, pure expressions, and structured control flow. Objects, vectors and
// views have been taken apart by the front end, and it is the same for every target.
import type { ElementType, ImageShape } from '../../types';
import type { Site } from '../source/function-source';

/** `size` is for addresses: 64 bits in OpenCL C, and a plain number in JavaScript. */
export type Type = 'bool' | 'i32' | 'u32' | 'i64' | 'u64' | 'f32' | 'f64' | 'size';
/** How a number lies in memory. */
export type Storage = 'i8' | 'u8' | 'i16' | 'u16' | 'f16' | Exclude<Type, 'bool' | 'size'>;
export type Literal = number | bigint | boolean;

export interface Variable {
  readonly name: string;
  readonly type: Type;
  /** Whether it is assigned after its declaration. */
  readonly mutable: boolean;
}

export interface Memory {
  /** Empty until a variable holds it. */
  name: string;
  readonly space: 'global' | 'shared' | 'private' | 'constant';
  /** Undefined if it holds numbers of several kinds. */
  readonly storage: Storage | undefined;
  /** Undefined if the launch provides the memory. */
  readonly byteSize?: number;
  readonly values?: readonly Literal[];
}

export interface Image {
  readonly name: string;
  readonly shape: ImageShape;
  access: 'read' | 'write' | undefined;
  /** The type of a channel as the kernel sees it. */
  channel: Type | undefined;
}

export interface Sampler {
  readonly name: string;
}

// prettier-ignore
export const mathFunctions = [
  'sqrt', 'cbrt', 'exp', 'expm1', 'log', 'log2', 'log10', 'log1p', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan',
  'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh', 'floor', 'ceil', 'trunc', 'round', 'atan2', 'hypot', 'pow',
] as const;

export type MathFunction = (typeof mathFunctions)[number];
export type Comparison = 'lt' | 'le' | 'gt' | 'ge' | 'eq' | 'ne';

/**
 * Operands have the result's type, except for comparisons, conversions and a select's condition. Integers wrap, their
 * division truncates and gives 0 for a zero divisor, and shift counts are taken modulo the width. Float `min`, `max`,
 * `round` and `pow` are JavaScript's. `within(a, b)` is `0 <= a < b`. `both`, `either` and `select` short-circuit.
 */
// prettier-ignore
export type Operator =
  | 'add' | 'sub' | 'mul' | 'div' | 'rem' | 'neg' | 'abs' | 'min' | 'max'
  | 'and' | 'or' | 'xor' | 'invert' | 'shl' | 'shr' | 'popCount' | 'leadingZeros'
  | Comparison | 'within' | 'both' | 'either' | 'not' | 'select'
  | 'convert' | 'bitcast' | 'roundToHalf'
  | MathFunction;

export type BuiltinName =
  'globalIndex' | 'globalSize' | 'groupIndex' | 'groupCount' | 'localIndex' | 'localSize' | 'warpSize';

interface Node<Op> {
  readonly op: Op;
  readonly type: Type;
  readonly args: readonly Expr[];
  /** Of the tree, so that the front end can keep it within what compilers accept. */
  readonly depth: number;
}

/** `index` counts numbers of `storage` from the start of the memory. */
export interface Address {
  readonly memory: Memory;
  readonly storage: Storage;
}

export type Const = Node<'const'> & { readonly value: Literal };
export type Load = Node<'load'> & Address & { readonly site: Site };
/** `exact` says that an integer operation is known not to wrap. */
export type Operation = Node<Operator> & { readonly exact?: boolean };
export type Expr =
  | Const
  | Load
  | Operation
  | (Node<'var'> & { readonly variable: Variable })
  | (Node<'builtin'> & { readonly name: BuiltinName; readonly axis: number })
  | (Node<'call'> & { readonly callee: Helper });

export interface Label {
  readonly name: string;
}

export type AtomicOperator = 'add' | 'sub' | 'min' | 'max' | 'and' | 'or' | 'xor' | 'exchange' | 'compareExchange';

/** What went wrong, for a `fault` statement. */
export interface Fault {
  readonly kind: 'bounds' | 'fraction' | 'subView' | 'assertion';
  /** The name of the array, or the assertion's message. */
  readonly subject: string;
  /** Given where the array has several. */
  readonly axis?: number;
  readonly site: Site;
}

/** Every statement keeps its expressions in `args` and its nested statements in `bodies`, so passes need no cases. */
export type StatementData =
  | { kind: 'declare' | 'assign'; variable: Variable }
  /** args: index, value. */
  | ({ kind: 'store' } & Address)
  /** args: index, then the operands. */
  | ({ kind: 'atomic'; operator: AtomicOperator; results: [Variable] } & Address)
  /** args: condition. bodies: then, else. */
  | { kind: 'if' }
  /** args: the condition for each turn. bodies: the body, and what follows it or a `continue`. */
  | { kind: 'loop' | 'block' | 'break' | 'continue'; label: Label }
  | { kind: 'return'; afterFault?: boolean }
  | { kind: 'fence' | 'breakpoint' }
  | { kind: 'barrier'; forWarp: boolean }
  /** args: index, length, as i64. */
  | { kind: 'fault'; fault: Fault }
  /** `texts` go before, between and after the args. */
  | { kind: 'print'; texts: string[] }
  /** bodies: what JavaScript runs instead, if anything, which assigns the result. */
  | { kind: 'native'; code: string; variable: Variable }
  /** args: coordinates. */
  | { kind: 'readImage'; image: Image; sampler: Sampler | undefined; results: Variable[] }
  /** args: coordinates, then four channels. */
  | { kind: 'writeImage'; image: Image };

export type Statement = StatementData & {
  readonly args: readonly Expr[];
  readonly bodies: readonly Statement[][];
  readonly site: Site;
};

/** A function of scalars that touches no memory. */
export interface Helper {
  readonly name: string;
  readonly parameters: readonly Variable[];
  readonly type: Type;
  body: Statement[];
}

/** A number that the launch passes. All of them travel in one block of bytes. */
export interface Input {
  readonly variable: Variable;
  readonly storage: Storage;
  readonly offset: number;
  /** An extent is never negative. */
  readonly isExtent: boolean;
}

/** How a launch passes one parameter. The numbers are places in the block of inputs. */
export type Binding = { readonly name: string } & (
  | { readonly kind: 'value'; readonly type: ElementType; readonly at: number }
  | { readonly kind: 'constant' }
  | {
      readonly kind: 'view';
      readonly memory: Memory;
      /** The start in bytes and the strides in elements are i64; the extent is i32 or i64, as the index is. */
      readonly offsetAt: number;
      readonly extentAt: number;
      readonly stridesAt: number;
      /** For a slice of a call: where its window starts, and how long it is, in the extent's type. */
      readonly windowAt: number | undefined;
      readonly writes: boolean;
      /** Whether each work-item surely writes the element at its own index, and none reads the view. */
      readonly replaces: boolean;
    }
  | { readonly kind: 'shared'; readonly memory: Memory; readonly lengthAt: number }
  | { readonly kind: 'image'; readonly image: Image; readonly extentAt: number }
  | { readonly kind: 'sampler'; readonly sampler: Sampler; readonly scalesLayersAt: number }
);

/** The block of inputs starts with two u32: the launch's number, and where in the fault log its record lies. */
export const sequenceAt = 0;
export const faultSlotAt = 4;
/** For a vectorised kernel there follow the first index along X and the one after the last, as i64. */
export const spanAt = 8;
/** Then, as i32: how many indices each work-item takes, and whether the launch has passed its checks. */
export const lanesAt = 24;
export const passedAt = 28;
/** For a slice of an explicitly grouped call they are six i32 instead: the whole size, and the slice's first group. */
export const gridAt = 8;
export const firstInputAt = 32;
/** A fault's record is the launch's number and the fault's as u32, then the index and the length as i64. */
export const faultRecordSize = 24;
/** Each work-item's share of the scratch memory, in bytes. */
export const scratchPerItem = 8;

export interface Module {
  readonly name: string;
  readonly site: Site;
  readonly bindings: readonly Binding[];
  readonly inputs: readonly Input[];
  readonly inputSize: number;
  /** Shared memory through which group and warp operations pass. */
  readonly scratch: Memory;
  readonly body: Statement[];
}

export function isFloat(type: string): boolean {
  return type.startsWith('f');
}

export function isLong(type: string): boolean {
  return type === 'i64' || type === 'u64';
}

export function isSigned(type: string): boolean {
  return type.startsWith('i') || type === 'size';
}

export function storageSize(storage: Storage): number {
  return Number(storage.slice(1)) / 8;
}

/** The type that a stored number has once it is loaded. */
export function widened(storage: Storage): Type {
  if (storageSize(storage) >= 4) return storage as Type;
  return storage === 'f16' ? 'f32' : 'i32';
}

/** The least and the greatest value of an integer type. */
export function integerRange(storage: string): [bigint, bigint] {
  const count = 2n ** (storage === 'size' ? 64n : BigInt(storage.slice(1)));
  return isSigned(storage) ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}
