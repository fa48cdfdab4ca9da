// For each kind of parameter: checks an argument, and hands it to the kernel.
import { checkInteger, outOfRange, wrongType } from '../../errors';
import { checkConstantSize, checkDepth } from '../../opencl/launch-limits';
import { bytesOf, type ElementType, type ImageShape } from '../../types';
import type { Accelerator } from '../accelerator';
import type { KernelBackend } from '../backend';
import { Image, Sampler } from '../memory/image';
import { View } from '../memory/view';
import { checkMember } from '../owned';
import type { Stream } from '../stream';
import { type Parameter, suits } from './signature';

/** Memory whose use by a launch must be ordered with other streams. */
export interface Used {
  use(stream: Stream, writes: boolean): void;
}

/** Gives the memory that the argument uses, or the bytes of shared memory that it asks for. */
export type Binder = (value: unknown) => Used | number;

interface Slot {
  readonly accelerator: Accelerator;
  readonly kernel: KernelBackend;
  readonly parameter: Parameter;
  readonly index: number;
  /** How errors refer to the argument. */
  readonly name: string;
}

function valueBinder({ kernel, parameter, index, name }: Slot): Binder {
  const { element, byteSize } = parameter;
  const { values } = kernel;
  const offset = kernel.valueOffsets[index];
  if (element) {
    return (value) => {
      element.store(values, offset, value, name);
      return 0;
    };
  }
  return (value) => {
    if (!ArrayBuffer.isView(value))
      throw wrongType(
        name,
        `the bytes of a ${parameter.info?.typeName}, or the launcher must be given its type`,
        value,
      );
    if (value.byteLength !== byteSize) throw outOfRange(`the size of ${name}`, `${byteSize} bytes`, value.byteLength);
    bytesOf(values).set(bytesOf(value), offset);
    return 0;
  };
}

function viewBinder({ accelerator, kernel, parameter, index, name }: Slot): Binder {
  const { rank = 1 } = parameter;
  const expected = `a ${rank > 1 ? `${rank}D ` : ''}view of ${parameter.element?.name ?? parameter.info?.typeName.replace('*', '')}`;
  let accepted: ElementType | undefined = parameter.element;
  const constantLimit = parameter.info?.addressSpace === 'constant' ? accelerator.device.constantMemorySize : 0;
  return (value) => {
    if (!(value instanceof View)) throw wrongType(name, expected, value);
    const { allocation, type, offset } = value.place;
    allocation.check(name);
    if (allocation.accelerator !== accelerator) throw new TypeError(`${name} belongs to another accelerator`);
    if ((type !== accepted && !suits(type, parameter)) || (rank > 1 && value.rank !== rank)) {
      throw new TypeError(
        `${name} must be ${expected}, got a ${value.rank > 1 || rank > 1 ? `${value.rank}D ` : ''}view of ${type.name}`,
      );
    }
    accepted = type;
    if (!value.contiguous) {
      throw new TypeError(
        `${name} must be contiguous, since OpenCL C gets a bare pointer, got strides [${value.place.strides.join(', ')}]. ` +
          'Copy it, or pass its asContiguous() and its stride.',
      );
    }
    const size = value.length * type.byteSize;
    if (size === 0 || !allocation.block) {
      kernel.setNull(index);
      return 0;
    }
    if (constantLimit > 0) checkConstantSize(name, size, constantLimit);
    kernel.setMemory(index, allocation.block.memory, offset, size, size === allocation.size, name);
    return allocation;
  };
}

function sharedBinder({ kernel, parameter, index, name }: Slot): Binder {
  const elementSize = parameter.byteSize ?? 1;
  return (value) => {
    // Drivers refuse zero bytes.
    const size = Math.max(checkInteger(name, value), 1) * elementSize;
    kernel.setShared(index, size);
    return size;
  };
}

export function checkImage(
  name: string,
  value: unknown,
  accelerator: Accelerator,
  shape: ImageShape | undefined,
  access: string,
): Image {
  const image = checkMember<Image>(name, value, Image, 'an Image', accelerator);
  if (image.shape !== shape) throw new TypeError(`${name} must be a ${shape} image, got a ${image.shape} image`);
  const own = image.backend.access;
  if (own !== 'readWrite' && access !== own && access !== 'unknown') {
    throw new TypeError(`${name} must allow '${access}' access, got an image created with '${own}'`);
  }
  return image;
}

function imageBinder({ accelerator, kernel, parameter, index, name }: Slot): Binder {
  return (value) => {
    const image = checkImage(name, value, accelerator, parameter.shape, parameter.info?.access ?? 'unknown');
    if (parameter.info) checkDepth(name, image.format.order, parameter.info.typeName);
    kernel.setObject(index, image.backend);
    return image;
  };
}

function samplerBinder({ accelerator, kernel, index, name }: Slot): Binder {
  return (value) => {
    kernel.setObject(index, checkMember(name, value, Sampler, 'a Sampler', accelerator).backend);
    return 0;
  };
}

const binders = {
  value: valueBinder,
  view: viewBinder,
  shared: sharedBinder,
  image: imageBinder,
  sampler: samplerBinder,
};

export function createBinder(slot: Slot): Binder {
  return binders[slot.parameter.takes](slot);
}
