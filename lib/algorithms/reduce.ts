import { checkChoice, checkOptions, UnsupportedError } from '../errors';
import type { LibraryKernel, Waitable } from '../runtime/backend';
import { launchLibraryKernel } from '../runtime/launch/library';
import { span } from '../runtime/memory/layout';
import type { View } from '../runtime/memory/view';
import { checkStream } from '../runtime/stream';
import { f16, f32, f64, i64, type NumericArray, ScalarType, u64, type ValueOf, view } from '../types';
import { type AlgorithmOptions, checkView, chooseShape, offsetOf, scratch, type Shape } from './common';

const operators = ['add', 'min', 'max'] as const;
type ReduceOperator = (typeof operators)[number];

/** The elements that one group reduces. They do not depend on the device, so neither does the order of a sum. */
const chunks = { cpu: 2 ** 18, gpu: 2 ** 14 };

function isFloating(type: ScalarType): boolean {
  return type.name.startsWith('f');
}

/** Integers are added in 64 bits, unsigned since that wraps by definition. */
function totalType(type: ScalarType, operator: ReduceOperator): ScalarType {
  if (type === f16) return f32;
  return operator === 'add' && !isFloating(type) ? u64 : type;
}

function identityOf(type: ScalarType, operator: ReduceOperator): number | bigint {
  if (isFloating(type)) return { add: 0, min: Infinity, max: -Infinity }[operator];
  const range = 2n ** BigInt(type.byteSize * 8);
  const lowest = type.name.startsWith('i') ? -range / 2n : 0n;
  return { add: 0n, min: lowest + range - 1n, max: lowest }[operator];
}

function combine(partials: NumericArray, type: ScalarType, operator: ReduceOperator): number | bigint {
  if (isFloating(type)) {
    const step = { add: (a: number, b: number): number => a + b, min: Math.min, max: Math.max }[operator];
    return (partials as Float64Array).reduce(
      (total, partial) => step(total, partial),
      identityOf(type, operator) as number,
    );
  }
  let total = identityOf(type, operator) as bigint;
  for (const partial of partials) {
    const value = BigInt(partial);
    if (operator === 'add') total += value;
    else if (operator === 'min' ? value < total : value > total) total = value;
  }
  total = type.name.startsWith('i') ? BigInt.asIntN(64, total) : BigInt.asUintN(64, total);
  return type === i64 || type === u64 ? total : Number(total);
}

const kernels = new Map<string, LibraryKernel>();

function kernelFor(type: ScalarType, operator: ReduceOperator, shape: Shape, group: number): LibraryKernel {
  const key = `${type.name} ${operator} ${group}`;
  const known = kernels.get(key);
  if (known) return known;
  const total = totalType(type, operator);
  const identity = identityOf(type, operator);
  const defines = {
    ELEMENT: type.clName,
    TOTAL: total.clName,
    [operator.toUpperCase()]: true,
    IDENTITY: typeof identity === 'number' ? identity : `((TOTAL)${BigInt.asUintN(64, identity)}UL)`,
    CHUNK: chunks[shape],
    GROUP: group,
    ...(isFloating(type) && { FLOATING: true }),
    ...(type === f16 && { HALF: true }),
  };
  const kinds = [view(type, 'read'), view(total), u64, u64];
  const kernel = { files: ['reduce_common.cl', `reduce_${shape}.cl`], defines, name: 'reduce', kinds };
  kernels.set(key, kernel);
  return kernel;
}

function begin(
  argument: unknown,
  operator: ReduceOperator,
  options: AlgorithmOptions | undefined,
): Waitable<number | bigint> {
  const input = checkView('input', argument);
  const { accelerator, type, length } = input;
  if (!(type instanceof ScalarType)) throw new TypeError(`input must hold numbers, got a view of ${type.name}`);
  const scalar = type as ScalarType;
  checkChoice('operator', operator, operators);
  const given = checkOptions('options', options, ['stream', 'shape']);
  const stream = checkStream('options.stream', given.stream, accelerator);
  const shape = chooseShape(accelerator, given.shape);
  if (type === f64 && !accelerator.device.capabilities.f64)
    throw new UnsupportedError(`${accelerator.device.name} does not support f64`);

  const total = totalType(scalar, operator);
  const groups = Math.ceil(length / chunks[shape]);
  using partials = scratch(stream, total, groups);
  // The order of the elements does not matter, so only gaps call for a copy.
  using packed = span(input.place) === length ? undefined : scratch(stream, type, ...input.place.extent);
  if (packed) input.copyTo(packed, { stream });
  const data = packed ?? input;

  const group = shape === 'cpu' ? 1 : accelerator.device.maxGroupSize >= 256 ? 256 : 64;
  const kernel = kernelFor(scalar, operator, shape, group);
  if (groups > 0)
    launchLibraryKernel(stream, kernel, { global: [groups * group], local: [group] }, [
      data,
      partials,
      offsetOf(data),
      length,
    ]);

  input.place.allocation.giveBack(stream);
  const reading = partials.beginRead(undefined, { stream }) as Waitable<NumericArray>;
  return {
    wait: async () => combine(await reading.wait(), scalar, operator),
    waitSync: () => combine(reading.waitSync(), scalar, operator),
  };
}

/**
 * The sum, the least or the greatest of a view's numbers. Integer sums are exact up to 2^53, or wrap at 64 bits for
 * 64-bit types. NaN propagates. An empty view gives the operator's identity.
 */
export async function reduce<Element extends ScalarType>(
  input: View<Element>,
  operator: ReduceOperator,
  options?: AlgorithmOptions,
): Promise<ValueOf<Element>> {
  return await begin(input, operator, options).wait();
}

export function reduceSync<Element extends ScalarType>(
  input: View<Element>,
  operator: ReduceOperator,
  options?: AlgorithmOptions,
): ValueOf<Element> {
  return begin(input, operator, options).waitSync();
}
