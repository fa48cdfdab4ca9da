import { abortable, checkOptions, isPlainObject, UnsupportedError, wrongType } from '../../errors';
import type * as cl from '../../opencl';
import type { ImageShape } from '../../types';
import type { Accelerator } from '../accelerator';
import type { ImageBackend, SamplerBackend, Waitable } from '../backend';
import { guarded, type Suspect, suspicionsOf } from '../fault-log';
import { checkMember, Owned } from '../owned';
import { type Stream, type StreamOptions, signalAmong, streamToWaitOn, type WaitOptions } from '../stream';
import { Usage } from './usage';

/** Which of `height`, `depth` and `layers` are given decides the shape. Without `data`, the pixels are zero. */
export type ImageOptions<Type extends cl.ChannelType = cl.ChannelType> = Pick<
  cl.ImageOptions<Type>,
  'order' | 'type' | 'width' | 'height' | 'depth' | 'layers' | 'data' | 'access'
>;

const optionNames = ['order', 'type', 'width', 'height', 'depth', 'layers', 'data', 'access'] as const;

/** Pixels that kernels read through samplers. For parts of an image, use `native` with a stream's `native`. */
export class Image<Type extends cl.ChannelType = cl.ChannelType> extends Owned {
  readonly accelerator: Accelerator;
  /** @internal */
  readonly backend: ImageBackend;
  readonly shape: ImageShape;
  /** One number for each axis, so it serves as a launch's extent. The layers of an array are its last axis. */
  readonly extent: readonly number[];
  /** @internal */
  suspicions: Suspect['suspicions'] = [];
  readonly #usage = new Usage();
  readonly #size: number;

  /** @internal */
  constructor(accelerator: Accelerator, options: ImageOptions<Type>) {
    super(accelerator);
    accelerator.checkLive();
    if (!isPlainObject(options)) throw wrongType('options', 'an object with order, type and width', options);
    checkOptions('options', options, optionNames);
    this.accelerator = accelerator;
    this.#size = accelerator.backend.imageSize(options);
    this.#refuseSurplus('options.data', options.data);
    this.backend = accelerator.pool.create(this.#size, () => accelerator.backend.allocateImage(options));
    this.shape = this.backend.kind as ImageShape;
    this.extent = this.backend.extent.slice(0, Number(this.shape[0]) + Number(this.shape.endsWith('Array')));
    if (options.data === undefined) this.fill([0, 0, 0, 0]);
  }

  get native(): cl.Image<Type> {
    return nativeOf(this) as cl.Image<Type>;
  }

  /** @internal */
  use(stream: Stream, writes: boolean): void {
    this.#usage.use(stream, writes);
  }

  get width(): number {
    return this.backend.width;
  }

  get height(): number {
    return this.backend.height;
  }

  get format(): Readonly<cl.ImageFormat<Type>> {
    return this.backend.format as cl.ImageFormat<Type>;
  }

  read(options?: WaitOptions): Promise<cl.PixelArray<Type>>;
  read<Into extends cl.Pixels<Type>>(into: Into, options?: WaitOptions): Promise<Into>;
  async read(into?: unknown, options?: WaitOptions): Promise<unknown> {
    return await abortable(this.#read(into, options).wait(), signalAmong(into, options));
  }

  readSync(options?: WaitOptions): cl.PixelArray<Type>;
  readSync<Into extends cl.Pixels<Type>>(into: Into, options?: WaitOptions): Into;
  readSync(into?: unknown, options?: WaitOptions): unknown {
    return this.#read(into, options).waitSync();
  }

  #read(into: unknown, options: WaitOptions | undefined): Waitable<unknown> {
    if (isPlainObject(into) && options === undefined) return this.#read(undefined, into);
    const stream = this.#begin(options, false);
    const pixels = (into ?? this.backend.createArray()) as cl.Pixels<Type>;
    return guarded(
      suspicionsOf(this),
      stream.track(stream.backend.readImage(this.backend, pixels), () => pixels),
    );
  }

  async write(from: cl.Pixels<Type>, options?: WaitOptions): Promise<void> {
    await abortable(this.#write(from, options).wait(), options?.signal);
  }

  writeSync(from: cl.Pixels<Type>, options?: WaitOptions): void {
    this.#write(from, options).waitSync();
  }

  #write(from: cl.Pixels<Type>, options: WaitOptions | undefined): Waitable {
    const stream = this.#begin(options, true);
    this.#refuseSurplus('from', from);
    const written = stream.backend.writeImage(this.backend, from);
    this.suspicions = [];
    return stream.track(written, () => undefined);
  }

  /** Too many pixels mean a wrong width or format, which would shear the picture. */
  #refuseSurplus(name: string, pixels: unknown): void {
    if (ArrayBuffer.isView(pixels) && pixels.byteLength > this.#size) {
      throw new RangeError(`${name} must hold the image's ${this.#size} bytes, got ${pixels.byteLength}`);
    }
  }

  /** `color` is red, green, blue and alpha as a kernel would write them. Only enqueues. */
  fill(color: readonly [number, number, number, number], options?: StreamOptions): void {
    this.#begin(options, true).backend.fillImage(this.backend, color);
    this.suspicions = [];
  }

  /** Copies to an image of the same format and extent. Only enqueues. */
  copyTo(target: Image<Type>, options?: StreamOptions): void {
    const stream = this.#begin(options, false);
    checkMember('target', target, Image, 'an Image', this.accelerator);
    if (String(target.extent) !== String(this.extent)) {
      throw new RangeError(`target.extent must be [${this.extent.join(', ')}], got [${target.extent.join(', ')}]`);
    }
    if (target === this) return;
    const [expected, actual] = [this, target].map(({ format }) => `${format.order} ${format.type}`);
    if (expected !== actual) throw new TypeError(`target must have the format of source, ${expected}, got ${actual}`);
    target.use(stream, true);
    stream.backend.copyImage(this.backend, target.backend);
    target.suspicions = [...suspicionsOf(this)];
  }

  #begin(options: WaitOptions | undefined, writes: boolean): Stream {
    this.checkLive();
    const stream = streamToWaitOn(options, this.accelerator);
    stream.advance();
    this.use(stream, writes);
    return stream;
  }

  /** @internal */
  release(): void {
    this.accelerator.pool.forget(this.backend, this.#size);
    this.backend.dispose();
  }
}

function nativeOf({ accelerator, backend }: Image | Sampler): unknown {
  if (accelerator.device.backend === 'opencl') return backend;
  throw new UnsupportedError('The simulator is not an OpenCL device, so its objects have no native ones');
}

/** How a kernel reads an image. */
export class Sampler extends Owned {
  readonly accelerator: Accelerator;
  /** @internal */
  readonly backend: SamplerBackend;

  /** @internal */
  constructor(accelerator: Accelerator, options: cl.SamplerOptions | undefined) {
    super(accelerator);
    accelerator.checkLive();
    this.accelerator = accelerator;
    this.backend = accelerator.backend.createSampler(options);
  }

  get native(): cl.Sampler {
    return nativeOf(this) as cl.Sampler;
  }

  /** @internal */
  release(): void {
    this.backend.dispose();
  }
}
