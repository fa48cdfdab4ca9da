import type * as cl from '../../opencl';
import type { MemoryBackend } from '../backend';

/** More than a kernel can have pointers, so that a launch never evicts a sub-buffer of its own. */
const mostParts = 128;

export class OpenCLMemory implements MemoryBackend {
  readonly buffer: cl.Buffer;
  /** Sub-buffers, least recently used first. */
  readonly #parts: cl.Buffer[] = [];

  constructor(buffer: cl.Buffer) {
    this.buffer = buffer;
  }

  toNative(size: number): cl.Buffer {
    return this.buffer.alias(size);
  }

  /** A buffer over a range, for a kernel's pointer. `name` is for errors. */
  part(offset: number, size: number, name: string): cl.Buffer {
    const parts = this.#parts;
    let index = parts.length - 1;
    while (index >= 0 && (parts[index].offset !== offset || parts[index].size !== size)) index--;
    if (index < 0) return this.#createPart(offset, size, name);
    const part = parts[index];
    parts.copyWithin(index, index + 1)[parts.length - 1] = part;
    return part;
  }

  #createPart(offset: number, size: number, name: string): cl.Buffer {
    const { subBufferAlignment: alignment, devices } = this.buffer.context;
    if (offset % alignment !== 0) {
      throw new RangeError(
        `${name} must start at a multiple of ${alignment} bytes in its buffer, the alignment of ${devices[0].name}, ` +
          `got a view from byte ${offset}. Pass the whole buffer and an offset, or copy the view.`,
      );
    }
    const part = this.buffer.createSubBuffer({ offset, size });
    if (this.#parts.push(part) > mostParts) this.#parts.shift()?.dispose();
    return part;
  }

  dispose(): void {
    this.buffer.dispose();
  }
}

export function bufferOf(memory: MemoryBackend): cl.Buffer {
  return (memory as OpenCLMemory).buffer;
}
