import type * as cl from '../../opencl';
import type {
  ImageBackend,
  MappingBackend,
  MarkerBackend,
  MemoryBackend,
  Region,
  StreamBackend,
  TracedCommand,
  Waitable,
} from '../backend';
import { type Box, commonUnit, isRectangle, simplify } from './box';
import { type Health, healthOf } from './health';
import type { Library } from './library';
import { OpenCLMarker, retained } from './marker';
import { bufferOf, OpenCLMemory } from './memory';
import { copyByKernel } from './strided-copy';

/** Drivers copy a rectangle row by row, which a kernel beats when rows are short. */
const shortestRow = 64;
const largestPattern = 128;
const zeros = new Uint8Array(largestPattern);

// prettier-ignore
const commands = [
  'read', 'write', 'copy', 'fill', 'map', 'readImage', 'writeImage', 'fillImage', 'copyImage', 'mark', 'waitFor', 'finishSync',
] as const;

export class OpenCLStream implements StreamBackend {
  readonly native: cl.Queue;
  tracer: StreamBackend['tracer'] = () => undefined;
  readonly health: Health;
  readonly #library: Library;
  /** Why a held command never ran, until a caller has been told. */
  #dropped: Error | undefined;

  constructor(queue: cl.Queue, library: Library) {
    this.native = queue;
    this.#library = library;
    this.health = healthOf(queue.context);
    this.health.guard(this, commands, queue);
  }

  /** Takes over a command's event, and gives it to the trace if there is one. */
  record(
    event: cl.Event,
    name: string,
    details: TracedCommand['details'],
    category: TracedCommand['category'] = 'copy',
  ): MarkerBackend {
    const marker = new OpenCLMarker(event);
    this.tracer()?.({ name, category, details, marker: marker.share() });
    return marker;
  }

  /** The same, for a command that nobody waits for. */
  recordAndForget(...command: Parameters<OpenCLStream['record']>): void {
    this.#watch(command[0]);
    this.record(...command)[Symbol.dispose]();
  }

  #watch(event: cl.Event): void {
    this.native.reportIfDropped(event);
    if (!event.held && !event.outcome) return;
    const note = (): void => {
      if (event.outcome) this.#dropped ??= event.failure(event.outcome.status);
    };
    note();
    event.onRelease(note);
  }

  /** Comes before the host is given memory, which would otherwise lack the dropped work's results unnoticed. */
  #throwIfDropped(): void {
    const failure = this.#dropped;
    this.#dropped = undefined;
    if (failure) throw failure;
  }

  read(memory: MemoryBackend, offset: number, host: Uint8Array): MarkerBackend {
    this.#throwIfDropped();
    const event = this.native.readBuffer(bufferOf(memory), host, { offset });
    // A read that is held shares the fate of what holds it, and reports that itself.
    if (event.held) event.onRelease(() => (this.#dropped = undefined));
    return this.record(event, 'read', { bytes: host.length });
  }

  write(memory: MemoryBackend, offset: number, host: Uint8Array): MarkerBackend {
    return this.record(this.native.writeBuffer(bufferOf(memory), host, { offset }), 'write', { bytes: host.length });
  }

  copy(source: Region, target: Region, extent: readonly number[], elementSize: number): void {
    const box = simplify(extent, elementSize, source.strides, target.strides);
    const [from, to] = [bufferOf(source.memory), bufferOf(target.memory)];
    const details = { bytes: box.axes.reduce((bytes, { count }) => bytes * count, box.run) };
    if (box.axes.length === 0) {
      const options = { sourceOffset: source.offset, targetOffset: target.offset, size: box.run };
      this.recordAndForget(this.native.copyBuffer(from, to, options), 'copy', details);
    } else if (box.run >= shortestRow && isRectangle(box) && from !== to) {
      this.recordAndForget(
        this.native.copyBufferRect(from, to, rectangleOptions(source, target, box)),
        'copy',
        details,
      );
    } else copyByKernel(this.#library, this, this.native.device, source, target, box);
  }

  fill(target: Region, extent: readonly number[], element: Uint8Array): void {
    const dense = simplify(extent, element.length, target.strides, target.strides);
    const pattern = dense.axes.length === 0 ? widestPattern(element, target.offset, dense.run) : undefined;
    if (pattern && !this.tracer()) {
      this.native.fill(bufferOf(target.memory), pattern, target.offset, dense.run);
      return;
    }
    if (pattern) {
      const options = { offset: target.offset, size: dense.run };
      this.recordAndForget(this.native.fillBuffer(bufferOf(target.memory), pattern, options), 'fill', {
        bytes: dense.run,
      });
      return;
    }
    using one = this.native.context.createBuffer({ data: element });
    const source = { memory: new OpenCLMemory(one), offset: 0, strides: extent.map(() => 0) };
    copyByKernel(
      this.#library,
      this,
      this.native.device,
      source,
      target,
      simplify(extent, element.length, source.strides, target.strides),
    );
  }

  map(memory: MemoryBackend, offset: number, size: number, access: cl.MapAccess): MappingBackend {
    this.#throwIfDropped();
    const mapping = this.native.mapBuffer(bufferOf(memory), { access, offset, size });
    return {
      wait: async () => (await this.health.watch(mapping.wait(), this.native)).as(Uint8Array),
      waitSync: () => this.health.attempt(() => mapping.waitSync(), this.native).as(Uint8Array),
      unmap: (stream): void => {
        // Also one that has not ended, when its wait was given up: later commands must come after the unmap.
        if (!mapping.disposed && !this.health.cause && mapping.event.status !== 'failed')
          stream.native.forget(mapping.unmapOn(stream.native));
        else mapping.dispose();
      },
    };
  }

  readImage(image: ImageBackend, pixels: unknown): MarkerBackend {
    this.#throwIfDropped();
    return this.record(this.native.readImage(image as cl.Image, pixels as Uint8Array), 'read image', {});
  }

  writeImage(image: ImageBackend, pixels: unknown): MarkerBackend {
    return this.record(this.native.writeImage(image as cl.Image, pixels as Uint8Array), 'write image', {});
  }

  fillImage(image: ImageBackend, color: readonly number[]): void {
    this.recordAndForget(
      this.native.fillImage(image as cl.Image, color as [number, number, number, number]),
      'fill image',
      {},
    );
  }

  copyImage(source: ImageBackend, target: ImageBackend): void {
    this.recordAndForget(this.native.copyImage(source as cl.Image, target as cl.Image), 'copy image', {});
  }

  mark(): MarkerBackend {
    return new OpenCLMarker(this.native.enqueueMarker());
  }

  waitFor(work: Waitable<unknown>): void {
    const { context } = this.native;
    const isOwn = work instanceof OpenCLMarker && work.native.context === context;
    using barrier = this.native.enqueueBarrier({
      waitFor: [isOwn ? work.native : context.gates.after(retained(work))],
    });
    this.#watch(barrier);
  }

  async finish(): Promise<void> {
    try {
      this.health.check();
      await this.health.watch(this.native.finish(), this.native);
    } catch (error) {
      this.#dropped = undefined;
      throw error;
    }
  }

  finishSync(): void {
    try {
      this.native.finishSync();
    } finally {
      this.#dropped = undefined;
    }
  }

  dispose(): void {
    this.native.dispose();
  }
}

function rectangleOptions(source: Region, target: Region, { run, axes }: Box): cl.CopyRectOptions {
  const layout = (region: Region, side: 'source' | 'target'): cl.BoxLayout => {
    const rowPitch = axes[0][side];
    // Some drivers refuse an X that lies beyond the first row.
    return {
      origin: [region.offset % rowPitch, Math.floor(region.offset / rowPitch)],
      rowPitch,
      slicePitch: axes.at(1)?.[side],
    };
  };
  return {
    region: [run, ...axes.map(({ count }) => count)],
    source: layout(source, 'source'),
    target: layout(target, 'target'),
  };
}

/** The longest pattern for clEnqueueFillBuffer that repeats the element, if any does. Longer ones fill faster. */
function widestPattern(element: Uint8Array, offset: number, size: number): Uint8Array | undefined {
  const length = commonUnit([offset, size], largestPattern);
  const period = element.every((byte) => byte === element[0]) ? 1 : element.length;
  if (length % period !== 0) return undefined;
  if (period === 1 && element[0] === 0) return length === largestPattern ? zeros : zeros.subarray(0, length);
  const pattern = new Uint8Array(length);
  if (period === 1) return pattern.fill(element[0]);
  for (let start = 0; start < length; start += period) pattern.set(element, start);
  return pattern;
}
