// The buffers of one run of a job. Each reaches the device when a step first needs it, as the type that the step takes.
import type { Accelerator } from '../runtime/accelerator';
import { f16, type ScalarType, scalarTypes } from '../types';
import { fromHalf } from '../types/half';
import { openData } from './data';
import { type ArraySource, countOf, itemsOf, type Meaning, type Shape, spellShape, type Wanted } from './data/arrays';
import { converterTo, doesNotFit } from './data/convert';
import type { RecordLayout } from './data/records';
import { DeviceArray, type Guard, type Numbers, packedSize } from './device-array';
import { type Channel, DeviceImage } from './device-image';
import { dataError, usageError } from './errors';
import type { BufferPlan, Job } from './job';

/** What is known of a buffer before it is loaded. */
export interface Outline extends Meaning {
  readonly shape: Shape;
  readonly type?: ScalarType;
}

interface Slot {
  readonly plan: BufferPlan;
  source?: ArraySource;
  /** The struct that it was first read or made as. Null if that was as plain numbers. */
  record?: RecordLayout | null;
  held?: DeviceArray | DeviceImage;
  /** Its bytes as by-value arguments, by type, while no step can have changed them. */
  readonly values: Map<string, Uint8Array>;
}

function zeros(outline: Outline): ArraySource {
  return { ...outline, copyTo: () => undefined, [Symbol.dispose]: () => undefined };
}

export class Store implements Disposable {
  readonly accelerator: Accelerator;
  /** Choices that were made in reading the data. */
  readonly notes = new Set<string>();
  readonly #slots: Map<string, Slot>;

  constructor(accelerator: Accelerator, { buffers }: Job) {
    this.accelerator = accelerator;
    this.#slots = new Map(buffers.map(([name, plan]) => [name, { plan, values: new Map() }]));
  }

  #slot(name: string): Slot {
    return this.#slots.get(name) as Slot;
  }

  /** Whether it has no data, and no step has made it yet. */
  isBlank(name: string): boolean {
    const { plan, held } = this.#slot(name);
    return !plan.data && !held;
  }

  textOf(name: string): string {
    return this.#slot(name).plan.data?.text ?? '';
  }

  /** The type that it has, or that the job gives it. */
  typeOf(name: string): ScalarType | undefined {
    const { held } = this.#slot(name);
    return held instanceof DeviceArray ? held.numbers.scalar : (held?.type ?? this.statedType(name));
  }

  statedType(name: string): ScalarType | undefined {
    return scalarTypes.find((type) => type.name === this.#slot(name).plan.type);
  }

  /** Opens its file, which checks the header and allocates nothing on the device. */
  async outline(name: string, label: string, wanted: Wanted): Promise<Outline | undefined> {
    const slot = this.#slot(name);
    if (slot.record === undefined) slot.record = slot.plan.type === undefined ? (wanted.record ?? null) : null;
    const [asked, own] = [wanted.record, slot.record].map((record) => record?.element.name ?? 'plain numbers');
    if (asked !== own) throw usageError(`${label} takes ${asked}, and '${name}' holds ${own}`);
    if (slot.held) return { shape: slot.held.shape, type: this.typeOf(name), ...slot.held.meaning };
    if (!slot.plan.data) return undefined;
    slot.source ??= await openData(label, slot.plan.data, wanted);
    if (slot.source.note !== undefined) this.notes.add(slot.source.note);
    return slot.source;
  }

  async #hold<Held extends DeviceArray | DeviceImage>(
    name: string,
    blank: () => Outline,
    load: (source: ArraySource) => Promise<Held>,
  ): Promise<Held> {
    const slot = this.#slot(name);
    using source = slot.source ?? zeros(blank());
    slot.source = undefined;
    return (slot.held = await load(source));
  }

  /** Call `outline` first. `blank` gives the shape of a buffer that has no data. */
  async array(name: string, label: string, numbers: Numbers, guard: Guard, blank: () => Outline): Promise<DeviceArray> {
    const { held } = this.#slot(name);
    const type = this.typeOf(name) ?? numbers.scalar;
    if (held instanceof DeviceImage) throw usageError(`${label} takes an array, and '${name}' is an image`);
    const isPadded = ({ width }: Numbers): boolean => width === 3;
    if (type !== numbers.scalar || (held && isPadded(held.numbers) !== isPadded(numbers)))
      throw usageError(
        `${label} takes ${numbers.element.name}, and '${name}' holds ${(held?.numbers.element ?? type).name}`,
      );
    return (
      held ??
      (await this.#hold(name, blank, (source) => DeviceArray.load(this.accelerator, name, numbers, source, guard)))
    );
  }

  async image(name: string, label: string, channel: Channel, blank: () => Outline): Promise<DeviceImage> {
    const { held } = this.#slot(name);
    if (held instanceof DeviceArray) throw usageError(`${label} takes an image, and '${name}' is an array`);
    return (
      held ?? (await this.#hold(name, blank, (source) => DeviceImage.load(this.accelerator, name, channel, source)))
    );
  }

  /** The bytes of one element, to pass by value. It may be an earlier step's result. */
  async value(name: string, label: string, numbers: Numbers): Promise<Uint8Array> {
    const { element, scalar, width, record } = numbers;
    const slot = this.#slot(name);
    const known = slot.held ? undefined : slot.values.get(element.name);
    if (known) return known;
    const outline = await this.outline(name, label, { as: 'value', width, record });
    if (!outline) throw usageError(`${label} names '${name}', which no earlier step has made`);
    const count = countOf(outline.shape);
    if (count !== width) {
      const hint = width === 1 && count === 2 && !record ? '; the decimal mark is a point' : '';
      const one = record ? 'one struct' : 'one number';
      throw usageError(
        `${label} must be ${width === 1 ? one : `${width} numbers between commas`}, got ${count}${hint}`,
      );
    }
    const bytes = new Uint8Array(element.byteSize);
    await slot.held?.lend((data) => {
      if (record) {
        bytes.set(data.bytes);
        return;
      }
      itemsOf(data.bytes, data.type).forEach((item, lane) => {
        const value = data.type === f16 ? fromHalf(item as number) : item;
        const converted = converterTo(scalar)(value);
        if (converted === undefined) throw dataError(`${label}: ${value}, from '${name}', ${doesNotFit(scalar)}`);
        itemsOf(bytes, scalar)[lane] = converted;
      });
    });
    if (!slot.held) await slot.source?.copyTo(bytes.subarray(0, packedSize(numbers)), scalar);
    slot.values.set(element.name, bytes);
    return bytes;
  }

  /** An array of this type and shape, whose contents do not matter. What it replaces is added to `replaced`. */
  async remake(name: string, numbers: Numbers, outline: Outline, replaced: Disposable[]): Promise<DeviceArray> {
    const slot = this.#slot(name);
    const { held } = slot;
    if (
      held instanceof DeviceArray &&
      held.numbers.element.name === numbers.element.name &&
      String(held.shape) === String(outline.shape)
    )
      return held;
    const array = await DeviceArray.load(this.accelerator, name, numbers, zeros(outline), 'none');
    if (held) replaced.push(held);
    slot.record = null;
    return (slot.held = array);
  }

  swap(first: string, second: string): void {
    const [one, other] = [this.#slot(first), this.#slot(second)];
    if (one.held && other.held && String(one.held.shape) !== String(other.held.shape))
      throw usageError(
        `'${first}' ${spellShape(one.held.shape)} and '${second}' ${spellShape(other.held.shape)} differ in shape, so they cannot be swapped`,
      );
    this.#slots.set(first, other).set(second, one);
  }

  /** Undefined if no step has used it as an array or an image. */
  held(name: string): DeviceArray | DeviceImage | undefined {
    return this.#slot(name).held;
  }

  /** The first array that a kernel has written past the end of. */
  async findOverrun(): Promise<string | undefined> {
    for (const [name, { held }] of this.#slots)
      if (held instanceof DeviceArray && (await held.isOverrun())) return name;
    return undefined;
  }

  [Symbol.dispose](): void {
    for (const { source, held } of this.#slots.values()) for (const thing of [source, held]) thing?.[Symbol.dispose]();
  }
}
