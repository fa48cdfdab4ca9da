// A kernel's call on a cluster: it is cut into shards, which workers take as they come free.
import { abortable, checkFunction, checkInteger, checkOptions, checkSignal, UnsupportedError } from '../errors';
import { inLanes } from '../jobs/lanes';
import { Kernel } from '../language';
import { Operand, readArguments, type Signature } from '../multi/arguments';
import type { GroupKernel } from '../multi/kernels';
import type { Part, Whole } from '../multi/marks';
import { CallRange, copyOfExtent, type Grouping, type Slice } from '../multi/range';
import type { Extent } from '../runtime/launch/extent';
import { wrongCount } from '../runtime/launch/launcher';
import { fromKind } from '../runtime/launch/signature';
import { arrayKind, builtInType, bytesOf, encodeElement, type NumericArray } from '../types';
import type { Client, Result } from './client';
import { type Fingerprint, Fingerprints, hashSource } from './fingerprint';
import type { Argument, arrayClasses } from './messages';
import type { Loan } from './shelf';

export interface ClusterProgress {
  /** In work-items. */
  done: number;
  total: number;
}

export interface ClusterCallOptions {
  /** Withdraws the call's shards. It then rejects with the signal's reason, and its outputs are partly written. */
  signal?: AbortSignal;
  /** In milliseconds, for the whole call. */
  timeout?: number;
  /** Called whenever a shard's result has arrived. */
  onProgress?: (progress: ClusterProgress) => void;
  /** Cuts the call into about this many equal shards. Default: shrinking ones, several for each worker. */
  shards?: number;
}

/** What one worker did in a call. */
export interface WorkerReport {
  worker: string;
  items: number;
  shards: number;
  /** For how long it had those shards. */
  milliseconds: number;
}

/** Runs a kernel over a cluster's workers. The arrays are the caller's again when the promise settles. */
export interface ClusterLauncher<Arguments extends unknown[] = unknown[]> {
  (extent: Extent, ...values: Arguments): Promise<void>;
  /** The same launcher, with options for its calls. */
  with(options: ClusterCallOptions): ClusterLauncher<Arguments>;
  /** A row for each worker that took part in the last call that has ended. */
  report(): WorkerReport[];
}

const mostShardBytes = 2 ** 24;
const mostBytesInFlight = 2 ** 29;
/** Every device has groups of this size. */
const usualGroup = 64;

/** Each is half of a worker's share of what is left, so that the last ones end together. */
function cut({ slice, grain }: CallRange, workers: number, bytes: number, shards: number | undefined): Slice[] {
  const units = Math.ceil(slice.count / grain);
  const most = Math.max(Math.floor((units * mostShardBytes) / bytes), 1);
  const slices: Slice[] = [];
  for (let start = 0; start < units;) {
    const wanted = shards ? units / shards : Math.max(Math.min((units - start) / 2, units / 4), units / 32) / workers;
    const size = Math.min(Math.ceil(wanted), most);
    slices.push({ first: slice.first + start * grain, count: Math.min(size * grain, slice.count - start * grain) });
    start += size;
  }
  return slices;
}

/** The arguments of one call, ready to be cut. */
class Packing {
  readonly loans = new Map<number, Loan>();
  readonly #parts: [number, Operand][];

  constructor(
    readonly signature: Signature,
    readonly given: readonly unknown[],
    readonly values: readonly unknown[],
  ) {
    this.#parts = values.flatMap((value, index) =>
      value instanceof Operand && value.cut && value.host ? [[index, value]] : [],
    );
  }

  /** The caller's own memory, for the parts that pass the test. */
  slices(slice: Slice, test: (operand: Operand) => boolean): Map<number, Uint8Array> {
    return new Map(
      this.#parts
        .filter(([, operand]) => test(operand))
        .map(([index, operand]) => [index, bytesOf(operand.hostOf(operand.spanOf(slice)))]),
    );
  }

  arguments(slice: Slice): Argument[] {
    const slices = this.slices(slice, () => true);
    return this.values.map((value, index): Argument => {
      const { takes, element } = this.signature.parameters[index];
      if (takes === 'shared') return { kind: 'shared', count: value as number };
      if (!(value instanceof Operand))
        return {
          kind: 'value',
          hex: Buffer.from(element ? encodeElement(element, '', value) : (value as Uint8Array)).toString('hex'),
        };
      const { options } = this.given[index] as Part | Whole;
      const [host, own, loan] = [value.host, slices.get(index), this.loans.get(index)];
      const shape = { ...options, extent: options.extent && [...options.extent] };
      if (!host) return { kind: 'scratch', options: shape };
      const arrayClass = arrayKind(host) as keyof typeof arrayClasses;
      if (loan || !own) return { kind: 'whole', arrayClass, stored: (loan as Loan).stored, options: shape };
      const start = own.length > 0 ? own.byteOffset - host.byteOffset : 0;
      return {
        kind: 'part',
        arrayClass,
        access: value.access,
        options: shape,
        size: host.byteLength,
        start,
        end: start + own.length,
      };
    });
  }
}

export class RemoteKernel {
  report: WorkerReport[] = [];

  private constructor(
    readonly client: Client,
    readonly name: string,
    readonly grouping: Grouping,
    readonly fingerprintFor: (values: readonly unknown[]) => Fingerprint,
  ) {}

  /** A worker says whether it has the same kernel, and for OpenCL C what that takes, since the client may have no driver. */
  static async load(
    client: Client,
    kernel: GroupKernel,
    name: string,
    options: ClusterCallOptions,
  ): Promise<RemoteKernel> {
    const describe = (hash: string | undefined): Promise<Result> =>
      client.call(options, ({ signal }) => client.send({ request: { kind: 'describe', name, hash } }, signal));
    if (kernel instanceof Kernel) {
      if (kernel.parameters.some((kind) => /image|sampler/.test(fromKind('', kind).takes)))
        throw new UnsupportedError(`${name} takes an image or a sampler, which belongs to one device`);
      const prints = new Fingerprints(kernel, name);
      await describe(prints.isSpecialized ? undefined : prints.for([]).hash);
      const grouping = {
        rank: kernel.index?.rank,
        seesGroups: !kernel.index,
        requiredLocal: undefined,
        maxGroupSize: usualGroup,
      };
      return new RemoteKernel(client, name, grouping, (values) => {
        if (values.length !== kernel.parameters.length)
          throw wrongCount(name, kernel.parameters.map(String), values.length + 1);
        return prints.for(values);
      });
    }
    const hash = hashSource(kernel);
    const { parameters = [], requiredLocal } = (await describe(hash)).description ?? {};
    const signature = {
      name,
      parameters: parameters.map(({ type, byteSize, ...parameter }, index) => {
        const stated = kernel.parameters?.at(index);
        return { ...parameter, byteSize, element: stated ? fromKind('', stated).element : builtInType(type ?? '') };
      }),
    };
    return new RemoteKernel(
      client,
      name,
      { rank: undefined, seesGroups: false, requiredLocal, maxGroupSize: usualGroup },
      () => ({ hash, signature }),
    );
  }

  async #run(
    givenExtent: unknown,
    given: unknown[],
    options: ClusterCallOptions,
    stop: AbortController,
  ): Promise<void> {
    const { client, name } = this;
    const { signal } = stop;
    const { hash, signature } = this.fingerprintFor(given);
    const extent = copyOfExtent(givenExtent);
    const checked = new CallRange(extent, this.grouping, 1);
    const packing = new Packing(signature, given, readArguments(signature, checked, given));
    const rows = new Map<string, WorkerReport>();
    try {
      if (checked.slice.count === 0) return;
      const workers = Math.max(await abortable(client.connection.countWorkers(), signal), 1);
      const range = new CallRange(extent, this.grouping, 2 * workers);
      for (const [index, value] of packing.values.entries())
        if (value instanceof Operand && !value.cut)
          packing.loans.set(index, await client.shelf.lend(bytesOf(value.host as NumericArray)));
      const bytes = [...packing.slices(range.slice, () => true).values()].reduce((sum, { length }) => sum + length, 0);
      const pending = cut(range, workers, bytes, options.shards).reverse();
      const progress = { done: 0, total: range.slice.count * range.itemsPerStep };
      const whole = { global: [...range.global], offset: [...range.offset], local: range.local && [...range.local] };

      const sendShards = async (): Promise<void> => {
        for (let share = pending.pop(); share; share = pending.pop()) {
          const targets = [...packing.slices(share, ({ isWritten }) => isWritten).values()];
          const { outputs, worker, milliseconds } = await client.send(
            {
              request: { kind: 'kernel', name, hash, extent: whole, share, arguments: packing.arguments(share) },
              inputs: packing.slices(share, ({ access }) => access !== 'write'),
              loans: [...packing.loans.values()],
              expects: (sizes) => String(sizes) === String(targets.map(({ length }) => length)),
            },
            signal,
          );
          for (const [index, target] of targets.entries()) target.set(outputs[index]);
          const [row = { worker, items: 0, shards: 0, milliseconds: 0 }, items] = [
            rows.get(worker),
            share.count * range.itemsPerStep,
          ];
          rows.set(worker, {
            worker,
            items: row.items + items,
            shards: row.shards + 1,
            milliseconds: row.milliseconds + milliseconds,
          });
          progress.done += items;
          options.onProgress?.({ ...progress });
        }
      };
      const mostInFlight = Math.min(pending.length, Math.ceil((mostBytesInFlight * pending.length) / bytes));
      const stopAll = (error: unknown): void => {
        stop.abort(error);
      };
      await inLanes(client.lanesFor(workers, mostInFlight), () => sendShards().catch(stopAll));
      signal.throwIfAborted();
    } finally {
      for (const loan of packing.loans.values()) loan[Symbol.dispose]();
      this.report = [...rows.values()];
    }
  }

  call(extent: unknown, given: unknown[], options: ClusterCallOptions): Promise<void> {
    return this.client.call(options, (stop) => this.#run(extent, given, options, stop));
  }
}

export function checkCallOptions(given: ClusterCallOptions): ClusterCallOptions {
  const { signal, timeout, onProgress, shards } = given;
  checkSignal('options.signal', signal);
  if (timeout !== undefined) checkInteger('options.timeout', timeout, 1, 2 ** 31 - 1);
  if (shards !== undefined) checkInteger('options.shards', shards, 1);
  if (onProgress !== undefined) checkFunction('options.onProgress', onProgress);
  return given;
}

export function launcherOf(remote: RemoteKernel, options: ClusterCallOptions): ClusterLauncher {
  return Object.assign((extent: unknown, ...values: unknown[]) => remote.call(extent, values, options), {
    with: (given: ClusterCallOptions) =>
      launcherOf(remote, {
        ...options,
        ...checkCallOptions(checkOptions('options', given, ['signal', 'timeout', 'onProgress', 'shards'])),
      }),
    report: () => remote.report.map((row) => ({ ...row })),
  });
}
