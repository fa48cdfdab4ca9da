import { disposedError, isPlainObject, quoteAll, wrongType } from '../../errors';
import type * as cl from '../../opencl';
import { checkLocalMemory, type LaunchLimits } from '../../opencl/launch-limits';
import type {
  ElementType,
  Fields,
  ImageKind,
  ParameterKind,
  SamplerKind,
  ScalarType,
  SharedKind,
  SpecializedKind,
  ValueOf,
  Vector,
  ViewKind,
} from '../../types';
import type { Accelerator } from '../accelerator';
import type { KernelBackend, KernelSource } from '../backend';
import type { Image, Sampler } from '../memory/image';
import type { View } from '../memory/view';
import { checkMember, Owned } from '../owned';
import { Stream } from '../stream';
import { type Binder, createBinder, type Used } from './binders';
import { type Extent, ExtentReader } from './extent';
import { type Parameter, resolveParameters } from './signature';

type HostVector<Kind> = Kind extends { readonly element: infer Scalar extends ScalarType; readonly width: number }
  ? Vector<ValueOf<Scalar>>
  : never;

/** What a launch takes for a parameter. A bare pointer has no shape, so `view(t)` takes a contiguous view of any rank. */
export type ArgumentOf<Kind> =
  Kind extends ViewKind<infer Element, infer Dimensions>
    ? Dimensions extends 1
      ? View<Element>
      : View<Element, Dimensions>
    : Kind extends SharedKind
      ? number
      : Kind extends ImageKind
        ? Image
        : Kind extends SpecializedKind<infer Element>
          ? ValueOf<Element>
          : Kind extends SamplerKind
            ? Sampler
            : Kind extends ElementType
              ? Readonly<ValueOf<Kind>> | HostVector<Kind>
              : never;

export type ArgumentsOf<Kinds extends readonly ParameterKind[] | Readonly<Record<string, ParameterKind>>> = {
  -readonly [Key in keyof Kinds]: ArgumentOf<Kinds[Key]>;
};

/** Enqueues a kernel, and returns at once. */
export interface Launcher<Arguments extends unknown[] = unknown[]> extends Disposable {
  (extent: Extent, ...values: Arguments): void;
  /** The same kernel on another stream. */
  on(stream: Stream): Launcher<Arguments>;
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** The most work-items that a group of this kernel can have. */
  readonly maxGroupSize: number;
  readonly native: cl.Kernel;
  readonly disposed: boolean;
  dispose(): void;
}

type Parent = Owned & { readonly accelerator: Accelerator; readonly types: Fields };

/** One kernel, and all that its launchers on different streams share. */
export interface Launchable extends Owned, Pick<Launcher, 'name' | 'parameters' | 'maxGroupSize' | 'native'> {
  readonly accelerator: Accelerator;
  readonly launchers: WeakMap<Stream, Launcher>;
  /** Further properties of its launchers. */
  readonly extras?: PropertyDescriptorMap;
  /** `given` holds the extent, and then the arguments. */
  run(stream: Stream, given: IArguments): void;
}

/** `count` includes the extent. */
export function wrongCount(kernel: string, names: readonly string[], count: number): TypeError {
  return new TypeError(
    `${kernel} takes an extent and ${names.length} arguments (${names.join(', ')}), got ${Math.max(count - 1, 0)}`,
  );
}

/** A kernel in OpenCL C. */
class Launch extends Owned implements Launchable {
  readonly accelerator: Accelerator;
  readonly source: KernelSource;
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly launchers = new WeakMap<Stream, Launcher>();
  /** The parameters' names, if the launcher takes its arguments in an object. */
  readonly #keys: readonly string[] | undefined;
  readonly #kernel: KernelBackend;
  readonly #limits: LaunchLimits;
  readonly #extents: ExtentReader;
  readonly #binders: Binder[];
  /** What each binder gave, during a launch. */
  readonly #bound: (Used | number)[];

  constructor(program: Parent, source: KernelSource, name: string, kinds: unknown) {
    super(program);
    const accelerator = (this.accelerator = program.accelerator);
    this.source = source;
    this.name = name;
    this.parameters = resolveParameters(name, kinds, source.parameters, source.parameterCount, program.types);
    this.#keys = isPlainObject(kinds) ? this.parameters.map((parameter) => parameter.name) : undefined;
    const unsized = this.parameters.find(({ takes, byteSize }) => takes === 'value' && byteSize === undefined);
    if (unsized)
      throw new TypeError(`parameters must be given, since the size of '${unsized.name}' of ${name} is unknown`);
    const kernel = (this.#kernel = source.bind(this.parameters));
    this.#limits = source.limits;
    this.#extents = new ExtentReader(source.limits, accelerator.device);
    this.#binders = this.parameters.map((parameter, index) =>
      createBinder({ accelerator, kernel, parameter, index, name: `argument '${parameter.name}' of ${name}` }),
    );
    this.#bound = this.parameters.map(() => 0);
  }

  get maxGroupSize(): number {
    return this.#limits.groupSize;
  }

  get native(): cl.Kernel {
    return this.source.native;
  }

  run(stream: Stream, given: IArguments): void {
    if (this.disposed) throw disposedError(`The launcher of ${this.name}`);
    if (stream.disposed) throw disposedError("The launcher's stream");
    const binders = this.#binders;
    const bound = this.#bound;
    const named = this.#checkCount(given);
    const runs = this.#extents.read(given[0]);
    let sharedBytes = 0;
    try {
      for (let index = 0; index < binders.length; index++) {
        const result = (bound[index] = binders[index](named ? named[this.parameters[index].name] : given[index + 1]));
        if (typeof result === 'number') sharedBytes += result;
      }
      checkLocalMemory(this.#limits, sharedBytes, this.#describeShared);
      if (!runs) return;
      stream.advance();
      for (let index = 0; index < binders.length; index++) {
        const memory = bound[index];
        if (typeof memory !== 'number') memory.use(stream, this.parameters[index].writes);
      }
      this.#kernel.launch(stream.backend, this.#extents.range);
    } finally {
      // A launcher must not keep the last launch's buffers from being collected.
      for (let index = 0; index < bound.length; index++) bound[index] = 0;
    }
  }

  /** Gives the object of arguments, if the launcher takes one. */
  #checkCount(given: IArguments): Record<string, unknown> | undefined {
    const keys = this.#keys;
    if (!keys) {
      if (given.length === this.#binders.length + 1) return undefined;
      throw wrongCount(
        this.name,
        this.parameters.map(({ name }) => name),
        given.length,
      );
    }
    const named: unknown = given[1];
    if (given.length !== 2 || !isPlainObject(named))
      throw wrongType(`the arguments of ${this.name}`, `one object with ${quoteAll(keys)}`, named);
    for (const key in named) {
      if (!keys.includes(key)) throw new TypeError(`${this.name} has no parameter '${key}'; it has ${quoteAll(keys)}`);
    }
    return named;
  }

  readonly #describeShared = (): string => {
    const names = this.parameters.filter(({ takes }) => takes === 'shared').map(({ name }) => name);
    return names.length > 0 ? `argument ${quoteAll(names)} of ${this.name}` : `kernel ${this.name}`;
  };

  release(): void {
    this.source.native.dispose();
  }
}

export function launcherOn(launch: Launchable, stream: Stream): Launcher {
  const known = launch.launchers.get(stream);
  if (known) return known;
  function launcher(): void {
    // eslint-disable-next-line prefer-rest-params -- read by index, so that a launch allocates nothing
    launch.run(stream, arguments);
  }
  const dispose = (): void => {
    launch.dispose();
  };
  Object.defineProperties(launcher, {
    name: { value: launch.name },
    parameters: { get: () => launch.parameters },
    maxGroupSize: { get: () => launch.maxGroupSize },
    native: { get: () => launch.native },
    ...launch.extras,
    disposed: { get: () => launch.disposed },
    on: {
      value: (other: Stream) =>
        launcherOn(launch, checkMember('stream', other, Stream, 'a Stream', launch.accelerator)),
    },
    dispose: { value: dispose },
    [Symbol.dispose]: { value: dispose },
  });
  launch.launchers.set(stream, launcher as unknown as Launcher);
  return launcher as unknown as Launcher;
}

export function createLauncher(program: Parent, source: KernelSource, name: string, kinds: unknown): Launcher {
  try {
    return launcherOn(new Launch(program, source, name, kinds), program.accelerator.defaultStream);
  } catch (error) {
    source.native.dispose();
    throw error;
  }
}
