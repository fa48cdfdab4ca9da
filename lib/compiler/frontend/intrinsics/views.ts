// The members of views, and the arrays that a kernel allocates.
import { LocalMemory, SharedMemory } from '../../../language';
import { ElementType, scalarTypes } from '../../../types';
import { constant, convert, operation, read, withConstant, yes } from '../../ir/build';
import { type Expr, isLong, type Memory } from '../../ir/nodes';
import { itemsIn, store, valueAt } from '../aggregates';
import { hold } from '../cells';
import { ensure, toIndex } from '../faults';
import type { Lowering } from '../lowering';
import { denseView, nameOf, offsetOf, partOf, partsOf, placeAt, size, storeNumber, uniformStorage } from '../memory';
import { knownInteger } from '../numbers';
import { describe, isNumeric, known, nothing, type Place, scalar, type Value, type View } from '../values';
import { type Intrinsic, type Intrinsics, method, requireArguments } from './intrinsic';
import { pointOf } from './vectors';

/** A position, given as that many numbers or as one point. */
export function coordinates(lowering: Lowering, args: readonly Value[], rank: number): Value[] {
  const axes = args.length === 1 && !isNumeric(args[0]) ? itemsIn(lowering, args[0]) : [...args];
  if (axes?.length === rank) return axes;
  const given = axes ? `${axes.length} coordinates` : describe(args[0]);
  throw lowering.refuse(
    `A position with ${rank} coordinates is needed here, and this is ${given}`,
    'Give one number for each axis, or a point with x and y.',
  );
}

function subView(lowering: Lowering, view: View, args: Value[]): View {
  requireArguments(lowering, 'subView', args, 1, 2);
  const [subject, checked, rank] = [nameOf(view), lowering.options.boundsChecks, view.extent.length];
  const numbers = args.map((arg) =>
    coordinates(lowering, [arg], rank).map((value) => toIndex(lowering, value, subject, checked)),
  );
  const [starts, lengths] = numbers.map((axes) => axes.map(({ index }) => index)) as [Expr[], Expr[] | undefined];
  let valid = numbers.flat().reduce<Expr>((all, number) => operation('both', all, number.valid), yes);
  const extent = view.extent.map((whole, axis) => {
    // Signed, so that a negative or huge start fails. Once the start is not negative, the difference cannot wrap.
    const all = [whole, starts[axis], ...(lengths ? [lengths[axis]] : [])];
    const type = all.some((value) => isLong(value.type)) ? 'i64' : 'i32';
    const [limit, start, given] = all.map((value) => convert(value, type));
    const rest = operation('sub', limit, start);
    const length = lengths ? given : rest;
    const end = operation('add', convert(start, 'i64'), convert(lengths ? given : constant(type, 0), 'i64'));
    const holds = [withConstant('ge', start, 0), withConstant('ge', length, 0), operation('le', length, rest)].reduce(
      (a, b) => operation('both', a, b),
    );
    if (checked)
      valid = operation(
        'both',
        valid,
        ensure(
          lowering,
          holds,
          { kind: 'subView', subject, axis: rank > 1 ? axis : undefined },
          operation('select', withConstant('lt', start, 0), convert(start, 'i64'), end),
          whole,
        ),
      );
    return convert(length, whole.type);
  });
  const emptied = extent.map((length) => operation('select', valid, length, constant(length.type, 0)));
  return hold(lowering, { ...view, offset: size(offsetOf(view, starts)), extent: emptied }, 'part') as View;
}

export function viewMember(lowering: Lowering, given: View, name: string): Value {
  const view = hold(lowering, given, 'view') as View;
  const at = (args: readonly Value[]): Place =>
    placeAt(lowering, view, coordinates(lowering, args, view.extent.length));
  switch (name) {
    case 'length':
      return scalar(view.extent.reduce((total, length) => operation('mul', total, length)));
    case 'extent':
      return view.extent.length === 1 ? scalar(view.extent[0]) : pointOf(lowering, view.extent, 'extent');
    case 'get':
      return method((args) => valueAt(lowering, at(args)));
    case 'set':
      return method((args) => {
        store(lowering, at(args.slice(0, -1)), args.at(-1) ?? nothing);
        return nothing;
      });
    case 'subView':
      return method((args) => subView(lowering, view, args));
    default:
      throw lowering.refuse(`A view has no '${name}' in a kernel`, 'It has length, extent, get, set and subView.');
  }
}

export function requireGrouped(lowering: Lowering, what: string): void {
  if (lowering.kernel.grouped) return;
  throw lowering.refuse(
    `${what} is a group operation, and this kernel is grouped implicitly, since it takes an index`,
    'Leave the index out of the parameter list, use Grid.globalIndex, and launch with { grid, group }.',
  );
}

/** Runs `body` for each index below `count`. */
function emitCountedLoop(lowering: Lowering, count: number, body: (index: Expr) => void): void {
  const variable = lowering.declare('index', constant('i32', 0), true);
  const turn = lowering.collect(() => {
    body(read(variable));
  });
  const advance = lowering.collect(() => {
    lowering.emit({ kind: 'assign', variable }, [withConstant('add', read(variable), 1)]);
  });
  lowering.emit(
    { kind: 'loop', label: { name: 'zeroing' } },
    [withConstant('lt', read(variable), count)],
    [turn, advance],
  );
}

/** Each number is written as its own type, since C compilers assume that types do not alias. */
function zeroPlace(lowering: Lowering, place: Place): void {
  if (scalarTypes.some((type) => type === place.type)) storeNumber(lowering, place, known(0));
  for (const part of partsOf(place.type)) zeroPlace(lowering, partOf(place, part));
}

const largestArray = { shared: 2 ** 24, private: 2 ** 16 };

function allocator(space: 'shared' | 'private', rank: number): Intrinsic {
  const what = space === 'shared' ? 'SharedMemory' : 'LocalMemory';
  return (lowering, args) => {
    if (space === 'shared') requireGrouped(lowering, what);
    requireArguments(lowering, `${what}.allocate`, args, 2);
    const element = args[0].kind === 'known' ? args[0].value : undefined;
    if (!(element instanceof ElementType))
      throw lowering.refuse(
        `${what} needs an element type, and this is ${describe(args[0])}`,
        'Pass a type such as f32.',
      );
    const most = Math.floor(largestArray[space] / element.byteSize);
    const extent = coordinates(lowering, [args[1]], rank).map((value) =>
      knownInteger(lowering, value, `The size of ${what}`, 1, most),
    );
    const length = knownInteger(
      lowering,
      known(extent.reduce((total, count) => total * count)),
      `The size of ${what}`,
      1,
      most,
    );

    const origin = lowering.facts.keep('arrays', lowering.key(`${element.name} ${length}`), () => {
      const memory: Memory = { name: '', space, storage: uniformStorage(element), byteSize: length * element.byteSize };
      return { memory, element, access: 'readWrite' as const, checked: true };
    });
    if (space === 'private') {
      const whole = denseView({ ...origin, checked: false }, [constant('i32', length)]);
      emitCountedLoop(lowering, length, (index) => {
        zeroPlace(lowering, placeAt(lowering, whole, [scalar(index)]));
      });
    }
    return denseView(
      origin,
      extent.map((count) => constant('i32', count)),
    );
  };
}

export const allocationIntrinsics: Intrinsics = (['allocate', 'allocate2D', 'allocate3D'] as const).flatMap(
  (name, index): Intrinsics => [
    [SharedMemory[name], allocator('shared', index + 1)],
    [LocalMemory[name], allocator('private', index + 1)],
  ],
);
