// Addresses in views, and loads and stores of single numbers.
import { ArrayType, type ElementType, ScalarType, StructType, VectorType } from '../../types';
import { constant, convert, isConstant, load, operation, withConstant, yes } from '../ir/build';
import { type Address, type Expr, type Storage, storageSize, widened } from '../ir/nodes';
import { checkIndex, toIndex } from './faults';
import type { Lowering } from './lowering';
import { checkStorable, computedAs, toStorage } from './numbers';
import type { Origin, Place, Value, View } from './values';
import { checkWindow, isWindowEnough } from './windows';

export function size(value: number | Expr): Expr {
  return typeof value === 'number' ? constant('size', value) : convert(value, 'size');
}

/** The kind of all the numbers in a type, if they are of one. */
export function uniformStorage(type: ElementType): Storage | undefined {
  if (type instanceof ScalarType) return type.name as Storage;
  if (type instanceof ArrayType) return uniformStorage(type.element as ElementType);
  const storages = new Set(partsOf(type).map((part) => uniformStorage(part.type)));
  return storages.size === 1 ? [...storages][0] : undefined;
}

export interface Part {
  key: string;
  type: ElementType;
  offset: number;
}

/** The fields of a struct, or the items of a vector or an array. */
export function partsOf(type: ElementType): Part[] {
  if (type instanceof StructType) {
    const { fields, offsets } = type as StructType;
    return Object.entries(fields).map(([key, field]) => ({ key, type: field, offset: offsets[key] }));
  }
  if (!(type instanceof VectorType) && !(type instanceof ArrayType)) return [];
  const item = type.element as ElementType;
  return Array.from({ length: itemCount(type) }, (_, index) => ({
    key: String(index),
    type: item,
    offset: index * item.byteSize,
  }));
}

export function itemCount(type: ElementType): number {
  return type instanceof VectorType ? (type as VectorType).width : (type as ArrayType).length;
}

export function denseView(origin: Origin, extent: readonly Expr[]): View {
  let stride = size(1);
  const strides = extent.map((length) => {
    const own = stride;
    stride = operation('mul', stride, size(length));
    return own;
  });
  return { kind: 'view', origins: [origin], which: constant('i32', 0), offset: size(0), extent, strides };
}

export function nameOf({ origins }: View): string {
  return origins.map(({ memory }) => memory.name || 'an array').join(' or ');
}

/** Where the element at these indices lies. The plain case keeps the index's own type, which reads and optimises best. */
export function offsetOf(view: View, indices: readonly Expr[]): Expr {
  if (indices.length === 1 && isConstant(view.offset, 0) && isConstant(view.strides[0], 1)) return indices[0];
  return indices.reduceRight(
    (sum, index, axis) => operation('add', sum, operation('mul', size(index), view.strides[axis])),
    view.offset,
  );
}

export function placeAt(lowering: Lowering, view: View, position: readonly Value[]): Place {
  const checked = lowering.options.boundsChecks && view.origins[0].checked;
  const last = position.length - 1;
  const axes = position.map((value, axis) =>
    axis === last && isWindowEnough(view)
      ? toIndex(lowering, value, nameOf(view), checked)
      : checkIndex(lowering, value, view.extent[axis], nameOf(view), last > 0 ? axis : undefined, checked),
  );
  const indices = axes.map(({ index }) => index);
  const chosen = { ...view, which: lowering.pin(view.which, 'which') };
  const element = lowering.pin(offsetOf(view, indices), 'at');
  const inWindow = checked ? checkWindow(lowering, chosen, nameOf(view), indices[last], element) : yes;
  return {
    kind: 'place',
    view: chosen,
    element,
    steps: [],
    type: view.origins[0].element,
    valid: axes.reduce<Expr>((all, { valid }) => operation('both', all, valid), inWindow),
  };
}

export function partOf(place: Place, { type, offset }: Pick<Part, 'type' | 'offset'>): Place {
  return { ...place, type, steps: [...place.steps, { index: size(1), bytes: offset }] };
}

/** An item of an array or a vector in memory, by an index that may be known only when the kernel runs. */
export function itemOf(lowering: Lowering, place: Place, position: Value): Place {
  const item = (place.type as ArrayType).element;
  const { index, valid } = checkIndex(
    lowering,
    position,
    constant('i32', itemCount(place.type)),
    `an element of ${nameOf(place.view)}`,
  );
  return {
    ...place,
    type: item,
    steps: [...place.steps, { index: size(index), bytes: item.byteSize }],
    valid: operation('both', place.valid, valid),
  };
}

/** Alignment makes every step a whole number of the numbers that it leads to. */
function indexOf({ view, element, steps }: Place, storage: Storage): Expr {
  if (steps.length === 0) return element;
  const all = [{ index: size(element), bytes: view.origins[0].element.byteSize }, ...steps];
  return all
    .map(({ index, bytes }) => withConstant('mul', index, bytes / storageSize(storage)))
    .reduce((sum, term) => operation('add', sum, term));
}

function requireAccess(lowering: Lowering, { memory, access }: Origin, needed: 'read' | 'write'): void {
  if (access !== 'readWrite' && access !== needed) {
    const verb = needed === 'read' ? 'read' : 'written';
    throw lowering.refuse(
      `'${memory.name}' is declared with '${access}' access, so it cannot be ${verb}`,
      'Leave the access out, and it follows from what the kernel does.',
    );
  }
  if (needed === 'write') lowering.written.add(memory);
}

/** Emits a write of the place, in whichever of the view's arrays it lies, and only if its index was good. */
export function writeTo(
  lowering: Lowering,
  place: Place,
  storage: Storage,
  emit: (address: Address, index: Expr) => void,
): void {
  const { origins, which } = place.view;
  origins.forEach((origin, number) => {
    requireAccess(lowering, origin, 'write');
    const chosen = origins.length > 1 ? withConstant('eq', which, number) : yes;
    lowering.emitIf(operation('both', place.valid, chosen), () => {
      emit({ memory: origin.memory, storage }, indexOf(place, storage));
    });
  });
}

export function loadNumber(lowering: Lowering, place: Place): Expr {
  const storage = place.type.name as Storage;
  const { origins, which } = place.view;
  const loads = origins.map((origin) => {
    requireAccess(lowering, origin, 'read');
    return load({ memory: origin.memory, storage }, indexOf(place, storage), lowering.site);
  });
  const chosen = loads.reduceRight((others, one, number) =>
    operation('select', withConstant('eq', which, number), one, others),
  );
  return convert(
    operation('select', place.valid, chosen, constant(chosen.type, 0)),
    computedAs(lowering, widened(storage)),
  );
}

export function storeNumber(lowering: Lowering, place: Place, value: Value): void {
  checkStorable(lowering, value, place.type as ScalarType);
  const storage = place.type.name as Storage;
  const stored = toStorage(lowering, value, storage);
  writeTo(lowering, place, storage, (address, index) => {
    lowering.emit({ kind: 'store', ...address }, [index, stored]);
  });
}
