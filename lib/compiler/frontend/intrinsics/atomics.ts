// Devices have atomic instructions for 32-bit integers, and a few for 64-bit ones. The rest retry a compare-and-exchange.
import { Atomic } from '../../../language';
import type { ScalarType } from '../../../types';
import { constant, convert, operation, read, typed } from '../../ir/build';
import { type AtomicOperator, type Expr, isFloat, isLong, type Storage, type Type } from '../../ir/nodes';
import { fit } from '../aggregates';
import type { Lowering } from '../lowering';
import { placeAt, writeTo } from '../memory';
import { computedAs, toType } from '../numbers';
import { describe, type Place, scalar, type Value } from '../values';
import { callOwn, type Intrinsic, type Intrinsics, method, requireArguments } from './intrinsic';
import { retry } from './own-functions';
import { coordinates } from './views';

function emitAtomic(lowering: Lowering, place: Place, operator: AtomicOperator, ...operands: Expr[]): Expr {
  const { type } = operands[0];
  const variable = lowering.declare('before', constant(type, 0), true);
  writeTo(lowering, place, type as Storage, (address, index) => {
    const found = { name: 'found', type, mutable: false };
    lowering.emit({ kind: 'atomic', operator, results: [found], ...address }, [index, ...operands]);
    lowering.emit({ kind: 'assign', variable }, [read(found)]);
  });
  return read(variable);
}

function targetOf(lowering: Lowering, name: string, [view, position]: Value[]): Place {
  if (view.kind !== 'view')
    throw lowering.refuse(
      `Atomic.${name} needs a view, and this is ${describe(view)}`,
      'Pass the view and the index apart: Atomic.add(total, 0, value).',
    );
  const { element } = view.origins[0];
  if (!/^[iuf](32|64)$/.test(element.name) || (isFloat(element.name) && /^(and|or|xor)$/.test(name))) {
    throw lowering.refuse(
      `Atomic.${name} does not work on ${element.name} elements`,
      'Use 32- or 64-bit integers, or floats for all but the bit operations.',
    );
  }
  if (view.origins.some(({ memory }) => memory.space === 'private')) {
    throw lowering.refuse(
      `Atomic.${name} needs a view or shared memory`,
      'No other work-item sees LocalMemory, so assign it plainly.',
    );
  }
  return placeAt(lowering, view, coordinates(lowering, [position], view.extent.length));
}

function atomic(name: AtomicOperator | 'update'): Intrinsic {
  return (lowering, args) => {
    requireArguments(lowering, `Atomic.${name}`, args, name === 'compareExchange' ? 4 : 3);
    const place = targetOf(lowering, name, args);
    const type = place.type.name as Type;
    const bitsType = isFloat(type) ? (`u${type.slice(1)}` as Type) : type;
    const toElement = (value: Value): Expr => convert(fit(lowering, value, place.type as ScalarType), type);
    const toBits = (value: Expr): Expr => typed('bitcast', bitsType, value);
    const fromBits = (bits: Expr): Expr => typed('bitcast', type, bits);
    const bitsOf = (value: Value): Expr => toType(lowering, value, bitsType);
    const result = (bits: Expr): Value => scalar(convert(fromBits(bits), computedAs(lowering, type)));
    const operands = name === 'update' ? [] : args.slice(2).map((arg) => lowering.pin(toElement(arg)));

    const isInstruction =
      /xchange/.test(name) ||
      (!isFloat(type) && name !== 'update' && (!isLong(type) || name === 'add' || name === 'sub'));
    if (isInstruction) return result(emitAtomic(lowering, place, name as AtomicOperator, ...operands.map(toBits)));

    const change = (bits: Expr): Expr =>
      name === 'update'
        ? toElement(lowering.dispatch.call(lowering, args[2], [result(bits)]))
        : operation(name as 'add', fromBits(bits), operands[0]);
    const before = callOwn(lowering, retry, [
      scalar(emitAtomic(lowering, place, 'add', constant(bitsType, 0))),
      method((given) => scalar(emitAtomic(lowering, place, 'compareExchange', ...given.map(bitsOf)))),
      method(([bits]) => scalar(toBits(change(bitsOf(bits))))),
    ]);
    return result(bitsOf(before));
  };
}

export const atomicIntrinsics: Intrinsics = (Object.keys(Atomic) as (keyof Atomic)[]).map((name) => [
  Atomic[name],
  atomic(name),
]);
