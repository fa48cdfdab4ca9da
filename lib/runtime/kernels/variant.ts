// One compiled form of a TypeScript kernel, ready to launch.
import type { CompiledKernel } from '../../compiler/compile';
import { faultSlotAt, gridAt, lanesAt, passedAt, scratchPerItem, sequenceAt, spanAt } from '../../compiler/ir/nodes';
import { staticBytes } from '../../compiler/requirements';
import { nameInErrors } from '../../compiler/source/locate';
import { checkLocalMemory, type LaunchLimits } from '../../opencl/launch-limits';
import type { Accelerator } from '../accelerator';
import type { BuiltKernel, MemoryBackend, NDRange } from '../backend';
import { FaultLog, type FaultSource, forgiveEarlier, type Suspect, type Watch } from '../fault-log';
import type { Used } from '../launch/binders';
import { ExtentReader } from '../launch/extent';
import type { View } from '../memory/view';
import type { Stream } from '../stream';
import { type Binder, createBinder, setLong } from './binders';
import { faultError, findingError } from './fault-errors';
import { IndexSpace, requireShortRange } from './index-space';
import { LaunchChecker } from './launch-checker';

/** With barriers, a CPU driver keeps every work-item's arrays on one thread's stack. */
const groupStackBytes = 2 ** 20;

function limitsOf({ device }: Accelerator, { ir: { found } }: CompiledKernel, built: BuiltKernel): LaunchLimits {
  const stacked = found.kinds.has('barrier') && device.backend === 'opencl' ? staticBytes(found, 'private') : 0;
  return {
    device: device.name,
    groupSize: Math.min(built.groupSize ?? device.maxGroupSize, Math.floor(groupStackBytes / stacked)),
    axisSizes: device.maxGroupExtent,
    requiredLocal: undefined,
    unevenGroups: false,
    idLimit: Number.MAX_SAFE_INTEGER,
    localMemory: device.sharedMemorySize,
    staticLocalMemory: staticBytes(found, 'shared'),
  };
}

/** The call that a launch is one slice of. */
export interface WholeGrid {
  readonly global: readonly number[];
  readonly offset: readonly number[];
}

export class Variant implements FaultSource {
  readonly compiled: CompiledKernel;
  readonly built: BuiltKernel;
  readonly limits: LaunchLimits;
  readonly #readExtent: (extent: unknown) => readonly NDRange[];
  readonly #space: IndexSpace | undefined;
  readonly #binders: Binder[];
  /** For each parameter, whether a launch may write it. */
  readonly writes: readonly boolean[];
  /** The parameters that each work-item overwrites at its own index. */
  readonly #replaced: readonly number[];
  readonly #checker: LaunchChecker | undefined;
  /** Whether a launch that passes its checks cannot fault at all. */
  readonly #checksAll: boolean;
  readonly #faultsSlot: number;
  readonly #scratchSlot: number;
  /** During a launch: what each binder gave, and the distinct memories that are written. */
  readonly #bound: ((Used & Suspect) | number)[];
  readonly #written: Suspect[];

  constructor(
    accelerator: Accelerator,
    compiled: CompiledKernel,
    built: BuiltKernel,
    groupSize: readonly number[] | undefined,
  ) {
    const { kernel, module, found, launchChecks } = compiled.ir;
    this.compiled = compiled;
    this.built = built;
    this.limits = limitsOf(accelerator, compiled, built);
    if (kernel.index) {
      const space = (this.#space = new IndexSpace(
        kernel.index,
        this.limits,
        accelerator.device,
        groupSize,
        compiled.width,
      ));
      const { values, valueOffsets } = built.kernel;
      this.#readExtent = (extent): readonly NDRange[] => {
        const parts = space.read(extent);
        if (compiled.width > 1) {
          setLong(values, valueOffsets[0] + spanAt, space.span[0]);
          setLong(values, valueOffsets[0] + spanAt + 8, space.span[1]);
          values.setInt32(valueOffsets[0] + lanesAt, space.span[2], true);
        }
        return parts;
      };
    } else {
      const reader = new ExtentReader(
        { ...this.limits, requiredLocal: groupSize && [...groupSize, 1, 1].slice(0, 3) },
        accelerator.device,
      );
      const parts = [reader.range];
      this.#readExtent = (extent): readonly NDRange[] => {
        const runs = reader.read(extent);
        requireShortRange(reader.range);
        return runs ? parts : [];
      };
    }
    this.#binders = module.bindings.map((binding, index) => {
      const target = {
        accelerator,
        compiled,
        kernel: built.kernel,
        slot: (compiled.slots as unknown[]).indexOf(binding),
        name: `argument '${binding.name}' of ${module.name}`,
      };
      return createBinder(target, binding, kernel.parameters[index]);
    });
    this.writes = module.bindings.map((binding) =>
      binding.kind === 'view' ? binding.writes : binding.kind === 'image' && binding.image.access === 'write',
    );
    this.#replaced = module.bindings.flatMap((binding, index) =>
      binding.kind === 'view' && binding.replaces ? index : [],
    );
    this.#checker =
      launchChecks && new LaunchChecker(launchChecks.checks, built.kernel.values, built.kernel.valueOffsets[0]);
    this.#checksAll = launchChecks?.covered.size === found.faults.length;
    this.#faultsSlot = compiled.slots.indexOf('faults');
    this.#scratchSlot = compiled.slots.indexOf('scratch');
    this.#bound = module.bindings.map(() => 0);
    this.#written = module.bindings.map(() => nobody);
  }

  /** `given` holds the extent, and then the arguments. */
  launch(stream: Stream, given: ArrayLike<unknown>, grid?: WholeGrid): void {
    const binders = this.#binders;
    const bound = this.#bound;
    const { kernel } = this.built;
    const parts = this.#readExtent(given[0]);
    try {
      let sharedBytes = this.#scratchSlot < 0 || parts.length === 0 ? 0 : this.#bindScratch(parts[0]);
      for (let index = 0; index < binders.length; index++) {
        const result = (bound[index] = binders[index](given[index + 1]));
        if (typeof result === 'number') sharedBytes += result;
      }
      checkLocalMemory(this.limits, sharedBytes, this.#describeShared);
      if (parts.length === 0) return;
      if (grid && !this.#space) this.#bindGrid(grid, parts[0]);
      stream.advance();
      for (let index = 0; index < binders.length; index++) {
        const memory = bound[index];
        if (typeof memory !== 'number') memory.use(stream, this.writes[index]);
      }
      this.#watchFaults(stream, given);
      for (let part = 0; part < parts.length; part++)
        kernel.launch(stream.backend, parts[part], part === parts.length - 1);
    } finally {
      // A launcher must not keep the last launch's buffers from being collected.
      for (let index = 0; index < bound.length; index++) bound[index] = 0;
    }
  }

  #bindGrid({ global, offset }: WholeGrid, slice: NDRange): void {
    const { values, valueOffsets } = this.built.kernel;
    for (let axis = 0; axis < 3; axis++) {
      const at = valueOffsets[0] + gridAt + 4 * axis;
      const isUsed = axis < slice.dimensions;
      values.setInt32(at, isUsed ? global[axis] : 1, true);
      values.setInt32(at + 12, isUsed ? (slice.offset[axis] - offset[axis]) / slice.local[axis] : 0, true);
    }
  }

  #bindScratch({ dimensions, local }: NDRange): number {
    const size = scratchPerItem * local[0] * (dimensions > 1 ? local[1] : 1) * (dimensions > 2 ? local[2] : 1);
    this.built.kernel.setShared(this.#scratchSlot, size);
    return size;
  }

  #watch(stream: Stream): Watch {
    const bound = this.#bound;
    const written = this.#written;
    const { kernel } = this.built;
    let count = 0;
    for (let index = 0; index < bound.length; index++) {
      const memory = bound[index];
      if (this.writes[index] && typeof memory !== 'number' && !written.includes(memory)) written[count++] = memory;
    }
    try {
      const watch = (stream.faults ??= new FaultLog(stream)).watch(this, written, count);
      const { memory, launches } = watch.page.sheet;
      kernel.setMemory(this.#faultsSlot, memory, 0, 0, true, 'the fault log');
      kernel.values.setUint32(kernel.valueOffsets[0] + sequenceAt, launches, true);
      kernel.values.setUint32(kernel.valueOffsets[0] + faultSlotAt, watch.slot, true);
      return watch;
    } finally {
      for (let index = 0; index < count; index++) written[index] = nobody;
    }
  }

  #watchFaults(stream: Stream, given: ArrayLike<unknown>): void {
    const bound = this.#bound;
    const { kernel } = this.built;
    const passed = this.#checker?.passes((this.#space as IndexSpace).bounds) ?? true;
    if (this.#space) kernel.values.setInt32(kernel.valueOffsets[0] + passedAt, passed ? 1 : 0, true);
    const watch = this.#faultsSlot >= 0 && !(passed && this.#checksAll) ? this.#watch(stream) : undefined;
    if (!watch && this.#faultsSlot >= 0) kernel.setNull(this.#faultsSlot);
    for (const index of this.#replaced) {
      const { place, byteLength, length } = given[index + 1] as View;
      const span = (this.#space as IndexSpace).span;
      const covers = byteLength === place.allocation.size && span[0] === 0 && span[1] >= length;
      // Passed twice, it may also be read.
      if (!covers || bound.indexOf(place.allocation) !== bound.lastIndexOf(place.allocation)) continue;
      if (watch) forgiveEarlier(place.allocation, watch);
      else if (place.allocation.suspicions.length > 0) place.allocation.suspicions = [];
    }
  }

  readonly #describeShared = (): string => `the shared memory of ${this.compiled.ir.module.name}`;

  explain(record: DataView, memory: MemoryBackend, slot: number): () => Error {
    const { module, found } = this.compiled.ir;
    const [fault, finding] = [found.faults.at(record.getUint32(4, true)), memory.findings?.get(slot)];
    const [index, length] = [record.getBigInt64(8, true), record.getBigInt64(16, true)];
    return () => {
      const name = nameInErrors(module.name, module.site.source);
      return fault
        ? faultError(name, fault, index, length)
        : findingError(name, finding as NonNullable<typeof finding>, module.site);
    };
  }
}

const nobody: Suspect = { suspicions: [] };
