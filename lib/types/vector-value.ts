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

  /** Integers are combined as bigints, which are exact and then wrap. */
  #each(other: Operand<Value>, combine: (mine: number, theirs: number) => number): Vector<Value> {
    const exact = (value: Lane): number =>
      (this.type.name.startsWith('f') || !Number.isInteger(Number(value)) ? value : BigInt(value)) as number;
    const theirs = spreadComponents('other', [other], this.width);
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
    const theirs = spreadComponents('other', [other], this.width) as number[];
    const round = this.type.name === 'f32' ? Math.fround : (value: number): number => value;
    return (this.components as number[])
      .map((mine, index) => round(mine * theirs[index]))
      .reduce((sum, term) => round(sum + term)) as Value;
  }

  cross(other: Operand<Value>): Vector<Value> {
    if (this.width !== 3) throw outOfRange("the vector's width", '3', this.width);
    const turned = (vector: readonly Lane[], by: number): Vector<Value> =>
      new Vector(
        this.type,
        vector.map((_, index) => vector[(index + by) % 3]),
      );
    const [mine, theirs] = [this.components, spreadComponents('other', [other], 3)];
    return turned(mine, 1)
      .mul(turned(theirs, 2))
      .sub(turned(mine, 2).mul(turned(theirs, 1)));
  }

  length(): number {
    const length = Math.sqrt(Number(this.dot(this)));
    return this.type.name === 'f32' ? Math.fround(length) : length;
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
