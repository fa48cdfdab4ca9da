// Runs jobs in this process. What has been built for one is kept for the next.
import { ClkitError } from '../errors';
import { DeviceGroup, type GroupLauncher } from '../multi';
import type { Accelerator } from '../runtime/accelerator';
import { Context } from '../runtime/context';
import type { TraceData } from '../runtime/trace';
import type * as algorithmSteps from './algorithm-step';
import { checkRecordOutput } from './data';
import { DeviceArray } from './device-array';
import { usageError } from './errors';
import {
  type AlgorithmStep,
  callsIn,
  isModule,
  type Job,
  type KernelStep,
  needsOpenCL,
  sourcesOf,
  type Step,
  wordingOf,
} from './job';
import { bindLaunch } from './kernel-step';
import { buildExport, type BuildObserver, buildSource, type JobKernel, loadModules } from './kernels';
import type * as modules from './modules';
import { selectDevice } from './select-device';
import { checkPortable, spread } from './spread';
import { Store } from './store';
import { timeLaunch, type Timing } from './timing';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on demand
const loadAlgorithms = (): typeof algorithmSteps => require('./algorithm-step') as typeof algorithmSteps;

export interface RunSettings {
  device?: string;
  allDevices?: boolean;
  trace?: boolean;
  /** Times each launch this often. */
  runs?: number;
  /** For a parent that finishes its runs on SIGINT or SIGTERM, which terminals and service managers send to its children too. */
  ignoresSignals?: boolean;
}

export interface JobObserver extends BuildObserver {
  /** A kernel can kill its process, so this comes first, with the sizes that would explain that. */
  launching(sizes: string): Promise<void>;
  timed(timing: Timing): void;
  /** The buffers are valid only during the call. */
  finished(store: Store, trace: TraceData | undefined): Promise<void>;
}

/** A long repeat must not enqueue all of its rounds at once. */
const launchesBetweenWaits = 256;

/** The state of one run. */
interface Run {
  readonly job: Job;
  readonly store: Store;
  readonly observer: JobObserver;
  readonly announced: Set<Step>;
  readonly warnings: Set<string>;
  sizes: string;
  launches: number;
}

export class JobRunner implements Disposable {
  readonly #settings: RunSettings;
  readonly #context: Context;
  readonly #accelerator: Accelerator;
  readonly #group: DeviceGroup | undefined;
  readonly #built = new Map<string, Promise<unknown>>();

  /** `steps` are those of every job that it will run. */
  constructor(settings: RunSettings, steps: readonly Step[]) {
    this.#settings = settings;
    const context = (this.#context = Context.create((builder) => {
      builder.openCL();
      if (!needsOpenCL(steps)) builder.simulator();
      if (settings.trace) builder.profiling();
    }));
    this.#accelerator = selectDevice(context, settings.device).createAccelerator();
    const real = context.devices.filter(({ backend }) => backend === 'opencl');
    this.#group = settings.allDevices ? DeviceGroup.create(real.length > 0 ? real : context.devices) : undefined;
  }

  #once<Made>(key: unknown[], make: () => Promise<Made>): Promise<Made> {
    const text = JSON.stringify(key);
    if (!this.#built.has(text)) this.#built.set(text, make());
    return this.#built.get(text) as Promise<Made>;
  }

  #module(file: string, observer: JobObserver): Promise<modules.UserModule> {
    return this.#once(['module', file], async () => {
      observer.reads([file]);
      const module = await loadModules().loadModule(file);
      observer.reads(module.files);
      return module;
    });
  }

  #kernel(step: KernelStep, observer: JobObserver): Promise<JobKernel> {
    const { file, kernel, defines, includePaths } = step;
    return this.#once(['kernel', file, kernel, defines, includePaths], async () =>
      isModule(file)
        ? await buildExport(this.#accelerator, step, await this.#module(file, observer))
        : await buildSource(this.#accelerator, step, observer),
    );
  }

  async #launch(step: KernelStep, run: Run): Promise<void> {
    const { job, store, observer } = run;
    const kernel = await this.#kernel(step, observer);
    const outputs = job.outputs.map(([name]) => name);
    using launch = await bindLaunch(kernel, step, store, this.#settings.runs === undefined ? outputs : undefined);
    run.sizes = launch.sizes;
    for (const warning of launch.warnings) run.warnings.add(warning);
    if (!run.announced.has(step)) {
      for (const [name, target] of job.outputs) {
        const held = store.held(name);
        if (held instanceof DeviceArray && held.numbers.record) checkRecordOutput(target);
      }
      // The steps before must have ended, or a crash would be laid at this one's door.
      await this.#accelerator.synchronize();
      await observer.launching(launch.sizes);
      run.announced.add(step);
    }
    const group = this.#group;
    if (group) {
      checkPortable(launch);
      const { file, defines, includePaths } = step;
      const compute = await this.#once<GroupLauncher>(['group', file, kernel.name, defines, includePaths], () =>
        group.load(kernel.portable),
      );
      await spread(compute, launch, (parameter) => step.place !== undefined || outputs.includes(parameter));
    } else if (this.#settings.runs === undefined) launch.enqueue();
    else observer.timed(timeLaunch(this.#accelerator, launch, this.#settings.runs));
    if (++run.launches % launchesBetweenWaits === 0) await this.#accelerator.synchronize();
  }

  async #perform(steps: readonly Step[], run: Run): Promise<void> {
    for (const step of steps) {
      if ('repeat' in step) {
        for (let round = 0; round < step.repeat; round++) {
          await this.#perform(step.steps, run);
          for (const [first, second] of step.swap) run.store.swap(first, second);
        }
        continue;
      }
      await at(step.place, () =>
        'file' in step
          ? this.#launch(step, run)
          : loadAlgorithms().runAlgorithm(step, run.store, (file) => this.#module(file, run.observer)),
      );
    }
  }

  /** A worker has hashed the files of its functions by now, so a later edit must not be what runs. */
  async #prepareAlgorithm(step: AlgorithmStep, observer: JobObserver): Promise<void> {
    loadAlgorithms().checkAlgorithm(step);
    for (const file of sourcesOf([step])) await this.#module(file, observer);
  }

  /** Builds every kernel, so that a mistake in the last is found before the first has run. */
  async prepare({ steps }: Job, observer: JobObserver): Promise<void> {
    for (const step of callsIn(steps))
      await at(step.place, () =>
        'file' in step ? this.#kernel(step, observer) : this.#prepareAlgorithm(step, observer),
      );
  }

  async run(job: Job, observer: JobObserver): Promise<void> {
    const accelerator = this.#accelerator;
    using store = new Store(accelerator, job);
    using trace = this.#settings.trace ? accelerator.startTrace() : undefined;
    const run = {
      job,
      store,
      observer,
      announced: new Set<Step>(),
      warnings: new Set<string>(),
      sizes: '',
      launches: 0,
    };
    try {
      await this.#perform(job.steps, run);
    } catch (error) {
      // A fault that is still on its way must not be met by the next job.
      await accelerator.synchronize().catch(() => undefined);
      throw error;
    }
    await accelerator.synchronize();
    const overrun = await store.findOverrun();
    if (overrun !== undefined) {
      const global = wordingOf(callsIn(job.steps)[0]).option('global');
      throw new ClkitError(
        'CLKIT_OUT_OF_BOUNDS',
        `the kernel wrote past the end of ${overrun}, so nothing was saved.\n${run.sizes}. Check ${global} and the arrays' sizes.`,
      );
    }
    const unmade = job.outputs.find(([name]) => !store.held(name));
    if (unmade) throw usageError(`no step uses '${unmade[0]}' as an array, so there is nothing to save`);
    for (const warning of [...store.notes, ...run.warnings]) observer.warn(warning);
    await observer.finished(store, await trace?.stop());
  }

  [Symbol.dispose](): void {
    this.#group?.dispose();
    this.#context.dispose();
  }
}

/** Says in which step of a job file a mistake is. */
async function at(place: string | undefined, action: () => Promise<unknown>): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (place === undefined || !(error instanceof ClkitError) || error.code !== 'CLKIT_USAGE') throw error;
    throw usageError(`${place}: ${error.message}`);
  }
}
