// The body of a vectorised kernel: one work-item takes `width` consecutive indices along X.
import type { CExpressions } from '../backends/opencl-expressions';
import type { Writer } from '../backends/shared';
import { type Fault, lanesAt, passedAt, spanAt } from '../ir/nodes';
import { VectorExpressions } from './expressions';
import type { Lanes } from './lanes';
import { replayLabel, VectorStatements } from './statements';
import { VectorSupport } from './support';

export const spanFields = [
  { name: 'clkit_first', storage: 'i64', offset: spanAt },
  { name: 'clkit_end', storage: 'i64', offset: spanAt + 8 },
  { name: 'clkit_lanes', storage: 'i32', offset: lanesAt },
  { name: 'clkit_passed', storage: 'i32', offset: passedAt },
] as const;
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
  writer.line('const long clkit_count = min(clkit_inputs.clkit_end - clkit_x, (long)clkit_inputs.clkit_lanes);');
  writer.braces(`if (clkit_count == ${width} && clkit_inputs.clkit_passed)`, () => {
    new VectorStatements(new VectorExpressions(writer, scalars, lanes, support), faults).writeKernel(lanes.body);
    writer.line('return;');
  });
  writer.line(`${replayLabel}:`);
  writer.line(
    `for (int clkit_lane = 0; clkit_lane < clkit_count; clkit_lane++) ${oneLane}, clkit_x + clkit_lane, clkit_y, clkit_z);`,
  );
  return [...support.definitions.values()];
}
