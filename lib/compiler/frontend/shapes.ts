// What a variable must be able to hold: the widest of all that it is assigned.
import type { ScalarType } from '../../types';
import { isFloat, isLong, type Type } from '../ir/nodes';
import type { Lowering } from './lowering';
import { type NumberType, typeOf, wider } from './numbers';
import { type Aggregate, describe, isKnown, isNumeric, type Origin, type Value } from './values';

export type Shape = { readonly described: string } & (
  | { readonly kind: 'number'; readonly type: NumberType; readonly literal: boolean }
  | { readonly kind: 'quotient'; readonly type: Type }
  | {
      readonly kind: 'aggregate';
      readonly form: Aggregate['form'];
      readonly keys: readonly string[];
      readonly lane: ScalarType | undefined;
    }
  | { readonly kind: 'view'; readonly origins: readonly Origin[]; readonly rank: number; readonly extentType: Type }
  /** A function, or anything else that exists only at load. */
  | { readonly kind: 'fixed' }
);

export function shapeOf(lowering: Lowering, value: Value): Shape {
  const described = describe(value);
  if (value.kind === 'quotient') return { described, kind: 'quotient', type: value.dividend.type };
  if (isNumeric(value))
    return { described, kind: 'number', type: typeOf(lowering, value), literal: isKnown(value, 'number') };
  if (value.kind === 'aggregate')
    return { described, kind: 'aggregate', form: value.form, keys: [...value.fields.keys()], lane: value.lane };
  if (value.kind === 'view')
    return {
      described,
      kind: 'view',
      origins: value.origins,
      rank: value.extent.length,
      extentType: value.extent[0].type,
    };
  return { described, kind: 'fixed' };
}

type Numeric = Shape & { kind: 'number' | 'quotient' };

function joinNumbers(lowering: Lowering, first: Numeric, second: Numeric): Shape | undefined {
  if ((first.type === 'bool') !== (second.type === 'bool')) return undefined;
  const isWholeLiteral = (shape: Numeric): boolean => shape.kind === 'number' && shape.literal && !isFloat(shape.type);
  if (isLong(first.type) && isWholeLiteral(second)) return first;
  if (isLong(second.type) && isWholeLiteral(first)) return second;
  const type = wider(lowering, first.type, second.type);
  const kind = isFloat(type) || (first.kind === 'number' && second.kind === 'number') ? 'number' : 'quotient';
  const literal = isWholeLiteral(first) && isWholeLiteral(second);
  if (
    kind === first.kind &&
    type === first.type &&
    (first.kind === 'quotient' || first.literal === literal || isFloat(type))
  )
    return first;
  return kind === 'number'
    ? { described: second.described, kind, type, literal }
    : { described: second.described, kind, type: type as Type };
}

/** Gives `first` itself if that holds both already, and nothing if no shape does. */
export function join(lowering: Lowering, first: Shape, second: Shape): Shape | undefined {
  if (
    (first.kind === 'number' || first.kind === 'quotient') &&
    (second.kind === 'number' || second.kind === 'quotient')
  ) {
    return joinNumbers(lowering, first, second);
  }
  if (first.kind === 'aggregate' && second.kind === 'aggregate') {
    if (
      first.form !== second.form ||
      first.keys.length !== second.keys.length ||
      !first.keys.every((key) => second.keys.includes(key))
    )
      return undefined;
    if (!first.lane || !second.lane || first.lane === second.lane) return first;
    return widerLane(lowering, first.lane, second.lane) === first.lane ? first : second;
  }
  if (first.kind === 'view' && second.kind === 'view') {
    if (first.rank !== second.rank || first.origins[0].element.name !== second.origins[0].element.name)
      return undefined;
    const origins = [...new Set([...first.origins, ...second.origins])];
    const extentType = isLong(second.extentType) ? second.extentType : first.extentType;
    return origins.length === first.origins.length && extentType === first.extentType
      ? first
      : { ...first, origins, extentType };
  }
  return first.kind === 'fixed' && second.kind === 'fixed' ? first : undefined;
}

const laneOrder = ['i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'i64', 'u64', 'f16', 'f32', 'f64'];

function widerLane(lowering: Lowering, first: ScalarType, second: ScalarType): ScalarType {
  wider(lowering, isLong(first.name) ? 'i64' : 'i32', isLong(second.name) ? 'i64' : 'i32');
  return laneOrder.indexOf(first.name) >= laneOrder.indexOf(second.name) ? first : second;
}
