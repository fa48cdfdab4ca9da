// What only a kernel can do. The compiler knows these by identity; on the host they throw, which also keeps a minifier
// from deleting calls to them.
import { ClkitError } from '../errors';
import type { ElementType } from '../types';
import type { KernelValue, KernelView, KernelView2D, KernelView3D, Point2D, Point3D } from './kernel-types';

function namespace<Members extends object>(
  name: string,
  values: (keyof Members & string)[],
  functions: (keyof Members & string)[],
): Members {
  const refuse = (member: string) => (): never => {
    throw new ClkitError('CLKIT_KERNEL_ONLY', `${name}.${member} works only inside a kernel`);
  };
  const members = {};
  for (const member of values) Object.defineProperty(members, member, { get: refuse(member) });
  for (const member of functions) Object.defineProperty(members, member, { value: refuse(member), enumerable: true });
  return Object.freeze(members) as Members;
}

type Scalar = number | bigint;
/** Keeps a literal argument from narrowing the result's type. */
type Wide<Value> = Value extends bigint ? bigint : Value extends boolean ? boolean : number;

/** A function must be associative. Operands keep the order of the work-items. */
export type Combiner<Value> = 'add' | 'min' | 'max' | ((first: Value, second: Value) => Value);

/** Every work-item of the group must reach each of these together. */
interface Collectives {
  /** The value of the work-item at `from`, which counts from 0 in the group or the warp. */
  broadcast: <Value extends Scalar | boolean>(value: Value, from: number) => Wide<Value>;
  /** Gives every work-item the combination of all values. */
  reduce: <Value extends Scalar>(value: Value, combine: Combiner<Wide<Value>>) => Wide<Value>;
  inclusiveScan: <Value extends Scalar>(value: Value, combine: Combiner<Wide<Value>>) => Wide<Value>;
  /** The first work-item gets `identity`, which only a function needs to be given. */
  exclusiveScan: <Value extends Scalar>(
    value: Value,
    combine: Combiner<Wide<Value>>,
    identity?: Wide<Value>,
  ) => Wide<Value>;
}

const collectives = ['broadcast', 'reduce', 'inclusiveScan', 'exclusiveScan'] as const;

export interface Grid {
  /** Of this work-item among all, with the launch's offset. */
  readonly globalIndex: Point3D;
  /** In work-items. */
  readonly globalSize: Point3D;
  /** Of this group. */
  readonly index: Point3D;
  /** In groups. */
  readonly size: Point3D;
}

export const Grid = namespace<Grid>('Grid', ['globalIndex', 'globalSize', 'index', 'size'], []);

export interface Group extends Collectives {
  /** Of this work-item in its group. */
  readonly index: Point3D;
  readonly size: Point3D;
  /** X fastest. */
  readonly linearIndex: number;
  readonly linearSize: number;
  /** Waits for the whole group, and makes its writes to shared and global memory visible within it. */
  barrier: () => void;
  barrierAnd: (condition: boolean) => boolean;
  barrierOr: (condition: boolean) => boolean;
  /** A barrier that gives how many work-items passed `true`. */
  barrierCount: (condition: boolean) => number;
  /** Orders this work-item's own reads and writes, without waiting. */
  fence: () => void;
}

export const Group = namespace<Group>(
  'Group',
  ['index', 'size', 'linearIndex', 'linearSize'],
  ['barrier', 'barrierAnd', 'barrierOr', 'barrierCount', 'fence', ...collectives],
);

/** A shuffle from a lane that does not exist gives the work-item's own value. */
export interface Warp extends Collectives {
  readonly size: number;
  /** Of this work-item in its warp. */
  readonly lane: number;
  /** Of this warp in its group. */
  readonly index: number;
  shuffle: Collectives['broadcast'];
  /** The value from `distance` lanes below. */
  shuffleUp: <Value extends Scalar | boolean>(value: Value, distance: number) => Wide<Value>;
  shuffleDown: Warp['shuffleUp'];
  shuffleXor: <Value extends Scalar | boolean>(value: Value, mask: number) => Wide<Value>;
}

export const Warp = namespace<Warp>(
  'Warp',
  ['size', 'lane', 'index'],
  ['shuffle', 'shuffleUp', 'shuffleDown', 'shuffleXor', ...collectives],
);

/** Sizes must be known when the kernel is loaded. */
export interface Allocator {
  allocate: <Type extends ElementType>(type: Type, length: number) => KernelView<KernelValue<Type>>;
  allocate2D: <Type extends ElementType>(
    type: Type,
    extent: readonly [number, number],
  ) => KernelView2D<KernelValue<Type>>;
  allocate3D: <Type extends ElementType>(
    type: Type,
    extent: readonly [number, number, number],
  ) => KernelView3D<KernelValue<Type>>;
}

const allocators = ['allocate', 'allocate2D', 'allocate3D'] as const;

/** Arrays that a group shares. Their contents start out undefined. */
export const SharedMemory = namespace<Allocator>('SharedMemory', [], [...allocators]);
/** Arrays of one work-item's own. They start out zeroed. */
export const LocalMemory = namespace<Allocator>('LocalMemory', [], [...allocators]);

interface Operands<Value> {
  value: [value: Value];
  swap: [expected: Value, value: Value];
  change: [change: (current: Value) => Value];
}

/** One signature for each rank, since TypeScript infers the element type from no union of them. */
interface AtomicOperation<Takes extends keyof Operands<never> = 'value'> {
  <Value extends Scalar>(
    view: KernelView<Value, Scalar>,
    index: Scalar,
    ...operands: Operands<NoInfer<Value>>[Takes]
  ): Value;
  <Value extends Scalar>(
    view: KernelView2D<Value, Scalar>,
    position: Point2D<Scalar> | readonly [Scalar, Scalar],
    ...operands: Operands<NoInfer<Value>>[Takes]
  ): Value;
  <Value extends Scalar>(
    view: KernelView3D<Value, Scalar>,
    position: Point3D<Scalar> | readonly [Scalar, Scalar, Scalar],
    ...operands: Operands<NoInfer<Value>>[Takes]
  ): Value;
}

/** For views of 32- and 64-bit integers and floats. Each gives the element's value from before. */
export interface Atomic extends Record<
  'add' | 'sub' | 'min' | 'max' | 'and' | 'or' | 'xor' | 'exchange',
  AtomicOperation
> {
  /** Stores `value` if the element has the bits of `expected`. */
  compareExchange: AtomicOperation<'swap'>;
  /** Replaces the element with what `change` makes of it. `change` may run more than once. */
  update: AtomicOperation<'change'>;
}

export const Atomic = namespace<Atomic>(
  'Atomic',
  [],
  ['add', 'sub', 'min', 'max', 'and', 'or', 'xor', 'exchange', 'compareExchange', 'update'],
);
