// Launches the package's own kernels, for the algorithms. They get whole buffers and take offsets as arguments, so any
// sub-view will do, whatever its alignment.
import { ElementType, i64, u64, type ViewKind } from '../../types';
import type { LibraryKernel } from '../backend';
import { inherit, suspicionsOf } from '../fault-log';
import type { View } from '../memory/view';
import type { Stream } from '../stream';

export interface LibraryLaunch {
  global: readonly number[];
  local: readonly number[];
}

/** The launch takes its place in the stream at once, also while the kernel is being built. */
export function launchLibraryKernel(
  stream: Stream,
  library: LibraryKernel,
  { global, local }: LibraryLaunch,
  values: readonly unknown[],
): void {
  const kernel = stream.accelerator.backend.libraryKernel(library);
  stream.advance();
  library.kinds.forEach((kind, index) => {
    if (kind instanceof ElementType) {
      const value = values[index];
      kind.store(
        kernel.values,
        kernel.valueOffsets[index],
        kind === i64 || kind === u64 ? BigInt(value as number) : value,
        library.name,
      );
      return;
    }
    const { allocation } = (values[index] as View).place;
    allocation.use(stream, kind.access !== 'read');
    if (allocation.block) kernel.setMemory(index, allocation.block.memory, 0, allocation.size, true, library.name);
    else kernel.setNull(index);
  });
  const views = (access: 'read' | undefined): View[] =>
    values.filter(
      (_, index) =>
        (library.kinds[index] as Partial<ViewKind>).kind === 'view' &&
        (library.kinds[index] as ViewKind).access === access,
    ) as View[];
  for (const source of views('read')) {
    const suspicions = suspicionsOf(source.place.allocation);
    if (suspicions.length > 0) for (const target of views(undefined)) inherit(target.place.allocation, suspicions);
  }
  kernel.launch(stream.backend, {
    dimensions: global.length,
    global: [...global],
    local: [...local],
    offset: [0, 0, 0],
  });
}
