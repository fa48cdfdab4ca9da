import {
  checkArray,
  checkInteger,
  checkOptions,
  checkText,
  isPlainObject,
  outOfRange,
  quoteAll,
  wrongType,
  type SignalOptions,
} from '../errors';
import { addon, type Handle } from './addon';
import { type BuildInfo, buildQueries } from './build-info';
import { buildError, parseDiagnostics } from './build-log';
import { checkFlags, checkIncludePaths, OptionString } from './build-options';
import { runSteps, runStepsSync, runStepsUntilAborted, type Step, type Steps } from './build-steps';
import { CL } from './constants';
import type { Context } from './context';
import { checkDevice, checkDevices, type Device, requireSupport, wholeOf } from './device';
import { hostBytes, type HostData } from './host-memory';
import { askAll, boolean, defineProperties, integer, type Properties, query, semicolonList, text } from './info';
import { Kernel } from './kernel';
import { type ParameterInfo, readParameters, type ResolvedTypes } from './parameters';
import { ignoresLineDirectives, linkerNeedsArgumentInfo, linksOnlyOneSpirvVersion, sourceName } from './quirks';
import { ContextResource } from './resource';
import { defineLines, type Defines, driverText, restoreLines, type Source, spirvVersionRaiser } from './source';
import { errorNumbers, openCLError } from './status';
import { resolveTypes } from './type-probe';

export interface BuildOptions {
  defines?: Defines;
  /** Directories to search for `#include`. */
  includePaths?: readonly string[];
  /** Further options for the compiler, such as `-cl-fast-relaxed-math`, passed as they are. */
  flags?: string | readonly string[];
  /** Default: all of the program's. */
  devices?: readonly Device[];
}

export interface CompileOptions extends BuildOptions {
  /** The text of headers, by the name under which the source includes them. */
  headers?: Readonly<Record<string, string>>;
}

export interface LinkOptions extends Pick<BuildOptions, 'flags' | 'devices'> {
  /** Makes a library for later links, and not an executable. */
  library?: boolean;
}

const programQueries = {
  referenceCount: query('PROGRAM_REFERENCE_COUNT', integer),
  scopeGlobalCtorsPresent: query('PROGRAM_SCOPE_GLOBAL_CTORS_PRESENT', boolean, 2.2),
  scopeGlobalDtorsPresent: query('PROGRAM_SCOPE_GLOBAL_DTORS_PRESENT', boolean, 2.2),
};

const buildOptionNames = ['defines', 'includePaths', 'flags', 'devices'] as const;
const sourceFailures: readonly number[] = [
  errorNumbers.CL_BUILD_PROGRAM_FAILURE,
  errorNumbers.CL_COMPILE_PROGRAM_FAILURE,
  errorNumbers.CL_LINK_PROGRAM_FAILURE,
];

type Stage = 'new' | 'building' | 'compiled' | 'library' | 'executable' | 'builtIn';

export interface Program extends Properties<typeof programQueries> {}

/** OpenCL C, a binary or an intermediate language. It is built, or compiled, once; a failed attempt can be repeated. */
export class Program extends ContextResource {
  readonly #source: Source | undefined;
  /** Those that it was made for. A build may choose fewer. */
  readonly #associated: readonly Device[];
  #devices: readonly Device[];
  #stage: Stage = 'new';
  /** The defines of the last build, as source. */
  #prelude = '';
  #types: ResolvedTypes = new Map();
  readonly #logs = new Map<Device, string>();
  /** @internal */
  allowsUnevenGroups: boolean;
  /** @internal The options of the last build, which a build of its binary must repeat. */
  optionText = '';

  /** @internal */
  constructor(handle: Handle, context: Context, devices: readonly Device[], source?: Source, stage: Stage = 'new') {
    super(handle, context);
    this.#associated = this.#devices = devices;
    this.#source = source;
    this.#stage = stage;
    this.allowsUnevenGroups = stage !== 'builtIn';
  }

  get source(): string | undefined {
    return this.#source?.text;
  }

  /** After a build, the devices that it was built for. */
  get devices(): readonly Device[] {
    return this.#devices;
  }

  get kernelNames(): string[] {
    return this.#reportedNames().map(sourceName);
  }

  #reportedNames(): string[] {
    this.checkLive();
    if (this.#stage !== 'builtIn') this.#requireStage('executable', 'has kernels');
    return semicolonList(addon().programInfo(this.handle, CL.PROGRAM_KERNEL_NAMES));
  }

  /** Compiles and links, off the JavaScript thread. */
  build(options?: BuildOptions & SignalOptions): Promise<this> {
    return runStepsUntilAborted(options, (rest) => this.buildSteps(rest));
  }

  buildSync(options?: BuildOptions): this {
    return runStepsSync(this.buildSteps(options));
  }

  /** Compiles without linking; see `Context.linkPrograms`. */
  compile(options?: CompileOptions & SignalOptions): Promise<this> {
    return runStepsUntilAborted(options, (rest) => this.#compile(rest));
  }

  compileSync(options?: CompileOptions): this {
    return runStepsSync(this.#compile(options));
  }

  /** @internal */
  *buildSteps(options: BuildOptions | undefined): Steps<this> {
    const given = checkOptions('options', options, buildOptionNames);
    if (this.#stage === 'builtIn' && !this.disposed) return this;
    const { devices, optionString, sourceText } = this.#prepare(given);
    using flags = optionString;
    const handles = this.#handlesOf(devices);
    this.optionText = flags.text;
    yield* this.#run('clBuildProgram', devices, flags, (done) =>
      addon().buildProgram(this.handle, handles, flags.text, done),
    );
    try {
      if (sourceText)
        this.#types = yield* resolveTypes(this.context.handle, handles[0], this.handle, sourceText, flags.text);
    } finally {
      this.#stage = 'executable';
      this.checkLive();
    }
    return this;
  }

  *#compile(options: CompileOptions | undefined): Steps<this> {
    const { headers = {}, ...rest } = checkOptions('options', options, [...buildOptionNames, 'headers']);
    if (!isPlainObject(headers)) throw wrongType('options.headers', 'an object', headers);
    const sources = Object.entries(headers).map(([file, header]) => {
      // Drivers write headers to disk under these names.
      if (!/^\w[\w.+-]*(\/\w[\w.+-]*)*$/.test(file))
        throw outOfRange('a name in options.headers', 'a plain relative path', file);
      return driverText({ file, text: checkText(`options.headers['${file}']`, header) });
    });
    const { devices, optionString } = this.#prepare(
      rest,
      this.#devices.some(linksOnlyOneSpirvVersion) ? spirvVersionRaiser() : '',
    );
    using flags = optionString;
    const handles = this.#handlesOf(devices);
    const programs = sources.map((source) => addon().createProgram(this.context.handle, source));
    try {
      yield* this.#run('clCompileProgram', devices, flags, (done) =>
        addon().compileProgram(this.handle, handles, flags.text, programs, Object.keys(headers), done),
      );
    } finally {
      for (const program of programs) addon().release(program);
    }
    this.#stage = 'compiled';
    return this;
  }

  /** @internal */
  *link(inputs: readonly Program[], library: boolean, extraFlags: string[]): Steps<this> {
    const forExecutable = this.#devices.every(linkerNeedsArgumentInfo) ? ['-cl-kernel-arg-info'] : [];
    using flags = new OptionString([...(library ? ['-create-library'] : forExecutable), ...extraFlags], []);
    const devices = this.#handlesOf(this.#devices);
    const handles = inputs.map(({ handle }) => handle);
    yield* this.#run('clLinkProgram', this.#devices, flags, (done) =>
      addon().linkProgram(this.handle, devices, flags.text, handles, done),
    );
    this.#stage = library ? 'library' : 'executable';
    this.allowsUnevenGroups = inputs.every((input) => input.allowsUnevenGroups);
    return this;
  }

  /** @internal Another object for this built program, which is disposed on its own, with its own kernels. */
  alias(): Program {
    const alias = new Program(addon().share(this.handle), this.context, this.#devices, this.#source, this.#stage);
    alias.#types = this.#types;
    alias.allowsUnevenGroups = this.allowsUnevenGroups;
    for (const [device, log] of this.#logs) alias.#logs.set(device, log);
    return alias;
  }

  /** @internal */
  get linkable(): boolean {
    return this.#stage === 'compiled' || this.#stage === 'library';
  }

  #handlesOf(devices: readonly Device[]): Handle[] {
    return this.context.inOwnOrder(devices).map(({ handle }) => handle);
  }

  #prepare(
    options: BuildOptions,
    epilogue = '',
  ): { devices: readonly Device[]; optionString: OptionString; sourceText?: string } {
    this.checkLive();
    if (this.#stage !== 'new') {
      throw new TypeError(
        `This program is ${this.#stage === 'building' ? 'being' : 'already'} built; create another for other options`,
      );
    }
    const devices =
      options.devices === undefined ? this.#devices : checkDevices('options.devices', options.devices, this.#devices);
    const flags = checkFlags(options.flags);
    const includePaths = checkIncludePaths(options.includePaths);
    const prelude = (this.#prelude = defineLines(options.defines));
    const source = this.#source;
    this.allowsUnevenGroups =
      (!source || /-cl-std=CL[23]/.test(flags.join(' '))) && !flags.join(' ').includes('-cl-uniform-work-group-size');
    if (!source) {
      if (prelude) throw new TypeError('options.defines needs a program made from source');
      return { devices, optionString: new OptionString(flags, includePaths) };
    }

    for (const device of devices) requireSupport([device], 'compiling source', () => device.compilerAvailable);
    const sourceText = driverText(source, prelude) + epilogue;
    this.adopt(addon().createProgram(this.context.handle, sourceText));
    if (source.directory !== undefined && sourceText.includes('include')) includePaths.unshift(source.directory);
    return { devices, optionString: new OptionString(['-cl-kernel-arg-info', ...flags], includePaths), sourceText };
  }

  /** Leaves the stage at 'building' on success. */
  *#run(call: string, devices: readonly Device[], flags: OptionString, step: Step): Steps<void> {
    this.#stage = 'building';
    let status = -1;
    try {
      status = yield step;
    } finally {
      if (status !== 0) this.#stage = 'new';
    }
    this.checkLive();
    for (const device of devices) this.#logs.set(device, flags.restorePaths(this.#readLog(device)));
    if (status === 0) {
      this.#devices = devices;
      return;
    }

    const names = devices.map(({ name }) => name).join(', ');
    const log = [...new Set(devices.map((device) => this.#logs.get(device)))].filter(Boolean).join('\n');
    if (!sourceFailures.includes(status)) {
      const options = /OPTIONS/.test(openCLError(status, {}).code)
        ? `the options were "${flags.restorePaths(flags.text)}"`
        : '';
      throw openCLError(status, {
        call,
        device: names,
        reason: [options, log].filter(Boolean).join('\n') || undefined,
      });
    }
    const subject = this.#source ? this.#source.file : 'The program';
    const summary = `${subject} did not ${call === 'clLinkProgram' ? 'link' : 'compile'} for ${names}`;
    // Without a place in the source, the options are the likely cause.
    const blamesOptions = flags.text !== '' && parseDiagnostics(log).length === 0;
    throw buildError(
      status,
      blamesOptions ? `${summary} with the options "${flags.restorePaths(flags.text)}"` : summary,
      log,
    );
  }

  #readLog(device: Device): string {
    try {
      const log = text(addon().programBuildInfo(this.handle, device.handle, CL.PROGRAM_BUILD_LOG));
      return this.#source && ignoresLineDirectives(device) ? restoreLines(log, this.#source, this.#prelude) : log;
    } catch {
      // A failed link may leave no program to ask.
      return '';
    }
  }

  /** The state of the last build, compile or link on one device. */
  buildInfo(device: Device = this.#devices[0]): BuildInfo {
    const { handle } = checkDevice('device', device, this.context.devices);
    this.checkLive();
    // Asked about a device that has had no build, PoCL fails or answers for another.
    const untried = this.#stage === 'new' ? this.#source && !this.#logs.has(device) : !this.#devices.includes(device);
    if (this.#stage === 'building' || untried) {
      return {
        status: untried ? 'none' : 'inProgress',
        log: '',
        options: '',
        binaryType: 'none',
        globalVariableTotalSize: undefined,
        diagnostics: [],
      };
    }
    const info = askAll(buildQueries, {
      read: (constant) => addon().programBuildInfo(this.handle, handle, constant),
      provides: (needs) =>
        this.#stage === 'executable' && device.apiVersion >= Number(needs) && !!device.maxGlobalVariableSize,
    });
    const log = this.#logs.get(device) ?? info.log;
    return { ...info, log, diagnostics: parseDiagnostics(log) };
  }

  /** One binary for each of `devices`, for `Context.createProgramFromBinaries`. Some drivers compile more to make it. */
  getBinaries(): Promise<Uint8Array[]> {
    return runSteps(this.binarySteps());
  }

  getBinariesSync(): Uint8Array[] {
    return runStepsSync(this.binarySteps());
  }

  /** @internal */
  *binarySteps(): Steps<Uint8Array[]> {
    if (!this.linkable) this.#requireStage('executable', 'has binaries');
    yield (done) => addon().prepareBinaries(this.handle, done);
    const binaries = addon()
      .programBinaries(this.handle)
      .filter((binary) => binary.byteLength > 0)
      .map((binary) => new Uint8Array(binary));
    // A program from binaries keeps those that were not built, and PoCL has one for all the parts of a device.
    const built = this.context.inOwnOrder(this.#devices);
    const owners = [built, this.context.inOwnOrder(this.#associated), [...new Set(built.map(wholeOf))]].find(
      ({ length }) => length === binaries.length,
    );
    if (!owners) return binaries;
    return this.#devices.map((device) => binaries[owners.indexOf(owners.includes(device) ? device : wholeOf(device))]);
  }

  /** Sets a constant of a program made from SPIR-V, before it is built. */
  setSpecializationConstant(id: number, value: HostData): this {
    requireSupport(
      this.#devices,
      'specialization constants',
      (device) => device.apiVersion >= 2.2 && device.ilVersion?.size,
    );
    addon().setSpecializationConstant(this.handle, checkInteger('id', id, 0, 2 ** 32 - 1), hostBytes('value', value));
    return this;
  }

  /** `parameters`, from a kernel of the original program, stand in for what a driver forgets in a binary. */
  createKernel(name: string, options?: { parameters?: readonly ParameterInfo[] }): Kernel {
    const { parameters } = checkOptions('options', options, ['parameters']);
    const reported = this.#reportedNames();
    const names = reported.map(sourceName);
    if (!names.includes(checkText('name', name)))
      throw outOfRange('name', `one of the program's kernels (${quoteAll(names)})`, name);
    const declared = parameters && checkArray('options.parameters', parameters).map((parameter) => ({ ...parameter }));
    const handle = addon().createKernel(this.handle, reported[names.indexOf(name)]);
    try {
      return new Kernel(handle, this, name, declared ?? readParameters(handle, this.#types));
    } catch (error) {
      addon().release(handle);
      throw error;
    }
  }

  /** One of each kernel in the program. */
  createKernels(): Kernel[] {
    return this.kernelNames.map((name) => this.createKernel(name));
  }

  #requireStage(stage: Stage, what: string): void {
    this.checkLive();
    if (this.#stage !== stage)
      throw new TypeError(`Only a program that has been built, or linked into an executable, ${what}`);
  }
}

defineProperties(
  Program.prototype,
  programQueries,
  (program) => ({
    read: (constant) => addon().programInfo(program.handle, constant),
    provides: (needs) => program.devices.every((device) => device.apiVersion >= Number(needs)),
  }),
  ['referenceCount', 'scopeGlobalCtorsPresent', 'scopeGlobalDtorsPresent'],
);
