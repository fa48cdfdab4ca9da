// Runs a launch on all devices together.
import { type GroupLauncher, part, whole } from '../multi';
import { countOf } from './data/arrays';
import { usageError } from './errors';
import { wordingOf } from './job';
import type { BoundArray, Launch } from './kernel-step';
import { asUsageError } from './kernels';

/** These would give another result for each way of cutting the extent. */
const unportable =
  /\b(get_group_id|get_num_groups|get_global_size|get_global_offset|get_global_linear_id|atom(?:ic)?_\w+)\s*\(/;

export function checkPortable({ kernel: { name, code } }: Launch): void {
  const builtIn = unportable.exec(code ?? '')?.[1];
  if (builtIn)
    throw usageError(
      `--all-devices cannot spread ${name}, since it calls ${builtIn}, which sees only one device's share`,
    );
}

/** A written array is cut along with the extent, and any other goes to every device whole. */
export async function spread(
  compute: GroupLauncher,
  launch: Launch,
  isKept: (parameter: string) => boolean,
): Promise<void> {
  const { kernel, extent, arrays, values, step } = launch;
  const items = countOf(extent.global);
  const written: (() => Promise<void>)[] = [];
  const mark = async ({ array, extent: own }: BoundArray, index: number): Promise<unknown> => {
    const { name, element = array.numbers.element, rank = 1, writes } = kernel.parameters[index];
    const view = array.bytes.cast(element);
    const travelling = array.numbers.record ? array.bytes : view;
    const host = (await travelling.read()) as Float32Array;
    // A pointer that is not const may well be only read, and then nobody asks for it.
    if (!writes || (kernel.code !== undefined && !isKept(name))) return whole(host, rank > 1 ? { extent: own } : {});
    if (rank === 1 && items > 0 && view.length % items !== 0)
      throw usageError(
        `--all-devices cannot cut ${name}, since its ${view.length} elements are no multiple of the ${items} work-items`,
      );
    written.push(() => travelling.write(host as never));
    return part(
      host,
      'readWrite',
      rank > 1 ? { extent: own } : { perItem: Math.max(view.length / Math.max(items, 1), 1) },
    );
  };
  const marks = await Promise.all(
    values.map(async (value, index) => (arrays[index] ? await mark(arrays[index], index) : value)),
  );
  await compute(extent, ...marks).catch((error: unknown) => {
    throw asUsageError(error, wordingOf(step));
  });
  for (const write of written) await write();
}
