// The body of a vectorised kernel: one work-item takes `width` consecutive indices along X.
import type { CExpressions } from '../backends/opencl-expressions';
import type { Writer } from '../backends/shared';
import { type Fault, spanAt } from '../ir/nodes';
import { VectorExpressions } from './expressions';
import type { Lanes } from './lanes';
import { replayLabel, VectorStatements } from './statements';
import { VectorSupport } from './support';

export const spanFields = ['first', 'end', 'lanes'].map((name, index) => ({
  name: `clkit_${name}`,
  storage: 'i64' as const,
  offset: spanAt + 8 * index,
}));
/** What the function for one index takes after the kernel's own parameters. */
export const indexParameters = ['long clkit_x', 'long clkit_y', 'long clkit_z'];

/** `oneLane` is the start of a call of the scalar function. Gives the definitions that the text needs. */
export function writeVectorKernel(
  writer: Writer,
  scalars: CExpressions,
  faults: readonly Fault[],
  { lanes, width }: { lanes: Lanes; width: number },
  oneLane: string,
): string[] {
  const support = new VectorSupport(width);
  writer.line('const long clkit_x = clkit_inputs.clkit_first + (long)get_global_id(0) * clkit_inputs.clkit_lanes;');
  writer.line('const long clkit_y = get_global_id(1), clkit_z = get_global_id(2);');
  writer.line('const long clkit_count = min(clkit_inputs.clkit_end - clkit_x, clkit_inputs.clkit_lanes);');
  writer.braces(`if (clkit_count == ${width})`, () => {
    new VectorStatements(new VectorExpressions(writer, scalars, lanes, support), faults).writeKernel(lanes.body);
    writer.line('return;');
  });
  writer.line(`${replayLabel}:`);
  writer.line(
    `for (int clkit_lane = 0; clkit_lane < clkit_count; clkit_lane++) ${oneLane}, clkit_x + clkit_lane, clkit_y, clkit_z);`,
  );
  return [...support.definitions.values()];
}
