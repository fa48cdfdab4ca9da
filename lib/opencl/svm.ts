import { checkBoolean, checkInteger, checkOptions, choose, outOfRange, UnsupportedError, wrongType } from '../errors';
import type { NumericArray, NumericArrayClass } from '../types';
import { addon } from './addon';
import { CL } from './constants';
import type { Context } from './context';
import { requireSupport } from './device';
import { revocable } from './host-memory';
import { type Access, accessFlags, checkAllocationSize } from './memory';
import { ContextResource } from './resource';

export interface SvmOptions {
  /** In bytes. */
  size: number;
  /** The host may use `'fine'` memory at any time, and `'coarse'` memory (the default) only while it is mapped. */
  grain?: 'coarse' | 'fine';
  /** Makes atomics work between host and device. Needs fine grain. */
  atomics?: boolean;
  access?: Access;
  /** A power of two, up to the default: the 128 bytes of the largest OpenCL C type. */
  alignment?: number;
}

/** Views memory that the driver owns as a typed array. */
export function viewAs<Instance extends NumericArray>(
  memory: ArrayBuffer,
  arrayClass: NumericArrayClass<Instance>,
  start = 0,
): Instance {
  if (typeof arrayClass !== 'function' || !arrayClass.BYTES_PER_ELEMENT) {
    throw wrongType('arrayClass', 'a typed array class such as Float32Array', arrayClass);
  }
  if (memory.byteLength % arrayClass.BYTES_PER_ELEMENT !== 0 || start % arrayClass.BYTES_PER_ELEMENT !== 0) {
    throw new RangeError(`arrayClass must divide the memory's ${memory.byteLength} bytes, got ${arrayClass.name}`);
  }
  revocable.add(memory);
  return new arrayClass(memory, start, (memory.byteLength - start) / arrayClass.BYTES_PER_ELEMENT);
}

/** Shared virtual memory, which has one address on the host and the device. The queue's buffer commands take it too. */
export class SvmBuffer extends ContextResource {
  readonly size: number;
  readonly grain: 'coarse' | 'fine';
  #memory: ArrayBuffer | undefined;

  /** @internal */
  constructor(context: Context, options: SvmOptions) {
    const given = checkOptions('options', options, ['size', 'grain', 'atomics', 'access', 'alignment']);
    const { grain = 'coarse', atomics = false, access = 'readWrite', alignment = 0 } = given;
    const size = checkInteger('options.size', given.size, 1);
    checkAllocationSize('options.size', size, context);
    const flags =
      choose('options.access', access, accessFlags) |
      choose('options.grain', grain, { coarse: 0, fine: CL.MEM_SVM_FINE_GRAIN_BUFFER }) |
      (checkBoolean('options.atomics', atomics) ? CL.MEM_SVM_ATOMICS : 0);
    if (atomics && grain !== 'fine') throw new TypeError("options.atomics needs options.grain to be 'fine'");
    if ((checkInteger('options.alignment', alignment, 0, 128) & (alignment - 1)) !== 0) {
      throw outOfRange('options.alignment', 'a power of two', alignment);
    }
    const needed = atomics ? 'atomics' : (`${grain}GrainBuffer` as const);
    for (const device of context.devices) {
      requireSupport([device], `shared virtual memory with '${needed}'`, () => device.svmCapabilities?.has(needed));
    }
    super(addon().allocateSvm(context.handle, flags, size, alignment), context);
    this.size = size;
    this.grain = grain;
  }

  /** For storing pointers to this memory inside shared memory. See `Kernel.setIndirectSvm`. */
  get address(): bigint {
    return addon().svmAddress(this.handle);
  }

  /** Fine-grained memory itself, as a typed array. Disposing detaches it. */
  as<Instance extends NumericArray>(arrayClass: NumericArrayClass<Instance>): Instance {
    this.checkLive();
    if (this.grain !== 'fine') throw new TypeError('Coarse-grained memory must be mapped: use queue.mapBuffer()');
    this.#memory ??= addon().exposeSvm(this.handle);
    if (!this.#memory) {
      throw new UnsupportedError(
        'This runtime forbids arrays over outside memory; use queue.mapBuffer(), which copies',
      );
    }
    return viewAs(this.#memory, arrayClass);
  }

  /** A kernel argument that points `offset` bytes into the memory. */
  at(offset: number): SvmPointer {
    return new SvmPointer(this, checkInteger('offset', offset, 0, this.size - 1));
  }
}

export class SvmPointer {
  /** @internal */
  constructor(
    readonly memory: SvmBuffer,
    readonly offset: number,
  ) {}
}
