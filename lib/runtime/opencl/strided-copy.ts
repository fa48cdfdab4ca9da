// Launches kernels/copy.cl, for the copies and fills that OpenCL has no command for.
import type * as cl from '../../opencl';
import { u64, u8, view } from '../../types';
import type { LibraryKernel, Region, StreamBackend } from '../backend';
import { type Axis, type Box, commonUnit } from './box';
import type { Library } from './library';

const unitTypes: Record<number, string> = { 1: 'uchar', 2: 'ushort', 4: 'uint', 8: 'uint2', 16: 'uint4' };
const axisCount = 4;
const unused: Axis = { count: 1, source: 0, target: 0 };
const kinds = [view(u8, 'read'), view(u8), ...new Array<typeof u64>(2 + 3 * axisCount).fill(u64)];

/** A CPU's work-item copies a tile that stays in its cache. A GPU's copies one unit, beside its neighbours'. */
const cpuTile = 64;
const gpuGroup = 8;

/** Four axes in units. The kernel tiles the first two, so those are the target's fastest and the source's. */
function toUnits({ run, axes }: Box, unit: number): Axis[] {
  const within = { count: run / unit, source: unit, target: unit };
  // A short run, such as one struct, would leave most of each tile empty.
  const [fastest, ...others] = within.count >= gpuGroup || axes.length === 0 ? [within, ...axes] : axes;
  const ordered = [fastest, ...others.sort((first, second) => first.source - second.source)];
  while (ordered.length < axisCount - 1) ordered.push(unused);
  if (ordered.length < axisCount) ordered.push(fastest === within ? unused : within);
  return ordered.map(({ count, source, target }) => ({ count, source: source / unit, target: target / unit }));
}

export function copyByKernel(
  library: Library,
  stream: StreamBackend,
  device: cl.Device,
  source: Region,
  target: Region,
  box: Box,
): void {
  const unit = commonUnit(
    [box.run, source.offset, target.offset, ...box.axes.flatMap((axis) => [axis.source, axis.target])],
    16,
  );
  const axes = toUnits(box, unit);
  const onCpu = device.type === 'cpu' || device.maxWorkGroupSize < gpuGroup * gpuGroup;
  const entry: LibraryKernel = {
    files: ['copy.cl'],
    defines: { UNIT: unitTypes[unit], TILE: onCpu ? cpuTile : 1 },
    name: 'copy_strided',
    kinds,
  };
  const kernel = library.kernel(entry);
  kernel.setMemory(0, source.memory, 0, 0, true, 'source');
  kernel.setMemory(1, target.memory, 0, 0, true, 'target');
  const numbers = [
    source.offset / unit,
    target.offset / unit,
    ...axes.flatMap((axis) => [axis.count, axis.source, axis.target]),
  ];
  numbers.forEach((number, index) => {
    kernel.values.setBigUint64(kernel.valueOffsets[index + 2], BigInt(number), true);
  });

  const local = onCpu ? [1, 1, 1] : axes[1].count === 1 ? [gpuGroup * gpuGroup, 1, 1] : [gpuGroup, gpuGroup, 1];
  const items = (axis: number): number => Math.ceil(axes[axis].count / (onCpu ? cpuTile : local[axis])) * local[axis];
  kernel.launch(stream, {
    dimensions: 3,
    global: [items(0), items(1), axes[2].count * axes[3].count],
    local,
    offset: [0, 0, 0],
  });
}
