// Checks one kernel argument against its parameter.
import { checkInteger, outOfRange, UnsupportedError, wrongType } from '../errors';
import { builtInType, i64, scalarOfArray, u64, u8, VectorType } from '../types';
import { addon } from './addon';
import { Buffer } from './buffer';
import type { Context } from './context';
import { wholeOf } from './device';
import { DeviceQueue } from './device-queue';
import { hostBytes, type HostData } from './host-memory';
import { Image, imageKinds } from './image';
import { checkConstantSize, checkDepth } from './launch-limits';
import type { ParameterInfo, ParameterKind } from './parameters';
import { Pipe } from './pipe';
import { crashesOnBufferImages } from './quirks';
import { checkResource, type ContextResource } from './resource';
import { Sampler } from './sampler';
import { SvmBuffer, SvmPointer } from './svm';

export class LocalMemory {
  /** @internal */
  constructor(readonly size: number) {}
}

/** The argument for a `__local` pointer: `size` bytes for each group. */
export function local(size: number): LocalMemory {
  return new LocalMemory(checkInteger('size', size, 1));
}

/** A vector is an array of its components. Any by-value parameter also takes its raw bytes. */
export type Argument =
  | number
  | bigint
  | readonly (number | bigint)[]
  | HostData
  | LocalMemory
  | Buffer
  | SvmBuffer
  | SvmPointer
  | Image
  | Sampler
  | Pipe
  | DeviceQueue
  | null;

export type CheckedArgument =
  | { as: 'value'; bytes: Uint8Array }
  | { as: 'local'; size: number }
  | { as: 'object'; object: ContextResource; offset: number }
  | { as: 'null' };

function rawBytes(name: string, value: unknown, size: number | undefined): Uint8Array {
  const bytes = hostBytes(name, value);
  if (size === undefined ? bytes.length > 0 : bytes.length === size) return bytes;
  throw outOfRange(`the size of ${name}`, `${size ?? 'at least 1'} bytes`, bytes.length);
}

function encodeValue(name: string, value: unknown, parameter: ParameterInfo | undefined): Uint8Array {
  const type = builtInType(parameter?.elementType ?? '');
  const isNumeric = typeof value === 'number' || typeof value === 'bigint' || Array.isArray(value);
  if (!type) {
    const what = parameter
      ? `the bytes of a ${parameter.typeName}`
      : 'a typed array, as the driver does not report its type';
    if (isNumeric || typeof value !== 'object' || value instanceof LocalMemory) throw wrongType(name, what, value);
    return rawBytes(name, value, parameter?.elementSize);
  }

  const scalar = type instanceof VectorType ? type.element : type;
  const given = scalarOfArray(value);
  if (given && given !== u8 && given.arrayClass !== scalar.arrayClass) throw wrongType(name, `a ${type.clName}`, value);
  const isComponents =
    given === scalar || given?.arrayClass === scalar.arrayClass
      ? type instanceof VectorType && (value as Uint8Array).length === type.width
      : false;
  const isRaw = ArrayBuffer.isView(value) || Object.prototype.toString.call(value).endsWith('ArrayBuffer]');
  if (isRaw && !isComponents) return rawBytes(name, value, type.byteSize);

  // At this level a safe integer serves for a 64-bit one.
  const widen = (item: unknown): unknown =>
    (scalar === i64 || scalar === u64) && Number.isSafeInteger(item) ? BigInt(item as number) : item;
  const bytes = new Uint8Array(type.byteSize);
  type.store(new DataView(bytes.buffer), 0, Array.isArray(value) ? value.map(widen) : widen(value), name);
  return bytes;
}

/** Drivers check none of this, and a CPU's vector instructions crash on a pointer that is not aligned. */
function checkPointer(name: string, memory: Buffer | SvmBuffer, offset: number, parameter: ParameterInfo): void {
  const { alignment = 1, clName } = builtInType(parameter.elementType ?? '') ?? {};
  const isBuffer = memory instanceof Buffer;
  if (isBuffer ? memory.alignment < alignment : (memory.address + BigInt(offset)) % BigInt(alignment) !== 0n) {
    throw new RangeError(
      `${name} must start at a multiple of ${alignment} bytes, the alignment of ${clName}` +
        (isBuffer ? ", and its data array does not; use the storage 'host' or 'device'" : ''),
    );
  }
  if (isBuffer && parameter.addressSpace === 'constant') {
    const limits = memory.context.devices.map((device) => wholeOf(device).maxConstantBufferSize);
    checkConstantSize(name, memory.size, Math.max(...limits));
  }
}

export function checkImageArgument(
  name: string,
  image: Image,
  { typeName, access }: Pick<ParameterInfo, 'typeName' | 'access'>,
): void {
  const { clName } = imageKinds[image.kind];
  const declared = /image\d\w+_t/.exec(typeName)?.[0].replace('_depth', '');
  if (declared && declared !== clName) throw new TypeError(`${name} must be an ${declared}, got an ${clName}`);
  checkDepth(name, image.format.order, typeName);
  if (image.access !== 'readWrite' && access !== image.access && access !== 'unknown') {
    throw new TypeError(`${name} must allow '${access}' access, got an image created with '${image.access}'`);
  }
  if (image.buffer && image.context.devices.some(crashesOnBufferImages)) {
    throw new UnsupportedError(
      `${name} is an image over a buffer, on which this driver crashes; pass the buffer instead`,
    );
  }
}

/** Where the driver does not say what a parameter takes, the argument does. */
function kindOfArgument(name: string, value: unknown): ParameterKind {
  if (value === null || value instanceof Buffer || value instanceof SvmBuffer || value instanceof SvmPointer)
    return 'buffer';
  if (value instanceof LocalMemory) return 'local';
  if (value instanceof Image) return 'image';
  if (value instanceof Sampler) return 'sampler';
  if (value instanceof Pipe) return 'pipe';
  if (value instanceof DeviceQueue) return 'queue';
  if (encodeValue(name, value, undefined).length === addon().pointerSize) {
    throw new TypeError(
      `${name} has the size of a pointer, and the driver does not report whether the parameter is one. ` +
        'Give createKernel the parameters of the kernel that the binary was built from.',
    );
  }
  return 'value';
}

export function checkArgument(
  name: string,
  value: unknown,
  parameter: ParameterInfo | undefined,
  context: Context,
): CheckedArgument {
  const kind = parameter?.kind ?? kindOfArgument(name, value);
  switch (kind) {
    case 'value':
      return { as: 'value', bytes: encodeValue(name, value, parameter) };
    case 'local':
      if (!(value instanceof LocalMemory)) throw wrongType(name, 'local memory, from cl.local(size)', value);
      return { as: 'local', size: value.size };
    case 'buffer': {
      if (value === null) return { as: 'null' };
      const [memory, offset] = value instanceof SvmPointer ? [value.memory, value.offset] : [value, 0];
      const object = checkResource(name, memory, context, Buffer, SvmBuffer);
      if (parameter) checkPointer(name, object, offset, parameter);
      return { as: 'object', object, offset };
    }
    default: {
      const resourceClass = { image: Image, sampler: Sampler, pipe: Pipe, queue: DeviceQueue }[kind];
      const object = checkResource(name, value, context, resourceClass);
      if (object instanceof Image)
        checkImageArgument(name, object as Image, parameter ?? { typeName: '', access: 'unknown' });
      return { as: 'object', object, offset: 0 };
    }
  }
}
