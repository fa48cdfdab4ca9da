// Loads a TypeScript kernel, and picks or makes the variant that each launch needs.
import { checkKernel, CompiledKernel, KernelIR, reporting } from '../../compiler/compile';
import { parameterNames } from '../../compiler/frontend/kernel';
import type { Assumptions } from '../../compiler/frontend/parameters';
import type { Literal } from '../../compiler/ir/nodes';
import { checkCompileOptions, type CompileOptions, debugOptions, defaultCompileOptions } from '../../compiler/options';
import { Captures } from '../../compiler/source/captures';
import { isInspectorOpen } from '../../compiler/source/inspector';
import { Refusal } from '../../compiler/source/refusal';
import type { Target } from '../../compiler/target';
import { checkOptions, disposedError, outOfRange } from '../../errors';
import type { Kernel } from '../../language';
import type * as cl from '../../opencl';
import { drive, driveSync, type Steps } from '../../opencl/build-steps';
import { readAxes } from '../../opencl/launch-limits';
import { encodeElement, SpecializedKind, ViewKind } from '../../types';
import type { Accelerator } from '../accelerator';
import type { BuiltKernel, Waitable } from '../backend';
import { type Launchable, type Launcher, launcherOn, wrongCount } from '../launch/launcher';
import { fromKind, type Parameter } from '../launch/signature';
import { View } from '../memory/view';
import { Owned } from '../owned';
import type { Stream } from '../stream';
import { candidateGroups, tune, type TuningReport, type Waits } from './autotune';
import { Variant, type WholeGrid } from './variant';

export interface LoadOptions {
  /** For a kernel with an index, replaces the automatic choice. For one without, it is the size of every group. */
  groupSize?: number | readonly number[];
}

/** A service that specializes on ever new values must not keep them all. */
const mostVariants = 64;

/** For the algorithms and for device groups. */
interface InnerSettings extends Pick<Assumptions, 'trusted' | 'sliced'> {
  readonly options?: CompileOptions;
}

export class LoadedKernel extends Owned implements Launchable {
  readonly accelerator: Accelerator;
  readonly name: string;
  readonly launchers = new WeakMap<Stream, Launcher>();
  readonly #kernel: Kernel;
  readonly #options: CompileOptions;
  readonly #target: Target;
  readonly captures: Captures;
  readonly #assumptions: Pick<Assumptions, 'trusted' | 'sliced'>;
  readonly #groupSize: number[] | undefined;
  readonly #names: string[];
  /** The positions of the views, and of the specialized parameters. */
  readonly #views: number[];
  readonly #specialized: number[];
  /** Oldest first. */
  readonly #variants = new Map<string, Variant>();
  /** The last launch's variant, and what chose it. */
  #recent: { variant: Variant; strided: boolean; values: unknown[] } | undefined;

  constructor(
    accelerator: Accelerator,
    given: Kernel | CompiledKernel,
    options: LoadOptions | undefined,
    { options: ownOptions, ...assumptions }: InnerSettings = {},
  ) {
    super(accelerator);
    const compiled = given instanceof CompiledKernel ? given : undefined;
    const kernel = (this.#kernel = compiled?.ir.kernel ?? (given as Kernel));
    checkKernel(kernel);
    this.accelerator = accelerator;
    this.name = kernel.name;
    this.#options = compiled?.ir.options ?? ownOptions ?? compileOptionsOf(accelerator);
    this.#assumptions = assumptions;
    this.#target = { ...accelerator.device.target, ...(compiled && { warpSize: compiled.target.warpSize }) };
    this.captures = compiled?.ir.captures ?? new Captures(kernel.captures);
    this.#groupSize = checkGroupSize(checkOptions('options', options, ['groupSize']).groupSize, kernel, accelerator);
    this.#names = parameterNames(kernel).slice(kernel.index ? 1 : 0);
    const positionsOf = (kind: typeof ViewKind | typeof SpecializedKind): number[] =>
      kernel.parameters.flatMap((other, index) => (other instanceof kind ? index : []));
    this.#views = positionsOf(ViewKind);
    this.#specialized = positionsOf(SpecializedKind);
    if (compiled && compiled.target.language !== this.#target.language) {
      throw new TypeError(
        `kernel was compiled to ${compiled.target.language}, and ${accelerator.device.name} runs ${this.#target.language}`,
      );
    }
  }

  #compile(constants: Literal[] | undefined, strided: boolean): CompiledKernel {
    return new CompiledKernel(
      new KernelIR(this.#kernel, this.#options, this.captures, { constants, strided, ...this.#assumptions }),
      this.#target,
    );
  }

  /** With specialized parameters nothing is built yet, but the kernel is checked and its captures are read. */
  *prepare(ir: KernelIR | undefined): Steps<void> {
    const compiled = reporting(this.#kernel, () => {
      try {
        return ir ? new CompiledKernel(ir, this.#target) : this.#compile(undefined, false);
      } catch (error) {
        if (error instanceof Refusal && error.wantsConstant && this.#specialized.length > 0) return undefined;
        throw error;
      }
    });
    if (!compiled || this.#specialized.length > 0) return;
    const [tuned, groupSize] = this.#remembered(compiled);
    const variant = new Variant(this.accelerator, tuned, yield* this.accelerator.backend.buildKernel(tuned), groupSize);
    this.#variants.set(keyOf([], false), variant);
    this.#recent = { variant, strided: false, values: [] };
  }

  #withWidth(compiled: CompiledKernel, width: number): CompiledKernel {
    if (width === compiled.width) return compiled;
    return reporting(
      this.#kernel,
      () =>
        new CompiledKernel(compiled.ir.with({ vectorize: width === 8 || width === 16 ? width : false }), this.#target),
    );
  }

  /** Applies what an earlier autotuning found, except where the caller has made the choice. */
  #remembered(compiled: CompiledKernel): [CompiledKernel, readonly number[] | undefined] {
    const isFree = this.#kernel.index && !this.#groupSize && this.#options.vectorize === true;
    const tuning = isFree ? this.accelerator.backend.tunings.get(compiled.source) : undefined;
    return tuning ? [this.#withWidth(compiled, tuning.width), tuning.groupSize] : [compiled, this.#groupSize];
  }

  #constantsOf(values: readonly unknown[]): Literal[] {
    return values.map((value, index) => {
      const position = this.#specialized[index];
      const { element } = this.#kernel.parameters[position] as SpecializedKind;
      const bytes = encodeElement(element, `argument '${this.#names[position]}' of ${this.name}`, value);
      return element.load(new DataView(bytes.buffer), 0);
    });
  }

  #isStrided(given: ArrayLike<unknown>): boolean {
    for (const position of this.#views) {
      const view = given[position + 1];
      if (view instanceof View && view.place.strides[0] !== 1 && view.place.extent[0] > 1) return true;
    }
    return false;
  }

  *#autotune(given: unknown[]): Waits<TuningReport> {
    if (this.disposed) throw disposedError(`The launcher of ${this.name}`);
    if (given.length !== this.#names.length + 1) throw wrongCount(this.name, this.#names, given.length);
    const { accelerator } = this;
    const rank = this.#kernel.index?.rank;
    if (!rank) throw new TypeError(`${this.name} is grouped explicitly, so there is nothing to tune`);
    const values = this.#specialized.map((position) => given[position + 1]);
    const [constants, strided] = [this.#constantsOf(values), this.#isStrided(given)];
    const untuned = reporting(this.#kernel, () => this.#compile(constants, strided));
    const mayVectorize = this.#target.vectorWidth > 1 && this.#options.vectorize === true;
    const forms = new Map(
      [untuned, ...(mayVectorize ? [1, 8, 16] : []).map((width) => this.#withWidth(untuned, width))].map((form) => [
        form.width,
        form,
      ]),
    );
    const builds = [...forms.values()].map((compiled) => ({
      compiled,
      built: accelerator.backend.buildKernelLater(compiled),
    }));
    let kept: BuiltKernel | undefined;
    try {
      const candidates = builds.flatMap(({ compiled, built }, index) =>
        [...(index === 0 ? [this.#groupSize] : []), ...candidateGroups(accelerator.device, compiled.width, rank)]
          .filter((sizes) => (sizes ?? [1]).reduce((items, size) => items * size) <= this.maxGroupSize)
          .map((groupSize) => ({
            tuning: { width: compiled.width, groupSize },
            variant: new Variant(accelerator, compiled, built, groupSize),
          })),
      );
      using stream = accelerator.createStream();
      const report = yield* tune(stream, given, candidates);
      this.checkLive();
      const { variant } = candidates.find(
        ({ tuning }) => tuning.width === report.width && tuning.groupSize === report.groupSize,
      ) as (typeof candidates)[number];
      accelerator.backend.tunings.set(untuned.source, report);
      this.#variants.get(keyOf(constants, strided))?.built.dispose();
      this.#variants.set(keyOf(constants, strided), variant);
      this.#recent = { variant, strided, values };
      kept = variant.built;
      return report;
    } finally {
      for (const { built } of builds) if (built !== kept) built.dispose();
    }
  }

  #variantFor(values: unknown[], strided: boolean): Variant {
    const constants = this.#constantsOf(values);
    const key = keyOf(constants, strided);
    let variant = this.#variants.get(key);
    this.#variants.delete(key);
    if (!variant || variant.built.failed) {
      const [compiled, groupSize] = this.#remembered(reporting(this.#kernel, () => this.#compile(constants, strided)));
      variant = new Variant(this.accelerator, compiled, this.accelerator.backend.buildKernelLater(compiled), groupSize);
    }
    this.#variants.set(key, variant);
    this.#recent = { variant, strided, values };
    for (const [oldKey, old] of this.#variants) {
      if (this.#variants.size <= mostVariants) break;
      this.#variants.delete(oldKey);
      old.built.dispose();
    }
    return variant;
  }

  run(stream: Stream, given: ArrayLike<unknown>, grid?: WholeGrid): void {
    if (this.disposed) throw disposedError(`The launcher of ${this.name}`);
    if (stream.disposed) throw disposedError("The launcher's stream");
    if (given.length !== this.#names.length + 1) throw wrongCount(this.name, this.#names, given.length);
    const strided = this.#isStrided(given);
    const recent = this.#recent;
    const specialized = this.#specialized;
    let same = recent?.strided === strided && !recent.variant.built.failed;
    for (let index = 0; same && index < specialized.length; index++)
      same = Object.is(recent?.values[index], given[specialized[index] + 1]);
    (same && recent
      ? recent.variant
      : this.#variantFor(
          specialized.map((position): unknown => given[position + 1]),
          strided,
        )
    ).launch(stream, given, grid);
  }

  readonly extras: PropertyDescriptorMap = {
    specialize: {
      value: async (...values: unknown[]): Promise<void> => {
        await this.#specialize(values).wait();
      },
    },
    specializeSync: {
      value: (...values: unknown[]): void => {
        this.#specialize(values).waitSync();
      },
    },
    autotune: { value: (...given: unknown[]) => drive(this.#autotune(given), (work) => work.wait()) },
    autotuneSync: { value: (...given: unknown[]) => driveSync(this.#autotune(given), (work) => work.waitSync()) },
    explain: { value: () => this.#current().compiled.explain() },
    compiled: { get: () => this.#current().compiled },
  };

  /** Builds the variant that these arguments of a launch need. */
  specializeFor(values: readonly unknown[]): Waitable {
    return this.#specialize(this.#specialized.map((position) => values[position]));
  }

  #specialize(values: unknown[]): Waitable {
    if (this.disposed) throw disposedError(`The launcher of ${this.name}`);
    if (values.length !== this.#specialized.length) {
      const names = this.#specialized.map((position) => this.#names[position]).join(', ');
      throw new TypeError(
        `${this.name} has ${this.#specialized.length} specialized parameters (${names}), got ${values.length} values`,
      );
    }
    return this.#variantFor(values, false).built.ready;
  }

  get parameters(): Parameter[] {
    return this.#kernel.parameters.map((kind, index) => {
      const stated = fromKind(this.#names[index], kind);
      return { ...stated, writes: this.#recent?.variant.writes[index] ?? stated.writes };
    });
  }

  /** False until it has compiled, since only then is all that it captures known. */
  get isUsable(): boolean {
    return this.#recent !== undefined;
  }

  /** Whether what a launch leaves in a view may depend on what was there. */
  reads(parameter: number): boolean {
    const binding = this.#current().compiled.ir.module.bindings[parameter];
    return binding.kind === 'view' && !binding.replaces;
  }

  get maxGroupSize(): number {
    return this.#recent?.variant.limits.groupSize ?? this.accelerator.device.maxGroupSize;
  }

  #current(): Variant {
    if (!this.#recent) throw new TypeError(`${this.name} has no variant yet; launch or specialize it first`);
    return this.#recent.variant;
  }

  get native(): cl.Kernel {
    return this.#current().built.native();
  }

  release(): void {
    for (const { built } of this.#variants.values()) built.dispose();
    this.#variants.clear();
  }
}

/** @internal An open inspector changes only the simulator, so that attaching to a service does not slow its devices. */
export function compileOptionsOf({ settings, device }: Accelerator): CompileOptions {
  const debugs = settings.autoDebug && device.backend === 'simulator' && isInspectorOpen();
  const options = { ...settings, ...(debugs && debugOptions) };
  const keys = Object.keys(defaultCompileOptions) as (keyof CompileOptions)[];
  return checkCompileOptions(Object.fromEntries(keys.map((key) => [key, options[key]])));
}

function keyOf(constants: readonly Literal[], strided: boolean): string {
  return [strided, ...constants.map((constant) => (Object.is(constant, -0) ? '-0' : constant))].join();
}

function checkGroupSize(
  given: LoadOptions['groupSize'],
  { index }: Kernel,
  { device }: Accelerator,
): number[] | undefined {
  if (given === undefined) return undefined;
  const sizes: number[] = [];
  readAxes('options.groupSize', given, 1, sizes);
  if (index && sizes.length !== index.rank && typeof given !== 'number')
    throw outOfRange('options.groupSize', `${index.rank}-dimensional, like the kernel's index`, given);
  if (sizes.reduce((items, size) => items * size) > device.maxGroupSize) {
    throw outOfRange('options.groupSize', `at most ${device.maxGroupSize} work-items on ${device.name}`, given);
  }
  return index ? [...sizes, 1, 1].slice(0, index.rank) : sizes;
}

export function* loadKernel(
  accelerator: Accelerator,
  kernel: Kernel | CompiledKernel,
  options: LoadOptions | undefined,
): Steps<Launcher> {
  accelerator.checkLive();
  const loaded = new LoadedKernel(accelerator, kernel, options);
  yield* loaded.prepare(kernel instanceof CompiledKernel ? kernel.ir : undefined);
  return launcherOn(loaded, accelerator.defaultStream);
}
