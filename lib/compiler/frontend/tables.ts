// Captured arrays and objects. Indexed by a value that is known only at run time, their numbers become constant memory.
import { scalarOfArray, Vector } from '../../types';
import { constant, convert, load, operation, withConstant } from '../ir/build';
import { type Expr, type Literal, type Memory, type Storage, storageSize, widened } from '../ir/nodes';
import { checkIndex } from './faults';
import type { Lowering } from './lowering';
import { computedAs, type NumberType, settle, typeOfLiteral, wider } from './numbers';
import { isList, known, type Pick, scalar, type Value } from './values';

/** No device has more constant memory than this, and listing more items would take long. */
const mostItems = 2 ** 20;

/** The type of a typed array's items, or of a vector's. */
function storageOf(list: unknown): Storage | undefined {
  return (list instanceof Vector ? list.type : scalarOfArray(list))?.name as Storage | undefined;
}

export function itemsOf(lowering: Lowering, list: ArrayLike<unknown>): readonly unknown[] {
  if (list.length > mostItems)
    throw lowering.refuse(
      `A captured array has ${list.length} items, too many for constant memory`,
      'Pass it as a view.',
    );
  return lowering.captures.items(list);
}

/** An item at a known index. One of a typed array has that array's type. */
export function knownItem(lowering: Lowering, list: ArrayLike<unknown>, index: number): Value {
  const [item, storage] = [itemsOf(lowering, list)[index], storageOf(list)];
  return storage ? scalar(constant(computedAs(lowering, widened(storage)), item as Literal)) : known(item);
}

function constantMemory(lowering: Lowering, { choices, name }: Pick, given: Storage | undefined): Memory {
  return lowering.facts.keep(choices, 'memory', (): Memory => {
    const types = (choices as Literal[]).map(typeOfLiteral);
    let type = types.reduce<NumberType>((first, second) => wider(lowering, first, second), types[0]);
    // Neither i32 nor u32 holds both a negative number and one from 2^31 on.
    if (type === 'u32' && choices.some((choice) => Number(choice) < 0)) type = 'fraction';
    const own = given === 'f16' ? 'f32' : (given ?? (type === 'bool' ? 'u8' : (settle(lowering, type) as Storage)));
    const storage = own === 'f64' ? (computedAs(lowering, own) as Storage) : own;
    const values = (choices as Literal[]).map((choice) => constant(widened(storage), choice).value);
    return { name, space: 'constant', storage, byteSize: values.length * storageSize(storage), values };
  });
}

/** A number if the choices are numbers, and else the pick itself. */
function resolve(lowering: Lowering, pick: Pick, storage?: Storage): Value {
  const kinds = lowering.facts.keep(
    pick.choices,
    'kinds',
    () => new Set(pick.choices.map((choice) => (choice === null ? 'null' : typeof choice))),
  );
  const [kind] = kinds;
  if (kinds.size === 1 && kind === 'object') return pick;
  if (kinds.size > 1 || !['number', 'bigint', 'boolean'].includes(kind)) {
    throw lowering.refuse(
      `The items of '${pick.name}' must all be numbers, booleans, arrays or objects of one kind, since the index is not constant`,
      'Use a switch, or a for-of loop, which is unrolled.',
    );
  }
  const memory = constantMemory(lowering, pick, storage);
  const loaded = load({ memory, storage: memory.storage as Storage }, pick.index, lowering.site);
  return scalar(kind === 'boolean' ? withConstant('ne', loaded, 0) : loaded);
}

function pickOf(
  lowering: Lowering,
  choices: readonly unknown[],
  name: string,
  position: Value,
  length: Expr,
  start: Expr,
): Pick {
  const { index, valid } = checkIndex(lowering, position, length, name);
  const at = operation('select', valid, operation('add', start, convert(index, 'i32')), constant('i32', 0));
  return { kind: 'pick', choices: choices.length > 0 ? choices : [0], index: lowering.pin(at, 'index'), name };
}

export function pickItem(lowering: Lowering, list: ArrayLike<unknown>, position: Value, name: string): Value {
  const items = itemsOf(lowering, list);
  return resolve(
    lowering,
    pickOf(lowering, items, name, position, constant('i32', items.length), constant('i32', 0)),
    storageOf(list),
  );
}

/** What each choice has under a key. */
export function pickProperty(lowering: Lowering, pick: Pick, key: string): Value {
  const choices = lowering.facts.keep(pick.choices, `.${key}`, () =>
    pick.choices.map((choice) => {
      const list = choice instanceof Vector && key !== 'length' && /^\d+$/.test(key) ? choice.components : choice;
      return isList(list) && key !== 'length'
        ? itemsOf(lowering, list)[Number(key)]
        : lowering.captures.property(list as object, key);
    }),
  );
  const storage = key === 'length' ? undefined : storageOf(pick.choices[0]);
  if (
    !storage &&
    choices.every((choice) => Object.is(choice, choices[0])) &&
    (key === 'length' || typeof choices[0] !== 'number')
  )
    return known(choices[0]);
  return resolve(lowering, { ...pick, choices, name: `${pick.name}.${key}` }, storage);
}

/** An item of whichever list was picked. The lists may differ in length. */
export function pickNested(lowering: Lowering, pick: Pick, position: Value): Value {
  if (!pick.choices.every(isList))
    throw lowering.refuse(`The items of '${pick.name}' are not all arrays`, 'Name the field, as in item.x.');
  const lists = pick.choices;
  const { all, starts } = lowering.facts.keep(lists, 'joined', () => {
    let end = 0;
    return {
      all: lists.flatMap((list) => itemsOf(lowering, list)),
      starts: lists.map((list) => (end += list.length) - list.length),
    };
  });
  const length = pickProperty(lowering, pick, 'length');
  const [extent, start] =
    length.kind === 'scalar'
      ? [
          lowering.pin(length.expr, 'length'),
          (resolve(lowering, { ...pick, choices: starts, name: `${pick.name}.starts` }) as typeof length).expr,
        ]
      : [constant('i32', lists[0].length), withConstant('mul', pick.index, lists[0].length)];
  const storage = lists.every((list) => storageOf(list) === storageOf(lists[0])) ? storageOf(lists[0]) : undefined;
  return resolve(lowering, pickOf(lowering, all, pick.name, position, extent, start), storage);
}
