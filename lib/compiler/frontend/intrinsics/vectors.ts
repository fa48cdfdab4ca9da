import { i32, i64, type ScalarType, type VectorType } from '../../../types';
import { type Expr, isFloat, isLong } from '../../ir/nodes';
import { itemsIn } from '../aggregates';
import { aggregate, hold } from '../cells';
import type { Lowering } from '../lowering';
import { cast } from '../numbers';
import { binary, unary } from '../operators';
import { type Aggregate, describe, isNumeric, known, scalar, type Value } from '../values';
import { method, requireArguments } from './intrinsic';
import { absolute, extreme } from './math';

export function vectorOf(lowering: Lowering, lane: ScalarType, values: readonly Value[], name = 'vector'): Aggregate {
  const entries = values.map((value, index): [string, Value] => [String(index), scalar(cast(lowering, value, lane))]);
  return aggregate(lowering, { form: 'vector', lane, entries }, name, lowering.key(`vector ${lane.name}`));
}

/** An index or an extent, with x, y and z. */
export function pointOf(lowering: Lowering, axes: readonly Expr[], name: string): Aggregate {
  return vectorOf(lowering, isLong(axes[0].type) ? i64 : i32, axes.map(scalar), name);
}

/** The components for a vector of `width`: one number for all, or numbers and smaller vectors in a row. */
function spread(lowering: Lowering, args: readonly Value[], width: number): Value[] {
  const lanes = args.flatMap((arg) => (isNumeric(arg) ? hold(lowering, arg) : (itemsIn(lowering, arg) ?? arg)));
  if (args.length === 1 && isNumeric(args[0])) return new Array<Value>(width).fill(lanes[0]);
  if (lanes.length === width) return lanes;
  throw lowering.refuse(
    `A vector of ${width} is needed here, and this is ${args.length === 1 ? describe(args[0]) : `${lanes.length} numbers`}`,
    'Give one number, or one for each component.',
  );
}

export function constructVector(lowering: Lowering, type: VectorType, args: Value[]): Value {
  return vectorOf(lowering, type.element, spread(lowering, args, type.width));
}

export function vectorMethod(lowering: Lowering, vector: Aggregate, name: string): Value {
  // The arguments are evaluated after this, and could assign the vector.
  const own = (itemsIn(lowering, vector) ?? []).map((lane) => hold(lowering, lane));
  const lane = vector.lane as ScalarType;
  const each =
    (combine: (mine: Value, other: Value) => Value) =>
    (other: Value[]): Value =>
      vectorOf(
        lowering,
        lane,
        own.map((mine, index) => combine(mine, other[index])),
      );
  const arithmetic = (operator: '+' | '-' | '*' | '/'): ((other: Value[]) => Value) =>
    each((mine, other) => binary(lowering, operator, mine, other));
  const times = (first: Value, second: Value): Value => binary(lowering, '*', first, second);
  const dot = (other: Value[]): Value =>
    own.map((mine, index) => times(mine, other[index])).reduce((sum, term) => binary(lowering, '+', sum, term));
  const length = (): Value => lowering.dispatch.call(lowering, known(Math.sqrt), [dot(own)]);
  const cross = (other: Value[]): Value => {
    if (own.length !== 3) throw lowering.refuse('cross needs vectors of 3', 'Make them with vec(f32, 3).');
    const component = (next: number, last: number): Value =>
      binary(lowering, '-', times(own[next], other[last]), times(own[last], other[next]));
    return vectorOf(lowering, lane, [component(1, 2), component(2, 0), component(0, 1)]);
  };
  const normalize = (): Value => {
    if (!isFloat(lane.name))
      throw lowering.refuse('normalize needs a vector of floats', 'Convert it, as in vec(f32, 3)(v).');
    return arithmetic('/')(spread(lowering, [length()], own.length));
  };

  const withOperand: Partial<Record<string, (other: Value[]) => Value>> = {
    add: arithmetic('+'),
    sub: arithmetic('-'),
    mul: arithmetic('*'),
    div: arithmetic('/'),
    min: each((mine, other) => scalar(extreme(lowering, 'min', [mine, other]))),
    max: each((mine, other) => scalar(extreme(lowering, 'max', [mine, other]))),
    dot,
    cross,
  };
  const alone: typeof withOperand = {
    neg: each((mine) => unary(lowering, '-', mine)),
    abs: each((mine) => scalar(absolute(lowering, mine))),
    length,
    normalize,
  };
  const table = [withOperand, alone].find((methods) => Object.hasOwn(methods, name));
  const run = table?.[name];
  if (!run) {
    throw lowering.refuse(
      `A vector of ${own.length} has no '${name}'`,
      `It has its components, and ${[withOperand, alone].flatMap(Object.keys).join(', ')}.`,
    );
  }
  return method((args) => {
    requireArguments(lowering, name, args, table === alone ? 0 : 1);
    return run(table === alone ? own : spread(lowering, args, own.length));
  });
}
