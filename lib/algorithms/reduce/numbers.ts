// Sums and extremes of numbers: the type that they are accumulated in, the tuned kernels, and the host's last step.
import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { DeviceBuffer } from '../../runtime/memory/buffer';
import { span } from '../../runtime/memory/layout';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { f16, f32, type NumericArray, type ScalarType, u64, view } from '../../types';
import { groupSizeOf, offsetOf, scratch, type Shape } from '../common';
import { identityOf, isFloating, isLong, type ReduceOperator } from '../operators';

/** The elements that one group reduces. They do not depend on the device, so neither does the order of a sum. */
const chunks = { cpu: 2 ** 18, gpu: 2 ** 14 };

/** Integers are added in 64 bits, unsigned since that wraps by definition. */
export function totalType(type: ScalarType, operator: ReduceOperator): ScalarType {
  if (type === f16) return f32;
  return operator === 'add' && !isFloating(type) ? u64 : type;
}

export function combinePartials(partials: NumericArray, type: ScalarType, operator: ReduceOperator): number | bigint {
  if (isFloating(type)) {
    const step = { add: (a: number, b: number): number => a + b, min: Math.min, max: Math.max }[operator];
    return (partials as Float64Array).reduce(
      (total, partial) => step(total, partial),
      identityOf(type, operator) as number,
    );
  }
  let total = BigInt(identityOf(type, operator));
  for (const partial of partials) {
    const value = BigInt(partial);
    if (operator === 'add') total += value;
    else if (operator === 'min' ? value < total : value > total) total = value;
  }
  total = type.name.startsWith('i') ? BigInt.asIntN(64, total) : BigInt.asUintN(64, total);
  return isLong(type) ? total : Number(total);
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
    IDENTITY: isFloating(type) ? Number(identity) : `((TOTAL)${BigInt.asUintN(64, BigInt(identity))}UL)`,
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

/** For an OpenCL device. The caller disposes the partial results. */
export function reduceNumbers(stream: Stream, shape: Shape, input: View, operator: ReduceOperator): DeviceBuffer {
  const [type, { length }] = [input.type as ScalarType, input];
  // The order of the elements does not matter, so only gaps call for a copy.
  using packed = span(input.place) === length ? undefined : scratch(stream, type, ...input.place.extent);
  if (packed) input.copyTo(packed, { stream });
  const data = packed ?? input;
  const groups = Math.ceil(length / chunks[shape]);
  const group = shape === 'cpu' ? 1 : groupSizeOf(stream.accelerator);
  const partials = scratch(stream, totalType(type, operator), groups);
  if (groups > 0) {
    const range = { global: [groups * group], local: [group] };
    launchLibraryKernel(stream, kernelFor(type, operator, shape, group), range, [
      data,
      partials,
      offsetOf(data),
      length,
    ]);
  }
  return partials;
}
