import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import {
  checkChoice,
  checkFunction,
  checkOptions,
  checkText,
  ClkitError,
  wrongType,
  type SignalOptions,
} from '../errors';
import { addon } from './addon';
import { Buffer, type BufferOptions } from './buffer';
import { runStepsSync, runStepsUntilAborted } from './build-steps';
import { checkDevice, checkDevices, type Device, requireSupport } from './device';
import { DeviceQueue, type DeviceQueueOptions } from './device-queue';
import type { UserEvent } from './event';
import { Gates } from './gates';
import { type HostData, Lender } from './host-memory';
import { Image, type ImageKind, type ImageOptions, supportedFormats } from './image';
import type { ChannelType, ImageFormat } from './image-format';
import { defineProperties, integer, type Properties, query } from './info';
import type { Access } from './memory';
import { Pipe, type PipeOptions } from './pipe';
import { type DeviceFilter, explainMissingDevices, getPlatforms, Platform } from './platform';
import type { LinkOptions, Program } from './program';
import * as programs from './program-factories';
import { Queue, type QueueOptions } from './queue';
import { Resource } from './resource';
import { Sampler, type SamplerOptions } from './sampler';
import { unnamedSource } from './source';
import { SvmBuffer, type SvmOptions } from './svm';

export type NotificationListener = (message: string) => void;

const contextQueries = { referenceCount: query('CONTEXT_REFERENCE_COUNT', integer) };

function noDevice(message: string): ClkitError {
  return new ClkitError('CLKIT_NO_DEVICE', message);
}

function checkContextDevices(given: readonly Device[]): Device[] {
  // `getDevices()[0]` is undefined on a machine without a driver, which deserves more than a type error.
  const missing = Array.isArray(given) && given.every((device) => device === undefined);
  if (missing && getPlatforms().every((platform) => platform.getDevices().length === 0))
    throw noDevice(explainMissingDevices());
  const devices = checkDevices('devices', given);
  const stranger = devices.find(({ platform }) => platform !== devices[0].platform);
  if (stranger) {
    throw new TypeError(
      `devices must share one platform, got ${devices[0].name} of ${devices[0].platform.name} ` +
        `and ${stranger.name} of ${stranger.platform.name}; make a context for each`,
    );
  }
  return devices;
}

export interface Context extends Properties<typeof contextQueries> {}

/** Devices of one platform, and everything made for them. Disposing it disposes all of that. */
export class Context extends Resource {
  readonly devices: readonly Device[];
  readonly platform: Platform;
  /** @internal */
  readonly lender = new Lender();
  /** @internal */
  readonly gates = new Gates(this);
  readonly #listeners = new Set<NotificationListener>();
  /** The shim holds this weakly. */
  readonly #notify = (_status: number, message: string): void => {
    // Outside the shim's call, so that a listener's exception is an ordinary uncaught one.
    for (const listener of this.#listeners) {
      queueMicrotask(() => {
        listener(message);
      });
    }
  };

  constructor(devices: readonly Device[]) {
    super(undefined, undefined);
    this.devices = Object.freeze(checkContextDevices(devices));
    this.platform = this.devices[0].platform;
    this.adopt(
      addon().createContext(
        this.devices.map(({ handle }) => handle),
        this.#notify,
      ),
    );
  }

  /** A context over every device of a type on `platform`, or on the first platform that has one. */
  static fromType(type: DeviceFilter, platform?: Platform): Context {
    if (platform !== undefined && !(platform instanceof Platform))
      throw wrongType('platform', 'a cl.Platform', platform);
    const devices = (platform ? [platform] : getPlatforms())
      .map((each) => each.getDevices(type))
      .find((list) => list.length > 0);
    if (devices) return new Context(devices);
    const any = getPlatforms().some((each) => each.getDevices().length > 0);
    throw noDevice(
      any
        ? `${platform ? `${platform.name} has` : 'There is'} no OpenCL device of type '${type}'`
        : explainMissingDevices(),
    );
  }

  /** What the offset of a sub-buffer must be a multiple of, in bytes. */
  get subBufferAlignment(): number {
    return Math.max(...this.devices.map((device) => device.memBaseAddrAlign / 8), 1);
  }

  /** @internal Drivers list a program's binaries in the context's order or in the caller's, so those are made one. */
  inOwnOrder(devices: readonly Device[]): Device[] {
    return this.devices.filter((device) => devices.includes(device));
  }

  /** Listens to the driver's own error reports. They arrive through the event loop, and keep neither it nor the context alive. */
  on(event: 'notification', listener: NotificationListener): this {
    checkChoice('event', event, ['notification']);
    checkFunction('listener', listener);
    this.checkLive();
    this.#listeners.add(listener);
    return this;
  }

  off(event: 'notification', listener: NotificationListener): this {
    checkChoice('event', event, ['notification']);
    this.#listeners.delete(listener);
    return this;
  }

  createQueue(device: Device = this.devices[0], options?: QueueOptions): Queue {
    return new Queue(this, checkDevice('device', device, this.devices), options);
  }

  createDeviceQueue(device: Device = this.devices[0], options?: DeviceQueueOptions): DeviceQueue {
    return new DeviceQueue(this, checkDevice('device', device, this.devices), options);
  }

  createUserEvent(): UserEvent {
    this.checkLive();
    return this.gates.create();
  }

  createBuffer(options: BufferOptions): Buffer {
    return Buffer.create(this, options);
  }

  allocateSvm(options: SvmOptions): SvmBuffer {
    return new SvmBuffer(this, options);
  }

  createImage<Type extends ChannelType>(options: ImageOptions<Type>): Image<Type> {
    return Image.create(this, options);
  }

  /** The formats that `createImage` accepts. By default, for 2D images with `'readWrite'` access. */
  getImageFormats(options?: { kind?: ImageKind; access?: Access }): ImageFormat[] {
    const { kind = '2d', access = 'readWrite' } = checkOptions('options', options, ['kind', 'access']);
    return supportedFormats(this, kind, access);
  }

  createSampler(options?: SamplerOptions): Sampler {
    return new Sampler(this, options);
  }

  createPipe(options: PipeOptions): Pipe {
    return new Pipe(this, options);
  }

  /** `file` is the name that diagnostics give the source. */
  createProgram(source: string, options?: { file?: string }): Program {
    const { file = unnamedSource } = checkOptions('options', options, ['file']);
    return programs.fromSource(this, { text: source, file: checkText('options.file', file) });
  }

  /** The file's directory is searched for its includes. */
  async createProgramFromFile(path: string): Promise<Program> {
    return programs.fromFile(this, path, await readFile(checkText('path', path)));
  }

  createProgramFromFileSync(path: string): Program {
    return programs.fromFile(this, path, readFileSync(checkText('path', path)));
  }

  /** From `Program.getBinaries()`. An executable must still be built, which is quick. */
  createProgramFromBinaries(binaries: readonly HostData[], options?: programs.DeviceChoice): Program {
    return programs.fromBinaries(this, binaries, options);
  }

  /** From an intermediate language such as SPIR-V. */
  createProgramFromIL(il: HostData): Program {
    return programs.fromIL(this, il);
  }

  /** From names in `Device.builtInKernels`. Some drivers need it built, and `build()` is free on the others. */
  createProgramFromBuiltInKernels(names: readonly string[], options?: programs.DeviceChoice): Program {
    return programs.fromBuiltInKernels(this, names, options);
  }

  /** Links compiled programs and libraries, off the JavaScript thread. */
  linkPrograms(inputs: readonly Program[], options?: LinkOptions & SignalOptions): Promise<Program> {
    return runStepsUntilAborted(options, (rest) => programs.link(this, inputs, rest));
  }

  linkProgramsSync(inputs: readonly Program[], options?: LinkOptions): Program {
    return runStepsSync(programs.link(this, inputs, options));
  }

  /** Resolves when the driver has really freed the context. Needs OpenCL 3.0. Does not keep the process alive. */
  async whenDestroyed(): Promise<void> {
    requireSupport(this.devices, 'context destructor callbacks', (device) => device.apiVersion >= 3);
    await new Promise((resolve) => {
      addon().watchContextDestruction(this.handle, resolve);
    });
  }

  override dispose(): void {
    this.gates.failAll();
    this.#listeners.clear();
    super.dispose();
  }
}

defineProperties(
  Context.prototype,
  contextQueries,
  (context) => ({ read: (constant) => addon().contextInfo(context.handle, constant) }),
  ['referenceCount'],
);
