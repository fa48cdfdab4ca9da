// The inputs of an element-by-element function: any number of views and numbers.
import { wrongType } from '../errors';
import type { KernelValue, KernelView } from '../language/kernel-types';
import { View } from '../runtime/memory/view';
import type { Stream } from '../runtime/stream';
import { type ElementType, f32, f64, i32, i64, u32, u64, view } from '../types';
import { rowOf } from './operands';

/** A view gives the function one element at a time, and a number is given to every call as it is. */
export type Input = View | number | bigint;
export type Inputs = View | readonly [Input, ...Input[]];
type ValueIn<Given> = Given extends View<infer Element> ? KernelValue<Element> : Given extends bigint ? bigint : number;
export type ValuesIn<Given> = Given extends View ? [ValueIn<Given>] : { [Key in keyof Given]: ValueIn<Given[Key]> };

export type Mapper = (...values: never[]) => number;

/** The caller's inputs, checked. */
export class InputList {
  /** By the names that the caller knows them by. */
  readonly views: Record<string, View> = {};
  readonly #inputs: readonly Input[];

  constructor(given: unknown) {
    const isList = Array.isArray(given);
    this.#inputs = Array.from(isList ? (given as unknown[]) : [given], (input, index) => {
      const name = isList ? `inputs[${index}]` : 'input';
      if (input instanceof View) return (this.views[name] = input as View);
      if (!isList) throw wrongType(name, 'a buffer, a view, or an array of those and numbers', input);
      if (typeof input !== 'number' && typeof input !== 'bigint') throw wrongType(name, 'a view or a number', input);
      return input;
    });
  }

  /**
   * A recipe's ingredients: for each input its type, and whether it is a view. Numbers are typed as literals are, except that
   * among floats alone they are floats, since the product of two whole ones would otherwise wrap.
   */
  ingredients(result: ElementType): (ElementType | boolean)[] {
    const names = [result, ...Object.values(this.views).map(({ type }) => type)].map(({ name }) => name).join();
    const [float, hasIntegers] = [/\bf64\b/.test(names) ? f64 : f32, /\b[iu]\d+\b/.test(names)];
    return this.#inputs.flatMap((input) => {
      if (input instanceof View) return [input.type, true];
      if (typeof input === 'bigint') return [input < 2n ** 63n ? i64 : u64, false];
      if (!hasIntegers) return [float, false];
      return [Object.is(input | 0, input) ? i32 : Object.is(input >>> 0, input) ? u32 : float, false];
    });
  }

  /** The launch's arguments, with each view as a row. */
  withRows<Result>(stream: Stream, use: (values: unknown[]) => Result): Result {
    const rows: Disposable[] = [];
    try {
      return use(
        this.#inputs.map((input) => {
          if (!(input instanceof View)) return input;
          const row = rowOf(stream, input);
          rows.push(row);
          return row.view;
        }),
      );
    } finally {
      for (const row of rows) row[Symbol.dispose]();
    }
  }
}

/** Inside a kernel: each is a view or a number. */
export type Sources = readonly KernelView[];

/** The parameters that `InputList.ingredients` stand for, and a function for a kernel to map one index with. */
export function readerOf(
  map: Mapper,
  ingredients: readonly (ElementType | boolean)[],
): { kinds: never[]; read: (sources: Sources, index: number) => number } {
  const types = ingredients.filter((ingredient) => typeof ingredient !== 'boolean');
  const areViews = ingredients.filter((ingredient) => typeof ingredient === 'boolean');
  // Kernels cannot build a list in a loop, so each input wraps the call in a function that adds its own value.
  let call = (_sources: Sources, _index: number, ...values: unknown[]): number => map(...(values as never[]));
  for (const [position, isView] of [...areViews.entries()].reverse()) {
    const next = call;
    call = isView
      ? (sources, index, ...values): number => next(sources, index, ...values, sources[position][index])
      : (sources, index, ...values): number => next(sources, index, ...values, sources[position]);
  }
  return {
    kinds: types.map((type, position) => (areViews[position] ? view(type, 'read') : type)) as never[],
    read: call,
  };
}
