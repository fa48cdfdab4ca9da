// Keeps built programs on disk, with what a binary forgets: its kernels' parameters and the compiler's log.
import { ClkitError } from '../../errors';
import type * as cl from '../../opencl';
import type { Steps } from '../../opencl/build-steps';
import type { Settings } from '../settings';
import { DiskCache, hashOf } from './disk-cache';

export interface Built {
  program: cl.Program;
  log: string;
  /** By kernel name. Undefined where the driver reports them itself. */
  signatures?: [string, cl.ParameterInfo[]][];
}

/** What a binary does with options other than those of its first build is up to the driver, so they are kept. */
type Origin = Pick<cl.Program, 'optionText' | 'allowsUnevenGroups'>;
type Header = Omit<Built, 'program'> & Origin;

export function deviceIdentity(device: cl.Device): string[] {
  return [
    device.platform.name,
    device.platform.version,
    device.name,
    device.version,
    device.driverVersion,
    process.arch,
  ];
}

function* timed(build: () => Steps<cl.Program>): Steps<number> {
  const start = performance.now();
  (yield* build()).dispose();
  return performance.now() - start;
}

export class StoredPrograms {
  readonly #context: cl.Context;
  readonly #disk: DiskCache;
  /** Whether the disk beats the driver's own cache. Undefined until that has been measured. */
  #worthwhile: boolean | undefined;

  constructor(context: cl.Context, settings: Settings) {
    this.#context = context;
    this.#disk = new DiskCache(settings);
    if (settings.caching !== 'auto') this.#worthwhile = settings.caching === 'disk';
  }

  get #verdictKey(): string {
    return hashOf(['verdict', deviceIdentity(this.#context.devices[0])]);
  }

  #isWorthwhile(): boolean | undefined {
    return (this.#worthwhile ??= this.#disk.read<{ worthwhile: boolean }>(this.#verdictKey)?.header.worthwhile);
  }

  *#fromBinary(binary: Uint8Array, { optionText, allowsUnevenGroups }: Origin): Steps<cl.Program> {
    const program = this.#context.createProgramFromBinaries([binary]);
    try {
      yield* program.buildSteps({ flags: optionText });
      program.allowsUnevenGroups = allowsUnevenGroups;
      return program;
    } catch (error) {
      program.dispose();
      throw error;
    }
  }

  *load(key: string): Steps<Built | undefined> {
    const entry = this.#isWorthwhile() ? this.#disk.read<Header>(key) : undefined;
    try {
      return entry && { ...entry.header, program: yield* this.#fromBinary(entry.payload, entry.header) };
    } catch (error) {
      // Some drivers refuse their own binaries.
      if (error instanceof ClkitError) return undefined;
      throw error;
    }
  }

  /** `rebuild` compiles the source again, to time the driver's own cache. */
  *store(key: string, { program, log }: Built, rebuild: () => Steps<cl.Program>): Steps<void> {
    if (this.#isWorthwhile() === false || !this.#disk.prepare()) return;
    try {
      const binary = (yield* program.binarySteps()).at(0);
      if (!binary) return;
      if (this.#worthwhile === undefined) {
        const worthwhile = (yield* timed(() => this.#fromBinary(binary, program))) < (yield* timed(rebuild));
        this.#disk.write(this.#verdictKey, { header: { worthwhile }, payload: new Uint8Array(0) });
        this.#worthwhile = worthwhile;
      }
      const signatures = program.kernelNames.flatMap((name): NonNullable<Built['signatures']> => {
        using kernel = program.createKernel(name);
        return kernel.parameters ? [[name, [...kernel.parameters]]] : [];
      });
      const { optionText, allowsUnevenGroups } = program;
      const header: Header = { log, signatures, optionText, allowsUnevenGroups };
      if (this.#worthwhile) this.#disk.write(key, { header, payload: binary });
    } catch (error) {
      if (!(error instanceof ClkitError)) throw error;
      this.#worthwhile = false;
    }
  }
}
