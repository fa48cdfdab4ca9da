// Runs a job file's inputs on a cluster. The client reads and writes the files, and a worker has only the steps.
import { readFile, writeFile } from 'node:fs/promises';
import { basename, extname } from 'node:path';
import { ClkitError } from '../errors';
import { type DataReference, namesFile, standardStream } from '../jobs/data/reference';
import { hasPlaceholder } from '../jobs/each';
import { describeFailure, usageError } from '../jobs/errors';
import { fileError } from '../jobs/files';
import type { Job } from '../jobs/job';
import { type RunResult, StagedOutputs } from '../jobs/job-process';
import type { Client } from './client';
import { hashSteps } from './fingerprint';
import type { RequestOf } from './messages';
import type { Loan } from './shelf';

/** These would be the same for every input. */
const fatalCodes = ['CLKIT_NO_WORKER', 'CLKIT_REDIS', 'CLKIT_NOT_SERVED', 'CLKIT_SOURCE_MISMATCH', 'CLKIT_BAD_MESSAGE'];

async function read({ text }: DataReference): Promise<Uint8Array> {
  return await readFile(text).catch((error: unknown) => {
    throw fileError('read', text, error);
  });
}

function named({ text }: DataReference): { extension: string; shown: string } {
  return { extension: /^\.\w{1,8}$/.test(extname(text)) ? extname(text) : '', shown: text.slice(-1024) };
}

export interface RemoteRun {
  readonly signal: AbortSignal;
  /** In seconds, for the run on its worker. */
  readonly timeout: number | undefined;
  readonly makesDirectories: boolean;
  readonly onWarning: (message: string) => void;
}

export class RemoteJob implements Disposable {
  private constructor(
    readonly client: Client,
    readonly name: string,
    readonly hash: string,
    /** The files that every input shares, by the position of their buffers. */
    readonly loans: ReadonlyMap<number, Loan>,
  ) {}

  /** `job` still has its placeholders. */
  static async open(client: Client, file: string, job: Job): Promise<RemoteJob> {
    const loans = new Map<number, Loan>();
    for (const [index, [name, { data }]] of job.buffers.entries()) {
      if (data?.text === standardStream)
        throw usageError(`'${name}' comes from standard input, which cannot go with --redis`);
      if (data && namesFile(data) && !hasPlaceholder(data)) loans.set(index, await client.shelf.lend(await read(data)));
    }
    return new RemoteJob(client, basename(file), await hashSteps(job.steps), loans);
  }

  async #send(job: Job, { signal, timeout, makesDirectories, onWarning }: RemoteRun): Promise<Uint8Array | undefined> {
    using staged = new StagedOutputs(job, { makesDirectories });
    const inputs = new Map<number, Uint8Array>();
    const buffers: RequestOf<'job'>['buffers'] = [];
    for (const [index, [name, { type, data }]] of job.buffers.entries()) {
      const [buffer, loan] = [{ name, type, options: data?.options ?? {} }, this.loans.get(index)];
      if (!data) buffers.push(buffer);
      else if (loan) buffers.push({ ...buffer, source: { kind: 'stored', ...named(data), stored: loan.stored } });
      else if (!namesFile(data)) buffers.push({ ...buffer, source: { kind: 'text', text: data.text } });
      else {
        const bytes = await read(data);
        inputs.set(index, bytes);
        buffers.push({ ...buffer, source: { kind: 'file', ...named(data), size: bytes.length } });
      }
    }
    const outputs = job.outputs.map(([name, target], index) => ({
      name,
      ...named(target),
      ...(staged.temporaries[index] === null && { extension: undefined }),
      options: target.options,
    }));
    const request = { kind: 'job' as const, name: this.name, hash: this.hash, timeout, buffers, outputs };
    const shard = {
      request,
      inputs,
      loans: [...this.loans.values()],
      expects: ({ length }: readonly number[]) => length === outputs.length,
    };
    const result = await this.client.call({ signal }, (stop) => this.client.send(shard, stop.signal));
    result.warnings.forEach(onWarning);
    for (const [index, temporary] of staged.temporaries.entries()) {
      if (temporary === null) continue;
      await writeFile(temporary, result.outputs[index]).catch((error: unknown) => {
        throw fileError('write', job.outputs[index][1].text, error);
      });
    }
    staged.commit();
    return result.outputs[staged.temporaries.indexOf(null)];
  }

  /** `printed` is what belongs on standard output. */
  async run(job: Job, run: RemoteRun): Promise<RunResult & { printed?: Uint8Array }> {
    try {
      return { failure: undefined, isBuilt: true, printed: await this.#send(job, run) };
    } catch (error) {
      return {
        failure: describeFailure(error),
        isBuilt: !(error instanceof ClkitError && fatalCodes.includes(error.code)),
      };
    }
  }

  [Symbol.dispose](): void {
    for (const loan of this.loans.values()) loan[Symbol.dispose]();
  }
}
