// Builds OpenCL C with the context's settings, unless the same program is in memory or on disk.
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { checkText } from '../../errors';
import type * as cl from '../../opencl';
import { parseDiagnostics } from '../../opencl/build-log';
import { checkFlags, checkIncludePaths } from '../../opencl/build-options';
import type { Steps } from '../../opencl/build-steps';
import { fromSource } from '../../opencl/program-factories';
import { defineLines, type Source, unnamedSource } from '../../opencl/source';
import { declareTypes } from '../../types';
import type { KernelSource, ProgramBackend, ProgramOptions } from '../backend';
import { type BuildMessage, builds } from '../diagnostics';
import type { Settings } from '../settings';
import { hashOf } from './disk-cache';
import { healthOf } from './health';
import { includedFiles } from './includes';
import { OpenCLKernel } from './kernel';
import { type Built, deviceIdentity, StoredPrograms } from './stored-programs';

interface Request {
  source: Source;
  flags: string[];
  includePaths: string[];
}

type CodeSettings = Pick<Settings, 'math' | 'optimization'>;

function settingFlags({ math, optimization }: CodeSettings, device: cl.Device): string[] {
  const exact = device.singleFpConfig.has('correctlyRoundedDivideSqrt')
    ? ['-cl-fp32-correctly-rounded-divide-sqrt']
    : [];
  const mathFlags = {
    strict: exact,
    default: [],
    fast: ['-cl-fast-relaxed-math'],
    fast32: ['-cl-fast-relaxed-math', '-cl-single-precision-constant'],
  };
  return [...mathFlags[math], ...(optimization === 'O0' ? ['-cl-opt-disable'] : [])];
}

function kernelSource({ program, signatures }: Built, name: string): KernelSource {
  const native = program.createKernel(name, { parameters: signatures?.find(([known]) => known === name)?.[1] });
  return {
    native,
    parameters: native.parameters,
    parameterCount: native.parameterCount,
    limits: native.limitsOn(program.devices[0]),
    bind: (parameters) => {
      if (!native.parameters)
        native.declareKinds(
          parameters.map(({ takes }) => (takes === 'view' ? 'buffer' : takes === 'shared' ? 'local' : takes)),
        );
      const valueSizes = parameters.map(({ takes, byteSize }) => (takes === 'value' ? (byteSize ?? 0) : 0));
      return new OpenCLKernel({ name, built: undefined, get: () => native }, valueSizes);
    },
  };
}

export class Programs {
  readonly #context: cl.Context;
  readonly #settings: Settings;
  readonly #stored: StoredPrograms;
  /** Weak, so that a program which the caller has dropped is released. */
  readonly #live = new Map<string, Set<WeakRef<Built>>>();
  readonly #collected = new FinalizationRegistry<[string, WeakRef<Built>]>(([key, reference]) => {
    this.#forget(key, reference);
  });

  constructor(context: cl.Context, settings: Settings) {
    this.#context = context;
    this.#settings = settings;
    this.#stored = new StoredPrograms(context, settings);
  }

  *build(text: string, options: ProgramOptions, settings: CodeSettings = this.#settings): Steps<ProgramBackend> {
    const [start, health] = [performance.now(), healthOf(this.#context)];
    const publish = (origin: BuildMessage['origin'], error?: unknown): void => {
      const milliseconds = performance.now() - start;
      if (builds.hasSubscribers)
        builds.publish({ device: this.device.name, milliseconds, origin, error } satisfies BuildMessage);
    };
    try {
      health.check();
      const program = yield* this.#find(text, options, settings);
      publish(program.origin);
      return program;
    } catch (error) {
      const judged = health.judge(error);
      publish(undefined, judged);
      throw judged;
    }
  }

  *#find(text: string, options: ProgramOptions, settings: CodeSettings): Steps<ProgramBackend> {
    const request = this.#request(text, options, settings);
    const key = this.#keyOf(request);
    let origin: ProgramBackend['origin'] = 'memory';
    let built = key ? this.#recall(key) : undefined;
    if (!built && key) [origin, built] = ['disk', yield* this.#stored.load(key)];
    if (!built) [origin, built] = ['compiler', yield* this.#compileAndStore(request, key)];
    if (key) this.#remember(key, built);
    const found = built;
    return {
      native: found.program,
      origin,
      log: found.log,
      diagnostics: parseDiagnostics(found.log),
      createKernel: (name) => kernelSource(found, name),
    };
  }

  #request(
    text: string,
    { defines, includePaths, flags, types, file }: ProgramOptions,
    settings: CodeSettings,
  ): Request {
    const directory = file === undefined ? undefined : dirname(resolve(checkText('options.file', file)));
    const contraction = settings.math === 'strict' ? '#pragma OPENCL FP_CONTRACT OFF\n' : '';
    return {
      source: {
        text,
        file: file ?? unnamedSource,
        directory: directory && statSync(directory, { throwIfNoEntry: false })?.isDirectory() ? directory : undefined,
        header: contraction + (types === undefined ? '' : declareTypes(types)) + defineLines(defines),
      },
      flags: [...settingFlags(settings, this.#context.devices[0]), ...checkFlags(flags)],
      includePaths: checkIncludePaths(includePaths),
    };
  }

  get device(): cl.Device {
    return this.#context.devices[0];
  }

  /** Undefined if the program must not be cached. */
  #keyOf(request: Request): string | undefined {
    const { source, flags, includePaths } = request;
    // These flags bring in files that the search for includes would not see.
    if (this.#settings.caching === 'none' || flags.some((flag) => /(^|\s)(-I|--?i[nmsqd])/.test(flag)))
      return undefined;
    const included = includedFiles(source.text, source.directory ? [source.directory, ...includePaths] : includePaths);
    return included && hashOf([deviceIdentity(this.#context.devices[0]), request, included]);
  }

  *#compile({ source, flags, includePaths }: Request): Steps<cl.Program> {
    const program = fromSource(this.#context, source);
    try {
      return yield* program.buildSteps({ flags, includePaths });
    } catch (error) {
      program.dispose();
      throw error;
    }
  }

  *#compileAndStore(request: Request, key: string | undefined): Steps<Built> {
    const program = yield* this.#compile(request);
    const built = { program, log: program.buildInfo().log };
    // A header that changed during the build would be stored under the key of its old text.
    if (key && key === this.#keyOf(request)) yield* this.#stored.store(key, built, () => this.#compile(request));
    return built;
  }

  #recall(key: string): Built | undefined {
    for (const reference of this.#live.get(key) ?? []) {
      const built = reference.deref();
      if (built && !built.program.disposed) return { ...built, program: built.program.alias() };
      this.#forget(key, reference);
    }
    return undefined;
  }

  #remember(key: string, built: Built): void {
    const reference = new WeakRef(built);
    this.#live.set(key, (this.#live.get(key) ?? new Set()).add(reference));
    this.#collected.register(built, [key, reference]);
  }

  #forget(key: string, reference: WeakRef<Built>): void {
    const references = this.#live.get(key);
    if (references?.delete(reference) && references.size === 0) this.#live.delete(key);
  }

  clear(): void {
    this.#live.clear();
  }
}
