import { abortable, checkInteger, checkOptions, checkText } from '../errors';
import { Kernel, unnamed } from '../language';
import type { GroupArguments, GroupKernel } from '../multi';
import { checkGroupKernel } from '../multi/kernels';
import type { ParameterKind } from '../types';
import { Client } from './client';
import { Connection, type ConnectionOptions } from './connection';
import { checkCallOptions, type ClusterLauncher, launcherOf, RemoteKernel } from './launcher';

export interface ClusterOptions extends ConnectionOptions {
  /** For how many milliseconds a call waits while there is no worker, or no Redis. Default: 10,000. */
  patience?: number;
}

/** @internal */
export async function connectClient(options: ClusterOptions | undefined): Promise<Client> {
  const { patience = 10_000, ...rest } = checkOptions('options', options, ['redis', 'queue', 'patience']);
  checkInteger('options.patience', patience, 1, 2 ** 31 - 1);
  return new Client(await Connection.open(rest), patience);
}

/** The workers that listen on one queue of a Redis. It needs no device, and keeps the process alive until it is closed. */
export class Cluster implements AsyncDisposable {
  readonly #client: Client;

  private constructor(client: Client) {
    this.#client = client;
  }

  static async connect(options?: ClusterOptions): Promise<Cluster> {
    return new Cluster(await connectClient(options));
  }

  /** How many workers are listening now. */
  countWorkers(): Promise<number> {
    const client = this.#client;
    return client.call({}, ({ signal }) => abortable(client.connection.countWorkers(), signal));
  }

  /**
   * Checks that a worker serves this very kernel. Nothing is sent but its name and a hash. `options.name` is what the
   * workers' file exports it as, and defaults to the kernel's own name.
   */
  load<const Kinds extends readonly ParameterKind[] = readonly ParameterKind[]>(
    kernel: GroupKernel<Kinds>,
    options?: { name?: string; signal?: AbortSignal; timeout?: number },
  ): Promise<ClusterLauncher<Extract<GroupArguments<Kinds>, unknown[]>>>;
  async load(
    given: unknown,
    options?: { name?: string; signal?: AbortSignal; timeout?: number },
  ): Promise<ClusterLauncher> {
    const kernel = checkGroupKernel('kernel', given);
    const { name = kernel.name, ...waiting } = checkOptions('options', options, ['name', 'signal', 'timeout']);
    if (kernel instanceof Kernel && name === unnamed)
      throw new TypeError(
        "options.name must be given, since the kernel has none. It is what the workers' file exports it as.",
      );
    return launcherOf(
      await RemoteKernel.load(this.#client, kernel, checkText('options.name', name), checkCallOptions(waiting)),
      {},
    );
  }

  /** Rejects the calls that are under way, and removes this client's data from Redis. */
  close(): Promise<void> {
    return this.#client.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
