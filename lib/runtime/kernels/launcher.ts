import type { CompiledKernel } from '../../compiler/compile';
import type { Explanation } from '../../compiler/vector/explanation';
import type { ElementType, ParameterKind, SpecializedKind, ValueOf, ViewKind } from '../../types';
import type { Extent } from '../launch/extent';
import type { ArgumentOf, Launcher } from '../launch/launcher';
import type { View } from '../memory/view';
import type { Stream } from '../stream';
import type { TuningReport } from './autotune';

/** Unlike a bare pointer, a TypeScript kernel's view has a rank. */
type KernelArguments<Kinds extends readonly ParameterKind[]> = {
  -readonly [Key in keyof Kinds]: Kinds[Key] extends ViewKind<infer Element, infer Rank>
    ? View<Element, Rank>
    : ArgumentOf<Kinds[Key]>;
};

type SpecializedValues<Kinds> = Kinds extends readonly [infer First, ...infer Rest]
  ? [
      ...(First extends SpecializedKind<infer Element extends ElementType & SpecializedKind['element']>
        ? [ValueOf<Element>]
        : []),
      ...SpecializedValues<Rest>,
    ]
  : Kinds extends readonly []
    ? []
    : (number | bigint)[];

/** The launcher of a TypeScript kernel. */
export interface KernelLauncher<Kinds extends readonly ParameterKind[] = readonly ParameterKind[]> extends Launcher<
  KernelArguments<Kinds>
> {
  on(stream: Stream): KernelLauncher<Kinds>;
  /** Builds the variant for these values of the specialized parameters, so that its first launch need not wait. */
  specialize(...values: SpecializedValues<Kinds>): Promise<void>;
  specializeSync(...values: SpecializedValues<Kinds>): void;
  /**
   * Times group sizes and vector widths on copies of what the kernel writes, and keeps the fastest that gives the same
   * results. Later loads of this kernel on this device find the choice in the cache.
   */
  autotune(extent: Extent, ...values: KernelArguments<Kinds>): Promise<TuningReport>;
  autotuneSync(extent: Extent, ...values: KernelArguments<Kinds>): TuningReport;
  /** Says whether the kernel was vectorised and why, and what makes it slower, by source line. */
  explain(): Explanation;
  /** The IR and the generated source, of the variant that was last used. */
  readonly compiled: CompiledKernel<Kinds>;
}
