// Checks a call's arguments against its kernel and its extent, and works out which elements each slice needs.
import { checkInteger, wrongType } from '../errors';
import { wrongCount } from '../runtime/launch/launcher';
import type { Parameter } from '../runtime/launch/signature';
import { product } from '../runtime/memory/layout';
import { type Access, array, arrayClassOf, bytesOf, countElements, type ElementType, encodeElement } from '../types';
import { type NumericArray, scalarOfArray, u8 } from '../types';
import { Part, Whole } from './marks';
import type { CallRange, Slice } from './range';

/** A parameter as every device knows it. */
export interface Signature {
  readonly name: string;
  readonly parameters: readonly (Pick<Parameter, 'name' | 'takes' | 'element' | 'byteSize'> & {
    readonly rank?: number;
    /** `'maybe'` for a pointer in OpenCL C that is not `const`. */
    readonly writes: boolean | 'maybe';
  })[];
}

/** Elements from `start` up to `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** An array among the arguments. */
export class Operand {
  constructor(
    readonly name: string,
    readonly type: ElementType,
    /** Undefined for scratch memory. */
    readonly host: NumericArray | undefined,
    /** The caller's own object, by which a resident array is known. */
    readonly residentAs: object | undefined,
    readonly access: Access,
    /** What the kernel sees. */
    readonly extent: readonly number[],
    /** Undefined for a whole array. `each` elements belong to every `steps` steps of the call. */
    readonly cut: { readonly each: number; readonly steps: number; readonly halo: number } | undefined,
  ) {}

  get length(): number {
    return product(this.extent);
  }

  get isWritten(): boolean {
    return this.access !== 'read';
  }

  spanOf({ first, count }: Slice): Span {
    if (!this.cut) return { start: 0, end: this.length };
    const { each, steps, halo } = this.cut;
    const at = (step: number): number => Math.min(Math.ceil(Math.max(step, 0) / steps) * each, this.length);
    return { start: at(first - halo), end: at(first + count + halo) };
  }

  /** The caller's own memory. */
  hostOf({ start, end }: Span): NumericArray {
    const host = this.host as NumericArray;
    const items = host.length > 0 ? host.length / countElements(this.type, this.name, host) : 0;
    return host.subarray(start * items, end * items);
  }
}

function typeOf(name: string, { element, byteSize }: Signature['parameters'][number], host: unknown): ElementType {
  const type = element ?? (byteSize === undefined ? scalarOfArray(host) : array(u8, byteSize));
  if (!type)
    throw new TypeError(`${name} cannot be scratch memory, since its type is unknown; load it with parameters`);
  return type;
}

function cutOf(name: string, { options }: Part<unknown>, range: CallRange): NonNullable<Operand['cut']> {
  const { extent, perItem = 1, perGroup, halo = 0 } = options;
  const across = range.ends.slice(0, -1);
  if (extent) return { each: product(extent.slice(0, -1)), steps: 1, halo };
  if (perGroup === undefined) return { each: perItem * product(across), steps: 1, halo };
  const { local, offset } = range;
  if (!local || offset.some((start) => start > 0))
    throw new TypeError(`${name} has perGroup, so the extent must have a group size and no offset`);
  const groups = across.map((size, axis) => Math.ceil(size / local[axis]));
  return { each: perGroup * product(groups), steps: local[local.length - 1], halo };
}

/** A part with no extent of its own has the call's. */
function extentOf(name: string, mark: Part<unknown> | Whole, rank: number, length: number, range: CallRange): number[] {
  const { extent } = mark.options;
  if (rank === 1) return [length];
  if (extent?.length === rank) return [...extent];
  if (extent || mark instanceof Whole || range.global.length !== rank || mark.options.perGroup !== undefined)
    throw new TypeError(`${name} is a ${rank}D view, so it needs options.extent with ${rank} numbers`);
  const across = range.ends.slice(0, -1).with(0, range.ends[0] * (mark.options.perItem ?? 1));
  return [...across, Math.floor(length / Math.max(product(across), 1))];
}

/** Structs travel as their bytes, in whatever array holds them. */
export function hostArrayOf(type: ElementType, array: NumericArray): NumericArray {
  return arrayClassOf(type) === Uint8Array && type.byteSize > 1 ? bytesOf(array) : array;
}

function readOperand(
  name: string,
  parameter: Signature['parameters'][number],
  mark: unknown,
  range: CallRange,
): Operand {
  if (!(mark instanceof Part) && !(mark instanceof Whole))
    throw wrongType(name, 'part(…), whole(…) or scratch()', mark);
  const given = mark.array as NumericArray | undefined;
  const type = typeOf(name, parameter, given);
  const host = given && hostArrayOf(type, given);
  const cut = mark instanceof Part ? cutOf(name, mark, range) : undefined;
  const { first, count } = range.all;
  const stated = mark.options.extent && product(mark.options.extent);
  const reached = cut && count > 0 ? Math.ceil((first + count) / cut.steps) * cut.each : 0;
  const length = host ? countElements(type, name, host) : (stated ?? reached);
  if (stated !== undefined && stated !== length)
    throw new RangeError(
      `${name} has ${length} elements, and its extent [${mark.options.extent?.join(', ')}] has ${stated}`,
    );
  if (length < reached)
    throw new RangeError(`${name} has ${length} elements, and the extent [${range.ends.join(', ')}] needs ${reached}`);

  const access = mark instanceof Part ? mark.access : 'read';
  if (access === 'read' && parameter.writes === true) {
    const marked = cut ? "it is marked 'read'" : 'it is whole, so each device has its own copy';
    throw new TypeError(`${name} is written by the kernel, but ${marked}. Use part(array, 'write') or 'readWrite'.`);
  }
  if (access === 'write' && parameter.writes === false)
    throw new TypeError(`${name} is marked 'write', but the kernel only reads it`);
  const extent = extentOf(name, mark, parameter.rank ?? 1, length, range);
  const residentAs = mark instanceof Whole && mark.resident ? given : undefined;
  return new Operand(name, type, host, residentAs, parameter.writes === false ? 'read' : access, extent, cut);
}

function overlap(first: ArrayBufferView, second: ArrayBufferView): boolean {
  return (
    first.buffer === second.buffer &&
    first.byteOffset < second.byteOffset + second.byteLength &&
    second.byteOffset < first.byteOffset + first.byteLength
  );
}

/** Checks an argument that is no array, and gives a copy that the caller cannot change. */
export function readValue(name: string, { takes, element }: Signature['parameters'][number], value: unknown): unknown {
  if (takes === 'shared') return checkInteger(name, value);
  if (element) return element.load(new DataView(encodeElement(element, name, value).buffer), 0);
  if (!ArrayBuffer.isView(value)) throw wrongType(name, 'the bytes of its type, or the kernel needs parameters', value);
  return bytesOf(value).slice();
}

function nameOf({ name, parameters }: Signature, index: number): string {
  return `argument '${parameters[index].name}' of ${name}`;
}

/** For a call that must wait its turn, while the caller may change the structs and vectors that it gave. */
export function copyOfArguments(signature: Signature, given: readonly unknown[]): readonly unknown[] {
  if (given.length !== signature.parameters.length) return given;
  return signature.parameters.map((parameter, index) =>
    parameter.takes === 'view' || typeof given[index] !== 'object'
      ? given[index]
      : readValue(nameOf(signature, index), parameter, given[index]),
  );
}

/** Gives an `Operand` for each array, and every other value as it will be passed. */
export function readArguments(signature: Signature, range: CallRange, given: readonly unknown[]): unknown[] {
  const { name, parameters } = signature;
  if (given.length !== parameters.length) {
    const names = parameters.map((parameter) => parameter.name);
    throw wrongCount(name, names, given.length + 1);
  }
  const values = parameters.map((parameter, index): unknown => {
    const [own, value] = [nameOf(signature, index), given[index]];
    return parameter.takes === 'view' ? readOperand(own, parameter, value, range) : readValue(own, parameter, value);
  });
  const operands = values.filter((value) => value instanceof Operand);
  for (const written of operands.filter(({ isWritten }) => isWritten)) {
    const other = operands.find(
      (each) => each !== written && each.host && written.host && overlap(each.host, written.host),
    );
    if (other) throw new TypeError(`${written.name} is written, and shares memory with ${other.name}. Pass a copy.`);
  }
  return values;
}
