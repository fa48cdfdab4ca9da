import { checkBoolean } from '../../errors';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import type { ElementType, ScalarType } from '../../types';
import { type AlgorithmOptions, beginCall, checkView } from '../common';
import { integerTypes, requireSameExtent, requireSameType, requireScalars, rowOf, writeRow } from '../operands';
import { checkOperator, type CustomOperator, type ReduceOperator } from '../operators';
import { scanRow } from './rows';

interface CommonOptions extends AlgorithmOptions {
  /** Whether each result leaves out its own element, so that the first is the identity. Default: false. */
  exclusive?: boolean;
  /** An integer for each element. The scan starts afresh wherever it is not zero. */
  segments?: View<ScalarType>;
}

/** `op` is `'add'` unless it is given. A function needs its `identity`. */
export type ScanOptions<Element extends ElementType = ElementType> = CommonOptions &
  (CustomOperator<Element> | { op?: ReduceOperator; identity?: undefined });

function enqueue(
  out: View,
  x: View,
  given: (CommonOptions & { op?: unknown; identity?: unknown }) | undefined,
): Stream {
  const call = beginCall({ out, x }, given, ['op', 'identity', 'exclusive', 'segments']);
  const { accelerator, stream, shape } = call;
  const { op = 'add', identity, exclusive = false, segments } = call.options;
  requireSameType({ out, x });
  requireSameExtent({ out, x });
  const operator = checkOperator('options', x.type, op, identity);
  if (typeof op === 'string') requireScalars('x', x);
  checkBoolean('options.exclusive', exclusive);
  if (segments !== undefined) {
    requireScalars('options.segments', checkView('options.segments', segments, accelerator), integerTypes);
    requireSameExtent({ out, x, 'options.segments': segments });
  }
  using source = rowOf(stream, x);
  using heads = segments && rowOf(stream, segments);
  writeRow(stream, out, { apartFrom: heads ? [source.view, heads.view] : [source.view], inPlace: true }, (row) => {
    scanRow(stream, shape, row, source.view, { ...operator, exclusive, heads: heads?.view });
  });
  return stream;
}

/** Sets each element of `out` to the combination of `x` up to there, in order. Integers wrap. `out` may overlap `x`. */
export async function scan<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  options?: NoInfer<ScanOptions<Element>>,
): Promise<void> {
  await enqueue(out, x, options).synchronize({ signal: options?.signal });
}

export function scanSync<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  options?: NoInfer<ScanOptions<Element>>,
): void {
  enqueue(out, x, options).synchronizeSync();
}
