// The package's own TypeScript kernels, for the algorithms. Each is made by a factory from types, sizes and the caller's
// functions, is built on first use, and takes its place in its stream at once.
import { intrinsicFor } from '../../compiler/frontend/intrinsics';
import type { MathMode } from '../../compiler/options';
import { outOfRange } from '../../errors';
import type { Kernel } from '../../language';
import { ElementType } from '../../types';
import type { Accelerator } from '../accelerator';
import { inherit, suspicionsOf } from '../fault-log';
import type { Extent } from '../launch/extent';
import { View } from '../memory/view';
import type { Stream } from '../stream';
import { compileOptionsOf, LoadedKernel } from './load';

/** What a kernel is made from. A function is the caller's, and counts with all that it captures. */
export type Ingredient =
  ElementType | string | number | bigint | boolean | undefined | ((...values: never[]) => unknown);

export interface Recipe<Ingredients extends readonly Ingredient[]> {
  readonly make: (...ingredients: Ingredients) => Kernel;
  /** For a kernel whose indices come from the caller's data. The others' views are checked only under `verify()`. */
  readonly checked?: boolean;
  /** Default: the context's mode if the caller's function takes part, and never a fast one otherwise. */
  readonly math?: MathMode;
}

/** Leaves the kernels' 32-bit indices room to step past the end. */
export const longestView = 2_000_000_000;
const mostKernels = 256;
/** Of one function's text. Each call compares itself with all of them. */
const mostClosures = 4;

interface Entry extends Disposable {
  readonly loaded: LoadedKernel;
  readonly functions: readonly unknown[];
}

const numbers = new WeakMap<object, number>();
let recipeCount = 0;

function isCallers(ingredient: Ingredient): boolean {
  return typeof ingredient === 'function' && !(ingredient instanceof ElementType);
}

function keyOf(recipe: object, ingredients: readonly Ingredient[]): string {
  if (!numbers.has(recipe)) numbers.set(recipe, recipeCount++);
  return JSON.stringify([numbers.get(recipe), ...ingredients.map((each) => `${typeof each} ${String(each)}`)]);
}

function load<Ingredients extends readonly Ingredient[]>(
  accelerator: Accelerator,
  recipe: Recipe<Ingredients>,
  ingredients: Ingredients,
): LoadedKernel {
  const options = compileOptionsOf(accelerator);
  const keepsMode = options.math === 'strict' || ingredients.some(isCallers);
  return new LoadedKernel(accelerator, recipe.make(...ingredients), undefined, {
    options: { ...options, math: recipe.math ?? (keepsMode ? options.math : 'default') },
    trusted: !recipe.checked && !options.verify && accelerator.device.backend === 'opencl',
  });
}

function entryOf(loaded: LoadedKernel, functions: readonly unknown[]): Entry {
  return { loaded, functions, [Symbol.dispose]: loaded.dispose.bind(loaded) };
}

function find<Ingredients extends readonly Ingredient[]>(
  accelerator: Accelerator,
  recipe: Recipe<Ingredients>,
  ingredients: Ingredients,
): LoadedKernel {
  const library = accelerator.library as Map<string, Entry>;
  const functions = ingredients.filter(isCallers);
  const stem = keyOf(recipe, ingredients);
  const isBuiltIn = (value: unknown): boolean => intrinsicFor(value) !== undefined;
  // Functions with one text may capture different values, and then each needs its own kernel.
  for (let turn = 0; ; turn++) {
    const key = `${stem}${turn}`;
    const known = library.get(key);
    const fits = known?.loaded.isUsable && known.loaded.captures.wouldRead(known.functions, functions, isBuiltIn);
    if (known?.loaded.isUsable && !fits && turn < mostClosures - 1) continue;
    if (!fits) known?.loaded.dispose();
    const entry = known && fits ? known : entryOf(load(accelerator, recipe, ingredients), functions);
    library.delete(key);
    library.set(key, entry);
    for (const [oldKey, old] of library) {
      if (library.size <= mostKernels) break;
      library.delete(oldKey);
      old.loaded.dispose();
    }
    return entry.loaded;
  }
}

/** Launches the recipe's kernel. What it writes inherits the faults of what it reads. */
export function launchRecipe<Ingredients extends readonly Ingredient[]>(
  stream: Stream,
  recipe: Recipe<Ingredients>,
  ingredients: NoInfer<Ingredients>,
  extent: Extent,
  values: readonly unknown[],
): void {
  const views = values.filter((value) => value instanceof View);
  for (const { length } of views)
    if (length > longestView) throw outOfRange("A view's length", `at most ${longestView} for this algorithm`, length);
  const loaded = find(stream.accelerator, recipe, ingredients);
  const suspicions = values.map((value) => (value instanceof View ? suspicionsOf(value.place.allocation) : []));
  loaded.run(stream, [extent, ...values]);
  if (suspicions.every(({ length }) => length === 0)) return;
  const writes = loaded.parameters.map((parameter) => parameter.writes);
  const carried = suspicions.filter((_, index) => !writes[index] || loaded.reads(index)).flat();
  for (const [index, value] of values.entries())
    if (writes[index] && value instanceof View) inherit(value.place.allocation, carried);
}
