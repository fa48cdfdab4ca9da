// Runs shards of kernel calls on a worker's devices.
import { ClkitError } from '../errors';
import { Kernel } from '../language';
import type { Signature } from '../multi/arguments';
import { type GroupKernel, groupingOf, signatureOf } from '../multi/kernels';
import { Loaded } from '../multi/launcher';
import { part, scratch, whole } from '../multi/marks';
import { Roster } from '../multi/roster';
import type { Device } from '../runtime/device';
import { arrayKind, type NumericArray } from '../types';
import { Canvases } from './canvases';
import type { Connection } from './connection';
import { Fingerprints, hashSource } from './fingerprint';
import { type Argument, arrayClasses, type Description, type RequestOf } from './messages';
import { Keep } from './shelf';
import { findServed, requireSameHash, type Served, type Task } from './task';

interface Entry {
  readonly loaded: Loaded;
  readonly signature: Signature;
  readonly description: Description;
  readonly hashFor: (values: readonly unknown[]) => string;
}

function malformed(problem: string): ClkitError {
  return new ClkitError('CLKIT_BAD_MESSAGE', `The request is malformed: ${problem}`);
}

function typed(bytes: Uint8Array, name: keyof typeof arrayClasses): NumericArray {
  const arrayClass = arrayClasses[name];
  if (bytes.length % arrayClass.BYTES_PER_ELEMENT !== 0) throw malformed(`${bytes.length} bytes are no ${name}`);
  return new arrayClass(bytes.buffer as ArrayBuffer);
}

function valueOf(argument: Argument, { element }: Signature['parameters'][number]): unknown {
  if (argument.kind === 'shared') return argument.count;
  if (argument.kind !== 'value') return undefined;
  const bytes = Uint8Array.from(Buffer.from(argument.hex, 'hex'));
  if (element && bytes.length !== element.byteSize) throw malformed(`${bytes.length} bytes are no ${element.name}`);
  return element ? element.load(new DataView(bytes.buffer), 0) : bytes;
}

export class KernelService implements Disposable {
  readonly keep: Keep;
  readonly #roster: Roster;
  readonly #canvases = new Canvases();
  readonly #entries = new Map<string, Entry>();
  /** A device knows a resident array by its object, so each kept content has one of each class. */
  readonly #residents = new WeakMap<Uint8Array, NumericArray[]>();

  constructor(connection: Connection, devices: readonly Device[]) {
    const roster = (this.#roster = new Roster(devices, true));
    this.keep = new Keep(connection, (bytes) => {
      void roster.inTurn(undefined, () => {
        for (const array of this.#residents.get(bytes) ?? []) for (const member of roster.members) member.evict(array);
      });
    });
  }

  get names(): string[] {
    return [...this.#entries.keys()];
  }

  /** Builds it on every device now, so that no shard waits for that. */
  async add(name: string, kernel: GroupKernel): Promise<void> {
    if (this.#entries.has(name)) throw new ClkitError('CLKIT_USAGE', `The worker is given two kernels named '${name}'`);
    const loaded = new Loaded(this.#roster, [kernel], {});
    const [{ steps }] = await loaded.enlist();
    const signature = signatureOf(steps);
    const parameters = signature.parameters.map(({ name: own, takes, element, byteSize, writes }) => ({
      name: own,
      takes: takes as 'value' | 'view' | 'shared',
      type: element?.clName,
      byteSize,
      writes,
    }));
    const description = { parameters, requiredLocal: groupingOf(steps).requiredLocal?.slice() };
    const prints = kernel instanceof Kernel ? new Fingerprints(kernel, name) : undefined;
    const fixed = kernel instanceof Kernel ? undefined : hashSource(kernel);
    if (prints && !prints.isSpecialized) prints.for([]);
    this.#entries.set(name, {
      loaded,
      signature,
      description,
      hashFor: (values) => fixed ?? (prints as Fingerprints).for(values).hash,
    });
  }

  describe({ name, hash }: RequestOf<'describe'>): Served {
    const { hashFor, description } = findServed('kernel', this.#entries, name);
    if (hash !== undefined) requireSameHash(name, hash, hashFor([]));
    return { outputs: [], description };
  }

  #resident(bytes: Uint8Array, name: keyof typeof arrayClasses): NumericArray {
    const arrays = this.#residents.get(bytes) ?? [];
    const array = arrays.find((known) => arrayKind(known) === name) ?? typed(bytes, name);
    this.#residents.set(bytes, [...new Set([...arrays, array])]);
    return array;
  }

  async run(request: RequestOf<'kernel'>, { blobs, signal }: Task): Promise<Served | undefined> {
    const { name, hash, extent, share } = request;
    const { loaded, signature, hashFor } = findServed('kernel', this.#entries, name);
    const { parameters } = signature;
    if (request.arguments.length !== parameters.length) requireSameHash(name, hash, `${parameters.length} arguments`);
    const given = request.arguments.map((argument, index) => valueOf(argument, parameters[index]));
    requireSameHash(name, hash, hashFor(given));

    const outputs: Uint8Array[] = [];
    const taken: Parameters<Canvases['giveBack']>[] = [];
    const fetch = async (argument: Argument, index: number): Promise<boolean> => {
      if (argument.kind === 'scratch') given[index] = scratch(argument.options);
      if (argument.kind === 'whole') {
        const bytes = await this.keep.fetch(argument.stored);
        if (!bytes) return false;
        given[index] = whole(this.#resident(bytes, argument.arrayClass), { ...argument.options, resident: true });
      }
      if (argument.kind !== 'part') return true;
      const { size, start, end, access, options } = argument;
      if (start > end || end > size) throw malformed('a slice lies outside its array');
      const canvas = this.#canvases.take(size);
      const { bytes } = canvas;
      taken.push([canvas, start, end]);
      given[index] = part(typed(bytes, argument.arrayClass), access, options);
      if (access !== 'read') outputs.push(bytes.subarray(start, end));
      return access === 'write' || (await blobs.get(`in${index}`, bytes.subarray(start, end)));
    };
    if ((await Promise.all(request.arguments.map(fetch))).includes(false)) return undefined;
    await loaded.call(extent, given, { signal, share });
    const onStored = (): void => {
      for (const use of taken) this.#canvases.giveBack(...use);
    };
    return { outputs, onStored };
  }

  [Symbol.dispose](): void {
    this.#roster.dispose();
  }
}
