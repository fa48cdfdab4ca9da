// Checks the views that an algorithm is given, and gives its kernels plain ones to work on.
import { UnsupportedError } from '../errors';
import { inherit } from '../runtime/fault-log';
import { overlaps } from '../runtime/memory/transfers';
import type { View } from '../runtime/memory/view';
import type { Stream } from '../runtime/stream';
import { type ElementType, f32, f64, i8, i16, i32, i64, ScalarType, u8, u16, u32, u64 } from '../types';
import { scratch } from './common';

/** Views by the names that the caller knows them by. */
export type Named = Readonly<Record<string, View>>;

export const integerTypes = [i8, u8, i16, u16, i32, u32, i64, u64];

export type Real = typeof f32 | typeof f64;

export function describeExtent(view: View): string {
  return view.rank === 1 ? `${view.length} elements` : `the extent [${view.place.extent.join(', ')}]`;
}

export function requireSameType(views: Named): void {
  const [[firstName, first], ...others] = Object.entries(views);
  for (const [name, { type }] of others) {
    if (type.name !== first.type.name)
      throw new TypeError(
        `The types do not agree: ${firstName} holds ${first.type.name}, but ${name} holds ${type.name}`,
      );
  }
}

/** A 1D view has no shape, so it agrees with any view of its length. */
export function requireSameExtent(views: Named): void {
  const entries = Object.entries(views);
  for (const [position, [name, own]] of entries.entries()) {
    for (const [otherName, other] of entries.slice(0, position)) {
      const agree =
        own.rank === 1 || other.rank === 1 ? own.length === other.length : String(own.extent) === String(other.extent);
      if (!agree) {
        throw new RangeError(
          `The shapes do not agree: ${otherName} has ${describeExtent(other)}, but ${name} has ${describeExtent(own)}`,
        );
      }
    }
  }
}

export function requireRank(name: string, { rank }: View, ...ranks: number[]): void {
  if (!ranks.includes(rank))
    throw new TypeError(`${name} must be a ${ranks.map((each) => `${each}D`).join(' or ')} view, got a ${rank}D one`);
}

/** Without `types`, any scalar type will do. The device must be able to compute in it. */
export function requireScalars(name: string, { type, accelerator }: View, types?: readonly ElementType[]): ScalarType {
  if (types ? !types.includes(type) : !(type instanceof ScalarType)) {
    const expected = types ? `${types.join(', ').replace(/, (?=\w+$)/, ' or ')} elements` : 'numbers';
    throw new TypeError(`${name} must hold ${expected}, got ${types ? '' : 'a view of '}${type.name}`);
  }
  if (type === f64 && !accelerator.device.capabilities.f64)
    throw new UnsupportedError(`${accelerator.device.name} does not support f64`);
  return type as ScalarType;
}

/** The views must all hold f32, or all f64. */
export function requireReals(views: Named): void {
  for (const [name, view] of Object.entries(views)) requireScalars(name, view, [f32, f64]);
  requireSameType(views);
}

/** A view's elements in one contiguous row, X fastest. */
export interface Row<Element extends ElementType = ElementType> extends Disposable {
  readonly view: View<Element, 1>;
}

/** For reading: the view itself, or a copy if it has gaps. */
export function rowOf<Element extends ElementType>(stream: Stream, source: View<Element>): Row<Element> {
  if (source.contiguous) return { view: source.reshape(source.length), [Symbol.dispose]: () => undefined };
  const copy = scratch(stream, source.type, ...source.place.extent);
  source.copyTo(copy, { stream });
  return {
    view: copy.reshape(source.length),
    [Symbol.dispose]: (): void => {
      copy.dispose();
    },
  };
}

export function isSamePlace(first: View, second: View): boolean {
  return (
    first.place.allocation === second.place.allocation &&
    first.byteOffset === second.byteOffset &&
    first.type.byteSize === second.type.byteSize &&
    first.contiguous &&
    second.contiguous
  );
}

function overlapsAny({ place }: View, others: readonly View[]): boolean {
  return others.some((other) => overlaps(place, other.place));
}

/** `write` sets every element without reading any, so a whole buffer is rid of an earlier kernel's fault. */
function overwrite<Result>({ place: { allocation }, byteLength }: View, write: () => Result): Result {
  const { suspicions } = allocation;
  if (suspicions.length === 0 || byteLength < allocation.size) return write();
  allocation.suspicions = [];
  try {
    return write();
  } catch (error) {
    inherit(allocation, suspicions);
    throw error;
  }
}

function writeThroughTemporary<Element extends ElementType, Result>(
  stream: Stream,
  target: View<Element>,
  write: (temporary: View<Element>) => Result,
): Result {
  using temporary = scratch(stream, target.type, ...target.place.extent);
  const result = write(temporary);
  temporary.copyTo(target, { stream });
  return result;
}

/** Calls `write` to set all of `target`, whatever its stride, or of a temporary where it overlaps one of `inputs`. */
export function writeApart<Element extends ElementType>(
  stream: Stream,
  target: View<Element>,
  inputs: readonly View[],
  write: (view: View<Element>) => void,
): void {
  if (overlapsAny(target, inputs)) writeThroughTemporary(stream, target, write);
  else
    overwrite(target, () => {
      write(target);
    });
}

export interface RowUse {
  /** What is read meanwhile, and must not be overwritten. */
  readonly apartFrom?: readonly View[];
  /** Whether it may be exactly one of those, as when each element is read only by the work-item that then writes it. */
  readonly inPlace?: boolean;
  /** Whether the row must start with the target's elements, since they are read or not all written. */
  readonly keeps?: boolean;
}

/** Calls `write` with a contiguous row that ends up in `target`: the target itself, or a temporary. */
export function writeRow<Element extends ElementType, Result>(
  stream: Stream,
  target: View<Element>,
  { apartFrom = [], inPlace, keeps }: RowUse,
  write: (row: View<Element, 1>) => Result,
): Result {
  const obstacles = apartFrom.filter((other) => !(inPlace && isSamePlace(target, other)));
  const writeTo = (view: View<Element>): Result => write(view.reshape(target.length));
  if (target.contiguous && !overlapsAny(target, obstacles))
    return keeps || obstacles.length < apartFrom.length ? writeTo(target) : overwrite(target, () => writeTo(target));
  return writeThroughTemporary(stream, target, (temporary) => {
    if (keeps) target.copyTo(temporary, { stream });
    return writeTo(temporary);
  });
}
