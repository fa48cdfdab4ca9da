// For each parameter of a TypeScript kernel: checks an argument, and hands it over with its lengths and strides.
import type { CompiledKernel } from '../../compiler/compile';
import type { Binding } from '../../compiler/ir/nodes';
import { checkInteger, wrongType } from '../../errors';
import { channelTypes } from '../../opencl/image-format';
import { normalizesLayers } from '../../opencl/quirks';
import { type ParameterKind, type SharedKind, type ViewKind } from '../../types';
import type { Accelerator } from '../accelerator';
import type { KernelBackend } from '../backend';
import type { Suspect } from '../fault-log';
import { checkImage, type Used } from '../launch/binders';
import { Sampler } from '../memory/image';
import { View } from '../memory/view';
import { checkMember } from '../owned';
import { longestShortIndex, tooLongForIndex } from './index-space';

/** Gives the memory that the argument uses, or the bytes of shared memory that it asks for. */
export type Binder = (value: unknown) => (Used & Suspect) | number;

interface Target {
  readonly accelerator: Accelerator;
  readonly compiled: CompiledKernel;
  readonly kernel: KernelBackend;
  /** Among the generated function's arguments. */
  readonly slot: number;
  readonly name: string;
}

export function setLong(values: DataView, at: number, number: number): void {
  values.setUint32(at, number >>> 0, true);
  // Nearly all are small, and dividing is most of the cost.
  values.setUint32(at + 4, number < 2 ** 32 ? 0 : number / 2 ** 32, true);
}

function viewBinder(
  { accelerator, compiled, kernel, slot, name }: Target,
  binding: Binding & { kind: 'view' },
  { element, rank }: ViewKind,
): Binder {
  const { values } = kernel;
  const [offsetAt, extentAt, stridesAt] = [binding.offsetAt, binding.extentAt, binding.stridesAt].map(
    (at) => at + kernel.valueOffsets[0],
  );
  const long = compiled.ir.kernel.index?.long ?? false;
  const expected = `a ${rank}D view of ${element.name}`;
  return (value) => {
    if (!(value instanceof View)) throw wrongType(name, expected, value);
    const { allocation, type, offset, extent, strides } = value.place;
    allocation.check(name);
    if (allocation.accelerator !== accelerator) throw new TypeError(`${name} belongs to another accelerator`);
    if ((type !== element && type.name !== element.name) || extent.length !== rank) {
      throw new TypeError(`${name} must be ${expected}, got a ${extent.length}D view of ${type.name}`);
    }
    if (value.length > longestShortIndex && !long) throw tooLongForIndex(`the length of ${name}`, value.length);
    setLong(values, offsetAt, value.length > 0 ? offset : 0);
    for (let axis = 0; axis < rank; axis++) {
      setLong(values, stridesAt + axis * 8, strides[axis]);
      if (long) setLong(values, extentAt + axis * 8, extent[axis]);
      else values.setInt32(extentAt + axis * 4, Math.min(extent[axis], longestShortIndex), true);
    }
    if (binding.windowAt !== undefined) {
      const at = binding.windowAt + kernel.valueOffsets[0];
      for (const [field, steps] of (value.place.window ?? [0, extent[rank - 1]]).entries()) {
        if (long) setLong(values, at + field * 8, steps);
        else values.setInt32(at + field * 4, steps, true);
      }
    }
    if (allocation.block) kernel.setMemory(slot, allocation.block.memory, 0, allocation.size, true, name);
    else kernel.setNull(slot);
    return allocation;
  };
}

const readers = { f: 'f32', i: 'i32', ui: 'u32' };
const methods: Partial<Record<string, string>> = { f32: '', i32: 'Int', u32: 'Uint' };

function imageBinder(
  { accelerator, kernel, slot, name }: Target,
  { image: { shape, access = 'read', channel }, extentAt }: Binding & { kind: 'image' },
): Binder {
  return (value) => {
    const image = checkImage(name, value, accelerator, shape, access);
    const own = readers[channelTypes[image.format.type].reads];
    if (channel && channel !== own) {
      throw new TypeError(
        `${name} has '${image.format.type}' pixels, which need ${access}${methods[own]}, and the kernel uses ${access}${methods[channel]}`,
      );
    }
    image.extent.forEach((size, axis) => {
      kernel.values.setInt32(kernel.valueOffsets[0] + extentAt + axis * 4, size, true);
    });
    kernel.setObject(slot, image.backend);
    return image;
  };
}

export function createBinder(target: Target, binding: Binding, kind: ParameterKind): Binder {
  const { accelerator, compiled, kernel, slot, name } = target;
  const { values } = kernel;
  const base = kernel.valueOffsets[0];
  switch (binding.kind) {
    case 'constant':
      return () => 0;
    case 'value':
      return (value) => {
        binding.type.store(values, base + binding.at, value, name);
        return 0;
      };
    case 'view':
      return viewBinder(target, binding, kind as ViewKind);
    case 'shared':
      return (value) => {
        const length = checkInteger(name, value, 0, longestShortIndex);
        // Drivers refuse zero bytes.
        const size = Math.ceil((Math.max(length, 1) * (kind as SharedKind).element.byteSize) / 8) * 8;
        values.setInt32(base + binding.lengthAt, length, true);
        kernel.setShared(slot, size);
        return size;
      };
    case 'image':
      return imageBinder(target, binding);
    case 'sampler': {
      const { device } = accelerator;
      const scalesLayers = device.backend === 'opencl' && normalizesLayers(device.native);
      return (value) => {
        const { backend } = checkMember(name, value, Sampler, 'a Sampler', accelerator);
        if (backend.addressing === 'none' && compiled.ir.options.boundsChecks) {
          throw new TypeError(
            `${name} must have an addressing mode other than 'none', which could read outside the image`,
          );
        }
        values.setInt32(base + binding.scalesLayersAt, Number(scalesLayers && backend.normalized), true);
        kernel.setObject(slot, backend);
        return 0;
      };
    }
  }
}
