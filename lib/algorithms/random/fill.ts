// Fills views with random numbers.
import { outOfRange, wrongType } from '../../errors';
import { Bits } from '../../language';
import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { f16, f32, f64, i32, i64, type ScalarType, u64, view } from '../../types';
import { fromHalf, toHalf } from '../../types/half';
import { type AlgorithmOptions, beginCall, type Call, launchRecipe, offsetOf, runsOpenCL } from '../common';
import { requireScalars, writeRow } from '../operands';
import { identityOf, isFloating } from '../operators';
import { type Distribution, filling } from './kernels';

export interface RandomOptions extends AlgorithmOptions {
  /** Chooses the stream. A whole number from 0 to 2^64 - 1. */
  seed: number | bigint;
  /** Where in the stream the first element is. Default: 0. */
  offset?: number | bigint;
}

export interface UniformOptions extends RandomOptions {
  /** Default: 0 for floats, and an integer type's least value. */
  min?: number | bigint;
  /** Never reached. Default: 1 for floats, and one more than an integer type's greatest value. */
  max?: number | bigint;
}

export interface NormalOptions extends RandomOptions {
  /** Default: 0. */
  mean?: number;
  /** The standard deviation. Default: 1. */
  deviation?: number;
}

type FloatType = typeof f16 | typeof f32 | typeof f64;

interface Plan {
  readonly distribution: Distribution;
  /** How many elements 128 random bits give. */
  readonly perBlock: number;
  /** The kernel takes four, whatever it needs. */
  readonly parameters: readonly (number | bigint)[];
}

const uniformFloats: LibraryKernel = {
  files: ['random_cpu.cl'],
  defines: {},
  name: 'uniformFloats',
  kinds: [view(f32), u64, i64, i64, u64, u64, i32, f32, f32, f32, f32],
};
const cpuChunk = 2 ** 14;

function checkWithin(name: string, value: unknown, least: bigint, greatest: bigint): bigint {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value))
    throw wrongType(name, 'a whole number below 2^53, or a bigint', value);
  const whole = BigInt(value as number | bigint);
  if (whole < least || whole > greatest) throw outOfRange(name, `from ${least} to ${greatest}`, value);
  return whole;
}

function checkFinite(name: string, value: unknown, type: FloatType): number {
  if (typeof value !== 'number') throw wrongType(name, `a number, for elements of ${type.name}`, value);
  if (!Number.isFinite(type(value))) throw outOfRange(name, `finite in ${type.name}`, value);
  return value;
}

/** The greatest float of the type that is less than `value`. */
function floatBefore(type: FloatType, value: number): number {
  // Below zero the bits count up, and so they do from -0.
  const [from, step] = value > 0 ? [value, -1] : [-Math.abs(value), 1];
  if (type === f64) return Bits.toF64(Bits.fromF64(from) + BigInt(step));
  return type === f32 ? Bits.toF32(Bits.fromF32(from) + step) : fromHalf(toHalf(from) + step);
}

export function planFloats(type: FloatType, { min = 0, max = 1 }: Partial<UniformOptions>): Plan {
  const [start, end] = [type(checkFinite('options.min', min, type)), type(checkFinite('options.max', max, type))];
  if (start >= end) throw outOfRange('options.max', `above the minimum of ${min}, as ${type.name}`, max);
  const factor = Number.isFinite(type(end - start)) ? 1 : 2;
  const parameters = [start / factor, end / factor - start / factor, factor, floatBefore(type, end)];
  return { distribution: 'uniform', perBlock: type === f64 ? 2 : 4, parameters };
}

export function planIntegers(type: ScalarType, options: Partial<UniformOptions>): Plan {
  const [least, greatest] = [BigInt(identityOf(type, 'max')), BigInt(identityOf(type, 'min'))];
  const { min = least, max = greatest + 1n } = options;
  const start = checkWithin('options.min', min, least, greatest);
  const count = checkWithin('options.max', max, start + 1n, greatest + 1n) - start;
  // Rejection would tie an element to those before it. Instead, 32 or more spare bits keep the bias below 2^-32.
  const perBlock = count > 2n ** 32n ? 1 : (count & (count - 1n)) === 0n ? 4 : 2;
  const parameters = [BigInt.asUintN(64, start), count >> 32n, BigInt.asUintN(32, count), 0n];
  return { distribution: 'integer', perBlock, parameters };
}

function fill(out: View, { accelerator, stream, shape, options }: Call<RandomOptions>, plan: Plan): Stream {
  const { distribution, perBlock, parameters } = plan;
  const { seed: givenSeed, offset: givenOffset = 0 } = options;
  const seed = checkWithin('options.seed', givenSeed, 0n, 2n ** 64n - 1n);
  const offset = checkWithin('options.offset', givenOffset, 0n, 2n ** 64n - BigInt(out.length));
  if (out.length === 0) return stream;
  const [firstBlock, skipped] = [offset / BigInt(perBlock), Number(offset % BigInt(perBlock))];
  writeRow(stream, out, {}, (row) => {
    const values = [seed, firstBlock, skipped, ...parameters];
    if (shape === 'cpu' && runsOpenCL(accelerator) && distribution === 'uniform' && out.type === f32) {
      const launch = { global: [Math.ceil((skipped + row.length) / cpuChunk)], local: [1] };
      launchLibraryKernel(stream, uniformFloats, launch, [row, offsetOf(row), row.length, cpuChunk, ...values]);
      return;
    }
    launchRecipe(
      stream,
      filling,
      [distribution, perBlock, out.type as ScalarType, runsOpenCL(accelerator)],
      Math.ceil((skipped + row.length) / perBlock),
      [row, ...values],
    );
  });
  return stream;
}

function enqueueUniform(out: View, given: UniformOptions): Stream {
  const call = beginCall({ out }, given, ['seed', 'offset', 'min', 'max']);
  const type = requireScalars('out', out);
  return fill(
    out,
    call,
    isFloating(type) ? planFloats(type as FloatType, call.options) : planIntegers(type, call.options),
  );
}

function enqueueNormal(out: View, given: NormalOptions): Stream {
  const call = beginCall({ out }, given, ['seed', 'offset', 'mean', 'deviation']);
  const type = requireScalars('out', out, [f16, f32, f64]) as FloatType;
  const { mean = 0, deviation = 1 } = call.options;
  const parameters = [checkFinite('options.mean', mean, type), checkFinite('options.deviation', deviation, type), 0, 0];
  if (deviation < 0) throw outOfRange('options.deviation', 'at least 0', deviation);
  return fill(out, call, { distribution: 'normal', perBlock: type === f64 ? 2 : 4, parameters });
}

/** Fills `out` evenly from `min` up to, but not with, `max`. Element `i` is the seed's number `offset + i` on any device. */
export async function randomUniform(out: View<ScalarType>, options: UniformOptions): Promise<void> {
  await enqueueUniform(out, options).synchronize({ signal: options.signal });
}

export function randomUniformSync(out: View<ScalarType>, options: UniformOptions): void {
  enqueueUniform(out, options).synchronizeSync();
}

/** Fills `out` with normally distributed floats. Element `i` is the seed's number `offset + i` on any device. */
export async function randomNormal(out: View<FloatType>, options: NormalOptions): Promise<void> {
  await enqueueNormal(out, options).synchronize({ signal: options.signal });
}

export function randomNormalSync(out: View<FloatType>, options: NormalOptions): void {
  enqueueNormal(out, options).synchronizeSync();
}
