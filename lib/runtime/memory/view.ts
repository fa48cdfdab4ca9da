import {
  abortable,
  checkChoice,
  checkFunction,
  checkOptions,
  isPlainObject,
  outOfRange,
  wrongType,
} from '../../errors';
import {
  type Access,
  accesses,
  type ArrayOf,
  checkElementType,
  type ElementType,
  encodeElement,
  encodeElements,
  type NumericArray,
  type Rank,
  receiveElements,
  type ValueOf,
} from '../../types';
import type { Accelerator } from '../accelerator';
import type { Waitable } from '../backend';
import { guarded, suspicionsOf } from '../fault-log';
import {
  checkStream,
  type Stream,
  streamOf,
  type StreamOptions,
  signalAmong,
  streamToWaitOn,
  type WaitOptions,
} from '../stream';
import { checkAxes, checkStrides, denseStrides, isDense, product, span } from './layout';
import { lend, type Loan } from './mapped';
import * as transfers from './transfers';

/** A size or a position: a number in one dimension, and X first in more. */
export type Axes<Dimensions extends Rank> = Dimensions extends 1
  ? number
  : Dimensions extends 2
    ? readonly [number, number]
    : readonly [number, number, number];

/** What `read` can fill. Structs and arrays can be read as raw bytes. */
export type Target<Element extends ElementType> =
  ArrayOf<Element> extends NumericArray ? ArrayOf<Element> | Clamped<Element> : ArrayOf<Element> | Uint8Array;
type Clamped<Element extends ElementType> = ArrayOf<Element> extends Uint8Array ? Uint8ClampedArray : never;

/** What `write` takes: the same, or a plain array of elements. Vectors may also be given as their components in a row. */
export type Source<Element extends ElementType> =
  | Target<Element>
  | readonly ValueOf<Element>[]
  | (ArrayOf<Element> extends NumericArray ? readonly ArrayOf<Element>[number][] : never);

/** Addresses elements in a buffer. Making a view copies nothing. Offsets, extents and strides count elements. */
export class View<Element extends ElementType = ElementType, Dimensions extends Rank = Rank> {
  readonly type: Element;
  readonly rank: Dimensions;
  /** How many elements it has. */
  readonly length: number;
  readonly extent: Axes<Dimensions>;
  /** From one element to the next along each axis. */
  readonly stride: Axes<Dimensions>;
  /** Whether the elements lie one after another, X fastest, as an OpenCL C kernel needs them. */
  readonly contiguous: boolean;
  /** @internal */
  readonly place: transfers.Place;

  /** @internal */
  constructor(place: transfers.Place) {
    const axes = (numbers: readonly number[]): Axes<Dimensions> =>
      (numbers.length === 1 ? numbers[0] : Object.freeze([...numbers])) as Axes<Dimensions>;
    this.place = place;
    this.type = place.type as Element;
    this.rank = place.extent.length as Dimensions;
    this.length = product(place.extent);
    this.extent = axes(place.extent);
    this.stride = axes(place.strides);
    this.contiguous = isDense(place);
  }

  get accelerator(): Accelerator {
    return this.place.allocation.accelerator;
  }

  /** Whether its buffer has been disposed. */
  get disposed(): boolean {
    return this.place.allocation.disposed;
  }

  /** The size of its elements together. */
  get byteLength(): number {
    return this.length * this.type.byteSize;
  }

  /** Where it starts in its buffer. */
  get byteOffset(): number {
    return this.place.offset;
  }

  /** The elements, X fastest whatever the stride. `into` is the caller's again when the promise settles. */
  read(options?: WaitOptions): Promise<ArrayOf<Element>>;
  read(into: undefined, options?: WaitOptions): Promise<ArrayOf<Element>>;
  read<Into extends Target<Element>>(into: Into, options?: WaitOptions): Promise<Into>;
  async read(into?: unknown, options?: WaitOptions): Promise<unknown> {
    return await abortable(this.beginRead(into, options).wait(), signalAmong(into, options));
  }

  readSync(options?: WaitOptions): ArrayOf<Element>;
  readSync(into: undefined, options?: WaitOptions): ArrayOf<Element>;
  readSync<Into extends Target<Element>>(into: Into, options?: WaitOptions): Into;
  readSync(into?: unknown, options?: WaitOptions): unknown {
    return this.beginRead(into, options).waitSync();
  }

  /** @internal */
  beginRead(into: unknown, options: WaitOptions | undefined): Waitable<unknown> {
    if (isPlainObject(into) && options === undefined) return this.beginRead(undefined, into);
    const stream = this.#begin(options);
    const { bytes, finish } = receiveElements(this.type, this.length, 'into', into);
    return guarded(
      suspicionsOf(this.place.allocation),
      stream.track(transfers.read(this.place, bytes, stream), finish),
    );
  }

  /** Replaces the elements, X fastest. `from` must not change until the promise settles. */
  async write(from: Source<Element>, options?: WaitOptions): Promise<void> {
    await abortable(this.#write(from, options).wait(), options?.signal);
  }

  writeSync(from: Source<Element>, options?: WaitOptions): void {
    this.#write(from, options).waitSync();
  }

  #write(from: unknown, options: WaitOptions | undefined): Waitable {
    const stream = this.#begin(options);
    const bytes = encodeElements(this.type, this.length, 'from', from);
    return stream.track(transfers.write(this.place, bytes, stream), () => undefined);
  }

  /** Like a launch, this only enqueues. */
  fill(value: ValueOf<Element>, options?: StreamOptions): void {
    this.place.allocation.check('This buffer');
    const stream = streamOf(options, this.accelerator);
    transfers.fill(this.place, encodeElement(this.type, 'value', value), stream);
  }

  /**
   * Copies to a view of the same type and extent, with any stride, on any accelerator. The two may overlap. Like a
   * launch, this only enqueues; the stream may be of either accelerator.
   */
  copyTo(target: View<Element, Dimensions>, options?: StreamOptions): void {
    this.place.allocation.check('This buffer');
    if (!(target instanceof View)) throw wrongType('target', 'a buffer or a view', target);
    target.place.allocation.check('target');
    if (target.type.name !== this.type.name)
      throw new TypeError(`target must hold ${this.type.name} elements, got ${target.type.name}`);
    if (String(target.extent) !== String(this.extent)) {
      throw outOfRange(
        'target.extent',
        this.rank === 1 ? String(this.extent) : `[${this.place.extent.join(', ')}]`,
        target.extent,
      );
    }
    if (target.accelerator === this.accelerator) {
      transfers.copy(this.place, target.place, streamOf(options, this.accelerator));
      return;
    }
    const { stream } = checkOptions('options', options, ['stream']);
    const onTarget = stream?.accelerator === target.accelerator;
    const sourceStream = checkStream('options.stream', onTarget ? undefined : stream, this.accelerator);
    const targetStream = checkStream('options.stream', onTarget ? stream : undefined, target.accelerator);
    transfers.copyAcross(this.place, sourceStream, target.place, targetStream);
  }

  /**
   * Calls `use` with the elements, and gives its result. A contiguous view of numbers is lent in place, without a copy
   * where the device allows; the array is empty afterwards. Nothing else may use the buffer meanwhile.
   */
  async map<Result>(
    access: Access,
    use: (elements: ArrayOf<Element>) => Result,
    options?: WaitOptions,
  ): Promise<Awaited<Result>> {
    using loan = this.#lend(access, use, options);
    const elements = await abortable(loan.wait(), options?.signal);
    const result = await use(elements);
    await loan.commit(elements)?.wait();
    return result;
  }

  mapSync<Result>(access: Access, use: (elements: ArrayOf<Element>) => Result, options?: WaitOptions): Result {
    using loan = this.#lend(access, use, options);
    const elements = loan.waitSync();
    const result = use(elements);
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') {
      throw new TypeError('use must finish before it returns, got a promise; call map() instead of mapSync()');
    }
    loan.commit(elements)?.waitSync();
    return result;
  }

  #lend(access: Access, use: unknown, options: WaitOptions | undefined): Loan {
    const stream = this.#begin(options);
    checkFunction('use', use);
    return lend(this.place, checkChoice('access', access, accesses), stream);
  }

  #begin(options: WaitOptions | undefined): Stream {
    this.place.allocation.check('This buffer');
    return streamToWaitOn(options, this.accelerator);
  }

  /** The elements from `offset` on: `extent` of them, or all the rest. */
  subView(offset: Axes<Dimensions>, extent?: Axes<Dimensions>): View<Element, Dimensions> {
    const whole = this.place.extent;
    const start = checkAxes('offset', offset, this.rank);
    const bounds = this.rank === 1 ? `the view's length, ${this.length}` : `the view's extent, [${whole.join(', ')}]`;
    if (start.some((position, axis) => position > whole[axis])) throw outOfRange('offset', `within ${bounds}`, offset);
    const size =
      extent === undefined ? whole.map((length, axis) => length - start[axis]) : checkAxes('extent', extent, this.rank);
    if (size.some((length, axis) => length > whole[axis] - start[axis]))
      throw outOfRange('extent', `within ${bounds}, from the offset`, extent);
    const skipped = start.reduce((total, position, axis) => total + position * this.place.strides[axis], 0);
    return this.#derive({ extent: size, offset: this.place.offset + skipped * this.type.byteSize });
  }

  /** The same bytes as another type. If the sizes differ, the extent along X changes to match. */
  cast<Other extends ElementType>(type: Other): View<Other, Dimensions> {
    const [from, to] = [this.type.byteSize, checkElementType('type', type).byteSize];
    const { extent, strides, offset } = this.place;
    const refuse = (why: string): RangeError => new RangeError(`type cannot be ${type.name}, since ${why}`);
    if (offset % type.alignment !== 0 && this.length > 0)
      throw refuse(`the view starts at byte ${offset}, and that needs a multiple of ${type.alignment}`);
    if (from === to) return this.#derive({ type });
    if (strides[0] !== 1 && extent[0] > 1 && this.length > 0)
      throw refuse(`its size differs from that of ${this.type.name}, and the view is not dense along X`);
    const scale = (count: number, what: string): number => {
      if ((count * from) % to !== 0) throw refuse(`its ${to} bytes do not divide ${what} of ${count * from} bytes`);
      return (count * from) / to;
    };
    const scaled = strides.map((stride, axis) =>
      axis === 0 || extent[axis] <= 1 || this.length === 0 ? 1 : scale(stride, "the view's stride"),
    );
    return this.#derive({
      type,
      extent: [scale(extent[0], this.rank === 1 ? 'a view' : 'a row'), ...extent.slice(1)],
      strides: scaled,
    });
  }

  /**
   * A contiguous view's elements under another extent, of any rank. With `stride`, the new view picks its elements from
   * among them, and may leave some out.
   */
  reshape(extent: number, options?: { stride?: number }): View<Element, 1>;
  reshape(extent: Axes<2>, options?: { stride?: Axes<2> }): View<Element, 2>;
  reshape(extent: Axes<3>, options?: { stride?: Axes<3> }): View<Element, 3>;
  reshape(given: Axes<Rank>, options?: { stride?: Axes<Rank> }): View<Element> {
    const { stride } = checkOptions('options', options, ['stride']);
    const extent = checkAxes('extent', given, Array.isArray(given) ? Math.min(Math.max(given.length, 1), 3) : 1);
    if (!this.contiguous)
      throw new TypeError('Only a contiguous view can be reshaped; copy this one, or use asContiguous()');
    const strides = stride === undefined ? denseStrides(extent) : checkStrides('options.stride', stride, extent);
    if (stride === undefined ? product(extent) !== this.length : span({ extent, strides }) > this.length) {
      throw outOfRange(
        'extent',
        `${stride === undefined ? 'exactly' : 'within'} the view's ${this.length} elements`,
        given,
      );
    }
    return this.#derive({ extent, strides });
  }

  /** The view with its axes reversed, or in the order given: `axes[0]` is the axis that becomes X. */
  transpose(axes?: Axes<Dimensions>): View<Element, Dimensions> {
    const { extent, strides } = this.place;
    const order = axes === undefined ? [...extent.keys()].reverse() : checkAxes('axes', axes, this.rank);
    if (!extent.every((_, axis) => order.includes(axis)))
      throw outOfRange('axes', `an order of [${[...extent.keys()].join(', ')}]`, axes);
    return this.#derive({ extent: order.map((axis) => extent[axis]), strides: order.map((axis) => strides[axis]) });
  }

  /** The memory as it lies, from the view's first element to its last, with whatever is between them. */
  asContiguous(): View<Element, 1> {
    return this.#derive({ extent: [span(this.place)], strides: [1] });
  }

  #derive<Other extends ElementType, OtherRank extends Rank>(
    changes: Partial<transfers.Place>,
  ): View<Other, OtherRank> {
    if (this.disposed) this.place.allocation.check('This buffer');
    return new View({ ...this.place, ...changes });
  }
}

export type View1D<Element extends ElementType = ElementType> = View<Element, 1>;
export type View2D<Element extends ElementType = ElementType> = View<Element, 2>;
export type View3D<Element extends ElementType = ElementType> = View<Element, 3>;
