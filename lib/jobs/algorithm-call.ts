// Gives an algorithm's entry in the table its views and options, from a step and the job's buffers.
import type { View } from '../runtime/memory/view';
import { type ElementType, f32, f64, i32, type ScalarType, vec } from '../types';
import { numbersIn } from './bindings';
import { isFloat, itemsOf, type Meaning, type Shape } from './data/arrays';
import type { DeviceArray } from './device-array';
import { usageError } from './errors';
import { type AlgorithmStep, functionFile, wordingOf } from './job';
import { loadModules } from './kernels';
import type * as modules from './modules';
import type { Store } from './store';

/** The table's entries are written for numbers of any type, so they are typed as one. */
export type Numeric = View<typeof f32>;

export interface Operand {
  readonly view: Numeric;
  readonly type: ScalarType;
  /** In elements, the last axis fastest. */
  readonly shape: Shape;
  readonly meaning: Meaning;
}

/** What an input becomes, unless the job gives it a type. `'complex'` keeps real data real. */
export type Role = ScalarType | 'number' | 'float' | 'index' | 'complex';

function operandOf(array: DeviceArray, element: ElementType, shape: Shape): Operand {
  const flat = array.bytes.cast(element);
  const view = shape.length === 2 || shape.length === 3 ? flat.reshape(shape.toReversed() as [number, number]) : flat;
  return { view: view as Numeric, type: array.numbers.scalar, shape, meaning: array.meaning };
}

/** Whether it has only whole numbers, some of them so large that its type leaves gaps between them. */
async function hasRoundedIntegers(array: DeviceArray): Promise<boolean> {
  let found = false;
  await array.lend(({ bytes, type }) => {
    const [items, limit] = [itemsOf(bytes, type) as Float64Array, type === f32 ? 2 ** 24 : 2 ** 53];
    found = items.every(Number.isInteger) && items.some((item) => Math.abs(item) >= limit);
  });
  return found;
}

export class AlgorithmCall implements Disposable {
  readonly #step: AlgorithmStep;
  readonly #store: Store;
  readonly #loadModule: (file: string) => Promise<modules.UserModule>;
  /** Arrays that outputs have taken the names of. They may still be inputs. */
  readonly #replaced: Disposable[] = [];

  constructor(step: AlgorithmStep, store: Store, loadModule: (file: string) => Promise<modules.UserModule>) {
    this.#step = step;
    this.#store = store;
    this.#loadModule = loadModule;
  }

  has(name: string): boolean {
    return this.#step.args.some(([given]) => given === name);
  }

  #buffer(name: string, isOutput: boolean): string {
    const buffer = this.#step.args.find(([given]) => given === name)?.[1];
    if (buffer !== undefined) return buffer;
    const wanted =
      isOutput && this.#step.place === undefined ? `--out ${name}=FILE` : wordingOf(this.#step).arg(name, 'FILE');
    throw usageError(`${this.#step.algorithm} also needs ${wanted}`);
  }

  async input(name: string, role: Role = 'number'): Promise<Operand> {
    const store = this.#store;
    const [buffer, label] = [this.#buffer(name, false), wordingOf(this.#step).arg(name)];
    const outline = await store.outline(buffer, label, { as: 'array', width: 1 });
    if (!outline) throw usageError(`${label} needs data, such as a file or zeros:16`);
    const widest = store.accelerator.device.capabilities.f64 ? f64 : f32;
    const stored = outline.type === f64 ? widest : outline.type;
    const defaults = {
      number: stored ?? widest,
      float: stored === undefined || stored === f64 ? widest : f32,
      index: stored && !isFloat(stored) && stored.byteSize === 4 ? stored : i32,
    };
    const type =
      store.typeOf(buffer) ?? (typeof role === 'string' ? defaults[role === 'complex' ? 'float' : role] : role);
    if (outline.complex && role !== 'complex')
      throw usageError(`${label} holds complex numbers, which ${this.#step.algorithm} does not take`);
    const isDefault = store.typeOf(buffer) === undefined;
    const element = outline.complex ? vec(type, 2) : type;
    const array = await store.array(buffer, label, numbersIn(element), 'none', () => outline);
    if (isDefault && outline.type === undefined && role === 'number' && (await hasRoundedIntegers(array)))
      store.notes.add(
        `${label} is read as ${type.name}, which rounds whole numbers this large; the type i64 keeps them`,
      );
    if (isDefault && outline.type === f64 && type === f32) store.notes.add(`${label} holds f64, and is rounded to f32`);
    return operandOf(array, element, outline.complex ? array.shape.slice(0, -1) : array.shape);
  }

  /** Whatever the buffer held is replaced. Its type is the job's for it, or else `type`. */
  async output(name: string, type: ScalarType, shape: Shape, meaning: Meaning = {}): Promise<Operand> {
    const buffer = this.#buffer(name, true);
    const scalar = this.#store.statedType(buffer) ?? type;
    const element = meaning.complex ? vec(scalar, 2) : scalar;
    const outline = { ...meaning, shape: meaning.complex ? [...shape, 2] : shape };
    const array = await this.#store.remake(buffer, numbersIn(element), outline, this.#replaced);
    return operandOf(array, element, shape);
  }

  like(name: string, { type, shape, meaning }: Operand): Promise<Operand> {
    return this.output(name, type, shape, meaning);
  }

  /** Keeps only an output's first elements. */
  shorten(name: string, length: number): void {
    (this.#store.held(this.#buffer(name, true)) as DeviceArray).shape = [length];
  }

  async result(name: string, type: ScalarType, value: number | bigint): Promise<void> {
    const out = await this.output(name, type, []);
    const isLong = out.type.byteSize === 8 && !isFloat(out.type);
    out.view.fill((isLong ? BigInt(value) : Number(value)) as number);
  }

  #label(name: string): string {
    return this.#step.place === undefined ? `--arg ${name}` : `options.${name}`;
  }

  text(name: string): string | undefined {
    return this.#step.options.find(([given]) => given === name)?.[1];
  }

  /** A whole number that a double would round is a bigint. */
  number(name: string): number | undefined {
    const text = this.text(name)?.trim();
    if (text === undefined) return undefined;
    if (text === '' || Number.isNaN(Number(text)))
      throw usageError(`${this.#label(name)}: ${JSON.stringify(text)} is not a number`);
    return (/^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text)) as number;
  }

  flag(name: string): boolean | undefined {
    const text = this.text(name);
    if (text !== undefined && text !== 'true' && text !== 'false')
      throw usageError(`${this.#label(name)} must be true or false, got ${JSON.stringify(text)}`);
    return text === undefined ? undefined : text === 'true';
  }

  async function(name: string): Promise<(...values: never[]) => never> {
    const reference = this.text(name) ?? '';
    const file = functionFile(reference);
    if (file === undefined)
      throw usageError(
        `${this.#label(name)} must name a .ts or .js file that exports a function, as in rules.ts#isLarge`,
      );
    const module = await this.#loadModule(file);
    return loadModules().functionIn(reference, module);
  }

  [Symbol.dispose](): void {
    for (const array of this.#replaced) array[Symbol.dispose]();
  }
}
