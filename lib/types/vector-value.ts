import { outOfRange } from '../errors';
import type { ScalarType } from './scalars';

type Lane = number | bigint;
type Operand<Value extends Lane> = Value | Vector<Value> | readonly Value[];

/** Numbers, vectors and arrays in a row, or one number for all, as `width` components. */
export function spreadComponents(name: string, given: readonly unknown[], width: number): Lane[] {
  const lanes = given.flatMap(
    (item) =>
      (item instanceof Vector
        ? item.components
        : typeof item === 'object' && item
          ? Array.from(item as ArrayLike<Lane>)
          : item) as Lane,
  );
  if (given.length === 1 && typeof given[0] !== 'object') return new Array<Lane>(width).fill(lanes[0]);
  if (lanes.length !== width) throw outOfRange(name, `one number or ${width} components`, lanes.length);
  return lanes;
}

/** A vector on the host, from `vec(f32, 3)(1, 2, 3)`. It behaves as in a kernel: results keep its component type. */
export class Vector<Value extends Lane = number> implements Iterable<Value> {
  [index: number]: Value;
  readonly type: ScalarType;
  readonly width: number;

  /** @internal */
  constructor(type: ScalarType, components: readonly Lane[]) {
    this.type = type;
    this.width = components.length;
    components.forEach((component, index) => (this[index] = type(component) as Value));
  }

  get components(): Value[] {
    return Array.from({ length: this.width }, (_, index) => this[index]);
  }

  [Symbol.iterator](): Iterator<Value> {
    return this.components.values();
  }

  declare x: Value;
  declare y: Value;
  declare z: Value;
  declare w: Value;

  /** As in a kernel, a plain number takes the type of the floats that it meets, and `f16` is computed as `f32`. */
  #operand(other: Operand<Value>): Lane[] {
    const lanes = spreadComponents('other', [other], this.width);
    const isDouble = other instanceof Vector && other.type.name === 'f64';
    return this.#isSingle && !isDouble ? lanes.map((lane) => Math.fround(Number(lane))) : lanes;
  }

  get #isSingle(): boolean {
    return this.type.name === 'f32' || this.type.name === 'f16';
  }

  /** A product or a sum on the way to a result, rounded or wrapped as in a kernel. */
  #step(first: Lane, second: Lane, combine: (first: number, second: number) => number): Lane {
    const { name, byteSize } = this.type;
    if (name.startsWith('f') || ![first, second].every((lane) => Number.isInteger(Number(lane)))) {
      const result = combine(Number(first), Number(second));
      return this.#isSingle ? Math.fround(result) : result;
    }
    const exact = BigInt(combine(BigInt(first) as Lane as number, BigInt(second) as Lane as number));
    return byteSize < 4 ? Number(BigInt.asIntN(32, exact)) : this.type(exact);
  }

  /** Integers are combined as bigints, which are exact and then wrap. */
  #each(other: Operand<Value>, combine: (mine: number, theirs: number) => number): Vector<Value> {
    const exact = (value: Lane): number =>
      (this.type.name.startsWith('f') || !Number.isInteger(Number(value)) ? value : BigInt(value)) as number;
    const theirs = this.#operand(other);
    return new Vector(
      this.type,
      this.components.map((mine, index) =>
        typeof exact(theirs[index]) === 'bigint'
          ? combine(exact(mine), exact(theirs[index]))
          : combine(Number(mine), Number(theirs[index])),
      ),
    );
  }

  add(other: Operand<Value>): Vector<Value> {
    return this.#each(other, (mine, theirs) => mine + theirs);
  }

  sub(other: Operand<Value>): Vector<Value> {
    return this.#each(other, (mine, theirs) => mine - theirs);
  }

  mul(other: Operand<Value>): Vector<Value> {
    return this.#each(other, (mine, theirs) => mine * theirs);
  }

  div(other: Operand<Value>): Vector<Value> {
    return this.#each(other, (mine, theirs) => ((theirs as Lane) === 0n ? 0 : mine / theirs));
  }

  min(other: Operand<Value>): Vector<Value> {
    return this.#each(other, (mine, theirs) =>
      typeof mine === 'number' ? Math.min(mine, theirs) : mine < theirs ? mine : theirs,
    );
  }

  max(other: Operand<Value>): Vector<Value> {
    return this.#each(other, (mine, theirs) =>
      typeof mine === 'number' ? Math.max(mine, theirs) : mine > theirs ? mine : theirs,
    );
  }

  neg(): Vector<Value> {
    return this.#each(this, (mine) => -mine);
  }

  abs(): Vector<Value> {
    return this.#each(this, (mine) =>
      typeof mine === 'number' ? Math.abs(mine) : mine < 0 ? -(mine as number) : mine,
    );
  }

  dot(other: Operand<Value>): Value {
    const theirs = this.#operand(other);
    return this.components
      .map((mine, index) => this.#step(mine, theirs[index], (a, b) => a * b))
      .reduce((sum, term) => this.#step(sum, term, (a, b) => a + b)) as Value;
  }

  cross(other: Operand<Value>): Vector<Value> {
    if (this.width !== 3) throw outOfRange("the vector's width", '3', this.width);
    const theirs = this.#operand(other);
    const term = (mine: number, their: number): Lane => this.#step(this[mine % 3], theirs[their % 3], (a, b) => a * b);
    return new Vector(
      this.type,
      theirs.map((_, axis) => this.#step(term(axis + 1, axis + 2), term(axis + 2, axis + 1), (a, b) => a - b)),
    );
  }

  length(): number {
    const length = Math.sqrt(Number(this.dot(this)));
    return this.#isSingle ? Math.fround(length) : length;
  }

  normalize(): Vector<Value> {
    return this.div(this.length() as Value);
  }
}

['x', 'y', 'z', 'w'].forEach((name, index) => {
  Object.defineProperty(Vector.prototype, name, {
    get(this: Vector<Lane>): Lane {
      return this[index];
    },
    set(this: Vector<Lane>, value: Lane): void {
      if (index >= this.width) throw outOfRange("the vector's width", `more than ${index}, for '${name}'`, this.width);
      this[index] = this.type(value);
    },
  });
});
