import { checkInteger, checkOptions, outOfRange } from '../errors';
import { addon, type Handle } from './addon';
import type { Context } from './context';
import { alignmentOf, hostBytes, type HostData, requireBytes } from './host-memory';
import {
  accessBits,
  type AccessOptions,
  checkAllocationSize,
  MemoryObject,
  memoryOptionNames,
  type MemoryOptions,
  planMemory,
  requireNoWider,
} from './memory';

export interface BufferOptions extends MemoryOptions {
  /** In bytes. Default: the size of `data`. */
  size?: number;
  /** Copied before the call returns, unless `storage` is `'data'`. Without it, the contents are undefined. */
  data?: HostData;
}

export interface SubBufferOptions extends AccessOptions {
  offset: number;
  /** Default: the rest of the buffer. */
  size?: number;
}

/** Linear device memory. */
export class Buffer extends MemoryObject {
  /** In bytes. */
  readonly size: number;
  /** The buffer that a sub-buffer lies in. */
  readonly parent: Buffer | undefined;
  /** Where a sub-buffer starts in its parent. */
  readonly offset: number;
  /** @internal That of the array in which the buffer lies. The driver's own memory suits every type. */
  readonly alignment: number;

  private constructor(
    handle: Handle,
    context: Context,
    settings: Required<MemoryOptions>,
    size: number,
    alignment: number,
    parent?: Buffer,
    offset = 0,
  ) {
    super(handle, context, settings, parent);
    this.size = size;
    this.parent = parent;
    this.offset = offset;
    this.alignment = alignment;
  }

  /** @internal */
  static create(context: Context, options: BufferOptions): Buffer {
    const given = checkOptions('options', options, ['size', 'data', ...memoryOptionNames]);
    const data = given.data === undefined ? undefined : hostBytes('options.data', given.data);
    const sizeName = given.size === undefined && data ? 'the size of options.data' : 'options.size';
    const size = checkInteger(sizeName, given.size === undefined ? data?.length : given.size, 1);
    checkAllocationSize(sizeName, size, context);
    if (data) requireBytes('options.data', data, size);
    const { settings, flags, host } = planMemory(given, data);
    const alignment = host && settings.storage === 'data' ? alignmentOf(host) : Infinity;
    return new Buffer(addon().createBuffer(context.handle, flags, size, host), context, settings, size, alignment);
  }

  /** @internal Another object for the first `size` bytes of this memory, which is disposed on its own. */
  alias(size: number): Buffer {
    return new Buffer(addon().share(this.handle), this.context, this, size, this.alignment);
  }

  /** A buffer over part of this one. `offset` must be a multiple of `context.subBufferAlignment`. */
  createSubBuffer(options: SubBufferOptions): Buffer {
    const given = checkOptions('options', options, ['offset', 'size', 'access', 'hostAccess']);
    if (this.parent) throw new TypeError('A sub-buffer cannot have sub-buffers; make this one from its parent');
    const offset = checkInteger('options.offset', given.offset, 0, this.size - 1);
    const { size = this.size - offset, access = this.access, hostAccess = this.hostAccess } = given;
    checkInteger('options.size', size, 1, this.size - offset);
    const alignment = this.context.subBufferAlignment;
    if (offset % alignment !== 0)
      throw outOfRange('options.offset', `a multiple of the device's alignment, ${alignment} bytes`, offset);
    const settings = { access, hostAccess, storage: this.storage };
    const flags = accessBits(settings);
    requireNoWider(settings, this);
    const handle = addon().createSubBuffer(this.handle, flags, offset, size);
    return new Buffer(handle, this.context, settings, size, this.alignment, this, offset);
  }
}
