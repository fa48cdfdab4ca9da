import { abortable, checkArray, checkBoolean, checkOptions, outOfRange, signalOf, type SignalOptions } from '../errors';
import { addon, type Handle } from './addon';
import { ArgumentBlock } from './argument-block';
import { Backlog, type Command } from './backlog';
import type { Buffer } from './buffer';
import * as buffers from './buffer-commands';
import { CL } from './constants';
import type { Context } from './context';
import { type Device, requireSupport } from './device';
import { Event, type Outcome } from './event';
import type { Coordinates } from './geometry';
import type { HostData } from './host-memory';
import type { Image, Pixels } from './image';
import * as images from './image-commands';
import type { ChannelType } from './image-format';
import { defineProperties, integer, type Properties, query } from './info';
import { Kernel } from './kernel';
import { checkRange, emptyRange, isEmptyRange, readAxes, readMatchingAxes } from './launch-limits';
import { submitLaunch } from './launch-command';
import type { Mapping } from './mapping';
import type { MemoryObject } from './memory';
import { checkResource, ContextResource, Resource } from './resource';
import { openCLError } from './status';
import type { SvmBuffer } from './svm';
import { completion, keepPolling } from './waiting';

export interface QueueOptions {
  /** Lets events report their times. */
  profiling?: boolean;
  /** Orders commands only by `waitFor` and barriers. */
  outOfOrder?: boolean;
}

export interface CommandOptions {
  /** Events of this context that must complete before the command starts. */
  waitFor?: readonly Event[];
}

export interface LaunchOptions extends CommandOptions {
  global: Coordinates;
  /** Default: what the kernel requires, or else the driver's choice. */
  local?: Coordinates;
  offset?: Coordinates;
}

const queueQueries = { referenceCount: query('QUEUE_REFERENCE_COUNT', integer) };

export interface Queue extends Properties<typeof queueQueries> {}

/** Commands for one device. Each only enqueues, and keeps what it uses alive until it ends. */
export class Queue extends ContextResource {
  readonly device: Device;
  readonly profiling: boolean;
  readonly outOfOrder: boolean;
  readonly #backlog = new Backlog(this);
  /** Why a held command that has no event failed. The next `finish` reports it. */
  #unreported: Error | undefined;

  /** @internal */
  constructor(context: Context, device: Device, options?: QueueOptions) {
    const { profiling = false, outOfOrder = false } = checkOptions('options', options, ['profiling', 'outOfOrder']);
    const flags =
      (checkBoolean('options.profiling', profiling) ? CL.QUEUE_PROFILING_ENABLE : 0) |
      (checkBoolean('options.outOfOrder', outOfOrder) ? CL.QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE : 0);
    if (outOfOrder) requireSupport([device], 'out-of-order queues', () => device.queueProperties.has('outOfOrder'));
    super(addon().createQueue(context.handle, device.handle, flags, 0), context);
    this.device = device;
    this.profiling = profiling;
    this.outOfOrder = outOfOrder;
  }

  /** Runs the kernel with the arguments that it has now. A global size of zero does nothing. */
  enqueueKernel(kernel: Kernel, options: LaunchOptions): Event {
    checkResource('kernel', kernel, this.context, Kernel);
    const {
      global,
      local,
      offset,
      waitFor: events,
    } = checkOptions('options', options, ['global', 'local', 'offset', 'waitFor']);
    const waitFor = this.checkWaitList(events);
    const range = emptyRange();
    range.dimensions = readAxes('options.global', global, 0, range.global);
    if (local !== undefined) readMatchingAxes('options.local', local, 1, range.local, range.dimensions);
    if (offset !== undefined) readMatchingAxes('options.offset', offset, 0, range.offset, range.dimensions);
    const limits = kernel.limitsOn(this.device);
    checkRange(range, limits, 'options.global', 'options.local');
    // Drivers count groups in 32 bits, and may choose groups of one.
    if (range.local[0] === 0 && range.global[0] * range.global[1] * range.global[2] >= 2 ** 32) {
      throw outOfRange('options.global', 'fewer than 2^32 work-items unless options.local is given', global);
    }
    kernel.checkReady(limits);
    if (isEmptyRange(range)) return this.submitNothing(waitFor);

    const block = new ArgumentBlock(kernel.parameterCount, 0);
    block.setRange(range);
    if (this.#backlog.admits(waitFor)) return submitLaunch(this, kernel.handle, block, waitFor);
    // A launch that may be held gets a kernel of its own, since this one's arguments can change before it runs.
    const snapshot = addon().cloneKernel(kernel.handle, true);
    try {
      return submitLaunch(this, snapshot, block, waitFor);
    } finally {
      addon().release(snapshot);
    }
  }

  /** @internal The fast path: a checked block with its own arguments, and no event. */
  launch(kernel: Kernel, block: ArgumentBlock): void {
    if (this.#backlog.empty) {
      block.setTarget(this.id, kernel.id);
      addon().launch(block.fields);
      // A launch that holds host memory keeps the process alive, and rusticl may lose its callback.
      keepPolling();
    } else this.forget(submitLaunch(this, kernel.handle, block, []));
  }

  /** @internal A checked fill, with no event. */
  fill(buffer: Buffer, pattern: Uint8Array, offset: number, size: number): void {
    if (this.#backlog.empty) addon().fillBuffer(this.handle, undefined, buffer.handle, offset, size, pattern);
    else this.forget(this.fillBuffer(buffer, pattern, { offset, size }));
    keepPolling();
  }

  /** @internal For a command that nobody will wait for: if it is held and then fails, `finish` says so. */
  reportIfDropped(event: Event): void {
    const report = (outcome: Outcome | undefined): void => {
      if (outcome) this.#unreported ??= event.failure(outcome.status);
    };
    report(event.outcome);
    event.onRelease(() => {
      report(event.outcome);
    });
  }

  /** @internal */
  forget(event: Event): void {
    this.reportIfDropped(event);
    event.dispose();
  }

  /**
   * Copies from the buffer into `host`, which is the driver's until the event ends. Without options that is the whole
   * buffer; with only an `offset`, as many bytes as `host` has.
   */
  readBuffer(buffer: Buffer | SvmBuffer, host: HostData, options?: buffers.RangeOptions): Event {
    return buffers.transfer(this, 'read', buffer, host, options);
  }

  /** Copies from `host`, which must not change until the event ends. Sizes default as for `readBuffer`. */
  writeBuffer(buffer: Buffer | SvmBuffer, host: HostData, options?: buffers.RangeOptions): Event {
    return buffers.transfer(this, 'write', buffer, host, options);
  }

  copyBuffer<Memory extends Buffer | SvmBuffer>(source: Memory, target: Memory, options?: buffers.CopyOptions): Event {
    return buffers.copy(this, source, target, options);
  }

  /** Repeats the bytes of `pattern`, such as `Float32Array.of(1)`. */
  fillBuffer(buffer: Buffer | SvmBuffer, pattern: HostData, options?: buffers.RangeOptions): Event {
    return buffers.fill(this, buffer, pattern, options);
  }

  readBufferRect(buffer: Buffer, host: HostData, options: buffers.RectOptions): Event {
    return buffers.transferRect(this, 'read', buffer, host, options);
  }

  writeBufferRect(buffer: Buffer, host: HostData, options: buffers.RectOptions): Event {
    return buffers.transferRect(this, 'write', buffer, host, options);
  }

  copyBufferRect(source: Buffer, target: Buffer, options: buffers.CopyRectOptions): Event {
    return buffers.copyRect(this, source, target, options);
  }

  mapBuffer(buffer: Buffer | SvmBuffer, options?: buffers.MapOptions): Mapping {
    return buffers.map(this, buffer, options);
  }

  /** Moves memory to this queue's device, or to the host, ahead of its use. */
  migrate(objects: readonly MemoryObject[] | readonly SvmBuffer[], options?: buffers.MigrateOptions): Event {
    return buffers.migrate(this, objects, options);
  }

  readImage<Type extends ChannelType>(
    image: Image<Type>,
    host: Pixels<Type>,
    options?: images.ImageTransferOptions,
  ): Event {
    return images.transfer(this, 'read', image, host, options);
  }

  writeImage<Type extends ChannelType>(
    image: Image<Type>,
    host: Pixels<Type>,
    options?: images.ImageTransferOptions,
  ): Event {
    return images.transfer(this, 'write', image, host, options);
  }

  /** `color` is red, green, blue and alpha as a kernel would write them, whatever the channel order. */
  fillImage(image: Image, color: readonly [number, number, number, number], options?: images.RegionOptions): Event {
    return images.fill(this, image, color, options);
  }

  copyImage(source: Image, target: Image, options?: images.ImageCopyOptions): Event {
    return images.copy(this, source, target, options);
  }

  copyImageToBuffer(image: Image, buffer: Buffer, options?: images.ImageBufferCopyOptions): Event {
    return images.copyWithBuffer(this, 'ImageToBuffer', image, buffer, options);
  }

  copyBufferToImage(buffer: Buffer, image: Image, options?: images.ImageBufferCopyOptions): Event {
    return images.copyWithBuffer(this, 'BufferToImage', image, buffer, options);
  }

  mapImage(image: Image, options?: images.ImageMapOptions): Mapping {
    return images.map(this, image, options);
  }

  /** Completes after `waitFor`, or without it after every earlier command of this queue. */
  enqueueMarker(options?: CommandOptions): Event {
    return this.submitNothing(this.checkCommandOptions(options));
  }

  /** A marker that also holds back every later command of this queue. */
  enqueueBarrier(options?: CommandOptions): Event {
    const waitFor = this.checkCommandOptions(options);
    return this.submit('clEnqueueBarrierWithWaitList', waitFor, [], (queue, waitList) =>
      addon().enqueueBarrier(queue, waitList),
    );
  }

  /** Starts the commands enqueued so far. Every wait does this by itself. */
  flush(): void {
    addon().flush(this.handle);
  }

  /** Resolves when the commands enqueued so far have ended. */
  async finish(options?: SignalOptions): Promise<void> {
    const signal = signalOf(options);
    if (this.#backlog.empty) {
      const ended = completion(
        (done) => {
          addon().finish(this.handle, done);
        },
        (status) => openCLError(status, { call: 'clFinish', device: this.device.name }),
        this.context.lender.settle,
      );
      await abortable(ended, signal);
    } else {
      using marker = this.enqueueMarker();
      await marker.wait({ signal }).catch((error: unknown) => {
        if (!signal?.aborted) this.#unreported = undefined;
        throw error;
      });
    }
    this.#reportFailure();
  }

  finishSync(): void {
    this.context.gates.openWhile(() => !this.#backlog.empty);
    addon().finishSync(this.handle);
    this.context.lender.settle();
    this.#reportFailure();
  }

  #reportFailure(): void {
    const failure = this.#unreported;
    this.#unreported = undefined;
    if (failure) throw failure;
  }

  /** @internal */
  checkWaitList(waitFor: readonly Event[] | undefined): Event[] {
    this.checkLive();
    if (waitFor === undefined) return [];
    return checkArray('options.waitFor', waitFor).map((event, index) =>
      checkResource(`options.waitFor[${index}]`, event, this.context, Event),
    );
  }

  /** @internal */
  checkCommandOptions(options: CommandOptions | undefined): Event[] {
    return this.checkWaitList(checkOptions('options', options, ['waitFor']).waitFor);
  }

  /** @internal */
  submit(
    call: string,
    waitFor: readonly Event[],
    operands: readonly (Resource | Handle)[],
    run: Command['run'],
  ): Event {
    const handles = operands.map((operand) => (operand instanceof Resource ? operand.handle : operand));
    return this.#backlog.submit({ call, waitFor, operands: handles, run });
  }

  /** @internal Drivers reject empty work, so it becomes a marker. */
  submitNothing(waitFor: readonly Event[]): Event {
    return this.submit('clEnqueueMarkerWithWaitList', waitFor, [], (queue, waitList) =>
      addon().enqueueMarker(queue, waitList),
    );
  }
}

defineProperties(
  Queue.prototype,
  queueQueries,
  (queue) => ({ read: (constant) => addon().queueInfo(queue.handle, constant) }),
  ['referenceCount'],
);
