import { checkArray, checkFunction, checkOptions, checkText } from '../errors';
import { checkParameterKind, type ParameterKind, type Rank } from '../types';
import type { KernelArgument, Point2D, Point3D } from './kernel-types';

/** As a kernel's first parameter, the position of the work-item. Such a kernel is grouped automatically. */
export class IndexKind<Dimensions extends Rank = Rank, Long extends boolean = boolean> {
  /** @internal */
  constructor(
    readonly rank: Dimensions,
    readonly long: Long,
  ) {}

  toString(): string {
    return `${this.long ? 'Long' : ''}Index${this.rank}D`;
  }
}

export const Index1D = new IndexKind(1, false);
export const Index2D = new IndexKind(2, false);
export const Index3D = new IndexKind(3, false);
/** These make indices and lengths 64-bit, and so `bigint`. */
export const LongIndex1D = new IndexKind(1, true);
export const LongIndex2D = new IndexKind(2, true);
export const LongIndex3D = new IndexKind(3, true);

export interface KernelOptions {
  /** For errors, traces and generated code. Default: the function's name, or in errors its variable's. */
  name?: string;
  /**
   * Lists what the kernel and its helpers use from outside, as `() => [square, GAIN]`. Needed only where Node's
   * inspector is unavailable, as under the permission model.
   */
  captures?: () => readonly unknown[];
}

/** The name of a kernel whose function has none. */
export const unnamed = 'anonymous';

type Body = (...values: never[]) => unknown;

/** A function for an accelerator. `Kinds` are the parameters that a launch passes. */
export class Kernel<Kinds extends readonly ParameterKind[] = readonly ParameterKind[]> {
  readonly name: string;
  /** Undefined for an explicitly grouped kernel. */
  readonly index: IndexKind | undefined;
  readonly parameters: Kinds;
  readonly body: Body;
  readonly captures: KernelOptions['captures'];

  /** @internal */
  constructor(kinds: readonly unknown[], body: Body, options: KernelOptions | undefined) {
    const list = checkArray('parameters', kinds);
    checkFunction('body', body);
    const { name = body.name || unnamed, captures } = checkOptions('options', options, ['name', 'captures']);
    if (captures !== undefined) checkFunction('options.captures', captures);
    this.name = checkText('options.name', name);
    this.index = list[0] instanceof IndexKind ? (list[0] as IndexKind) : undefined;
    const first = this.index ? 1 : 0;
    this.parameters = list.slice(first).map((kind, position) => {
      if (kind instanceof IndexKind)
        throw new TypeError(`parameters[${position + first}] is ${String(kind)}, which can only come first`);
      return checkParameterKind(`parameters[${position + first}]`, kind);
    }) as unknown as Kinds;
    this.body = body;
    this.captures = captures;
  }
}

type SizeOf<Index extends IndexKind> = Index['long'] extends true ? bigint : number;
type PositionOf<Index extends IndexKind> = [
  never,
  SizeOf<Index>,
  Point2D<SizeOf<Index>>,
  Point3D<SizeOf<Index>>,
][Index['rank']];
type Arguments<Kinds extends readonly ParameterKind[], Size> = {
  -readonly [Key in keyof Kinds]: KernelArgument<Kinds[Key], Size>;
};

/** Makes a kernel from a function. Nothing is compiled until an accelerator loads it. */
export function kernel<Index extends IndexKind, const Kinds extends readonly ParameterKind[]>(
  parameters: readonly [Index, ...Kinds],
  body: NoInfer<(index: PositionOf<Index>, ...values: Arguments<Kinds, SizeOf<Index>>) => unknown>,
  options?: KernelOptions,
): Kernel<Kinds>;
export function kernel<const Kinds extends readonly ParameterKind[]>(
  parameters: Kinds,
  body: NoInfer<(...values: Arguments<Kinds, number>) => unknown>,
  options?: KernelOptions,
): Kernel<Kinds>;
export function kernel(parameters: readonly unknown[], body: Body, options?: KernelOptions): Kernel {
  return new Kernel(parameters, body, options);
}
