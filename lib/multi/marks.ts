// How the caller says which devices need which elements of an array.
import { checkBoolean, checkChoice, checkInteger, checkOptions, isPlainObject, wrongType } from '../errors';
import { type Access, accesses, arrayKind, type NumericArray } from '../types';

export interface ShapeOptions {
  /** The array's own extent, for a 2D or 3D view. A part is then cut along its slowest axis, one step for each of the call's. */
  extent?: readonly number[];
}

export interface ScratchOptions extends ShapeOptions {
  /** How many elements belong to each work-item. Default: 1. */
  perItem?: number;
  /** Instead of that, how many belong to each group. */
  perGroup?: number;
}

export interface PartOptions extends ScratchOptions {
  /** For a part that is only read: how many items, rows or planes beyond its own a work-item may read on each side. */
  halo?: number;
}

export interface WholeOptions extends ShapeOptions {
  /** Keeps the array's copy on each device until `group.evict(array)`. Later changes to it are not seen meanwhile. */
  resident?: boolean;
}

/** An argument of a call on several devices. Each device gets only the slice that its items need. */
export class Part<Host = NumericArray> {
  /** @internal */
  constructor(
    /** Undefined for scratch memory. */
    readonly array: Host,
    readonly access: Access,
    readonly options: PartOptions,
  ) {}
}

/** An argument of a call on several devices. Each device gets all of it, to read. */
export class Whole<Host = NumericArray> {
  /** @internal */
  constructor(
    readonly array: Host,
    readonly resident: boolean,
    readonly options: ShapeOptions,
  ) {}
}

export function checkHostArray(name: string, array: unknown): NumericArray {
  if (!arrayKind(array) || arrayKind(array) === 'DataView') throw wrongType(name, 'a typed array', array);
  return array as NumericArray;
}

function checkShape<Options extends PartOptions>(options: Options): Options {
  const { extent, perItem, perGroup, halo } = options;
  const stated = Object.entries({ extent, perItem, perGroup }).filter(([, value]) => value !== undefined);
  if (stated.length > 1) throw new TypeError(`options.${stated[0][0]} and options.${stated[1][0]} cannot go together`);
  if (perItem !== undefined) checkInteger('options.perItem', perItem, 1);
  if (perGroup !== undefined) checkInteger('options.perGroup', perGroup, 1);
  if (halo !== undefined) checkInteger('options.halo', halo);
  if (extent === undefined) return { ...options };
  if (!Array.isArray(extent) || extent.length < 1 || extent.length > 3)
    throw wrongType('options.extent', 'an array of one to three numbers', extent);
  return { ...options, extent: Array.from(extent, (size, axis) => checkInteger(`options.extent[${axis}]`, size)) };
}

/** An array that is cut along with the extent. With `'write'`, each slice starts as zeros. */
export function part<Host extends NumericArray>(array: Host, access: Access, options?: PartOptions): Part<Host> {
  checkHostArray('array', array);
  checkChoice('access', access, accesses);
  const given = checkShape(checkOptions('options', options, ['perItem', 'perGroup', 'halo', 'extent']));
  if (given.halo && access !== 'read') {
    throw new TypeError(
      `options.halo needs the access 'read', got '${access}', since a neighbour may be changing those elements. Write to a second array.`,
    );
  }
  return new Part(array, access, given);
}

/** A part that stays on the devices, for the kernels of a list to pass results on in. Each slice starts as zeros. */
export function scratch(options?: ScratchOptions): Part<undefined> {
  return new Part(undefined, 'write', checkShape(checkOptions('options', options, ['perItem', 'perGroup', 'extent'])));
}

/** An array that every device may read all of. */
export function whole<Host extends NumericArray>(array: Host, options?: WholeOptions): Whole<Host> {
  checkHostArray('array', array);
  const access: unknown = isPlainObject(options) ? options.access : options;
  if (access === 'write' || access === 'readWrite')
    throw new TypeError(
      `A whole array cannot have the access '${access}', since each device has its own copy. Use part().`,
    );
  const { resident = false, ...shape } = checkOptions('options', options, ['resident', 'extent']);
  return new Whole(array, checkBoolean('options.resident', resident), checkShape(shape));
}
