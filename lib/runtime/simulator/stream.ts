import type * as cl from '../../opencl';
import { mayVanish, pin, revocable } from '../../opencl/host-memory';
import { fillColor } from '../../opencl/image-commands';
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
import type { SimulatorImage } from './image';
import { bytesIn, copyElements, notNative, repeat } from './memory';
import { writeImage } from './pixels';
import type { Action, Command, Schedule } from './schedule';

export class SimulatorStream implements StreamBackend {
  tracer: StreamBackend['tracer'] = () => undefined;
  readonly #schedule: Schedule;
  /** The last command, if nobody will hear how it ended but from the next one. */
  #unheard: Command | undefined;

  constructor(schedule: Schedule) {
    this.#schedule = schedule;
  }

  get native(): never {
    throw notNative();
  }

  /** A command after a failed one fails too, up to the first that is waited for. */
  enqueue(action: Action, heard: boolean, traced?: Omit<TracedCommand, 'marker'>): Command {
    const before = this.#unheard;
    const command = this.#schedule.add(() => {
      if (before?.failure) throw before.failure;
      return action();
    });
    this.#unheard = heard ? undefined : command;
    if (traced) this.tracer()?.({ ...traced, marker: command });
    return command;
  }

  #move(name: string, bytes: number, heard: boolean, move: () => void): Command {
    return this.enqueue(
      () => {
        move();
      },
      heard,
      { name, category: 'copy', details: { bytes } },
    );
  }

  #toHost(name: string, from: Uint8Array, host: Uint8Array): Command {
    if (!mayVanish(host)) pin(host);
    return this.#move(name, from.length, true, () => {
      // The caller may have shrunk or given away its array meanwhile.
      if (host.length === from.length) host.set(from);
    });
  }

  #fromHost(name: string, into: Uint8Array, host: Uint8Array): Command {
    const kept = pin(host);
    return this.#move(name, into.length, true, () => {
      if (kept.length !== into.length) throw new TypeError('The array was detached before it could be written');
      into.set(kept);
    });
  }

  read(memory: MemoryBackend, offset: number, host: Uint8Array): MarkerBackend {
    return this.#toHost('read', bytesIn(memory).subarray(offset, offset + host.length), host);
  }

  write(memory: MemoryBackend, offset: number, host: Uint8Array): MarkerBackend {
    return this.#fromHost('write', bytesIn(memory).subarray(offset, offset + host.length), host);
  }

  copy(source: Region, target: Region, extent: readonly number[], elementSize: number): void {
    this.#move(
      'copy',
      extent.reduce((bytes, length) => bytes * length, elementSize),
      false,
      () => {
        copyElements(bytesIn(source.memory), source, target, extent, elementSize);
      },
    );
  }

  fill(target: Region, extent: readonly number[], element: Uint8Array): void {
    this.#move(
      'fill',
      extent.reduce((bytes, length) => bytes * length, element.length),
      false,
      () => {
        copyElements(element, { offset: 0, strides: [0] }, target, extent, element.length);
      },
    );
  }

  /** Lends a copy, since an array over memory that threads share cannot be detached. */
  map(memory: MemoryBackend, offset: number, size: number, access: cl.MapAccess): MappingBackend {
    const copy = new Uint8Array(size);
    revocable.add(copy.buffer);
    const fetched = this.read(memory, offset, copy) as Command;
    return {
      wait: () => fetched.wait().then(() => copy),
      waitSync: () => (fetched.waitSync(), copy),
      unmap: (stream): void => {
        if (!fetched.ended || fetched.failure || copy.length === 0) return;
        const changed = structuredClone(copy, { transfer: [copy.buffer] });
        if (access !== 'read') stream.write(memory, offset, changed);
      },
    };
  }

  readImage(image: ImageBackend, pixels: unknown): MarkerBackend {
    const own = image as SimulatorImage;
    return this.#toHost('read image', own.bytes, own.hostBytes('into', pixels));
  }

  writeImage(image: ImageBackend, pixels: unknown): MarkerBackend {
    const own = image as SimulatorImage;
    return this.#fromHost('write image', own.bytes, own.hostBytes('from', pixels));
  }

  fillImage(image: ImageBackend, color: readonly number[]): void {
    const { bytes, picture, extent, format } = image as SimulatorImage;
    fillColor(format.type, color);
    const kept = [...color];
    this.#move('fill image', bytes.length, false, () => {
      writeImage(picture, [0], kept);
      repeat(bytes, bytes.slice(0, bytes.length / (extent[0] * extent[1] * extent[2])));
    });
  }

  copyImage(source: ImageBackend, target: ImageBackend): void {
    const [from, into] = [source, target] as SimulatorImage[];
    this.#move('copy image', from.bytes.length, false, () => {
      into.bytes.set(from.bytes);
    });
  }

  mark(): MarkerBackend {
    return this.enqueue(() => undefined, true);
  }

  waitFor(work: Waitable<unknown>): void {
    // An OpenCL marker may be disposed before its turn comes, so it is waited for from now on.
    const held = 'share' in work ? (work as { share: () => MarkerBackend }).share() : undefined;
    const waited = held ?? work;
    const command = this.enqueue(() => waited, false);
    command.listeners.push(() => held?.[Symbol.dispose]());
  }

  finish(): Promise<void> {
    return this.mark().wait();
  }

  finishSync(): void {
    this.mark().waitSync();
  }

  readonly dispose = (): void => undefined;
}
