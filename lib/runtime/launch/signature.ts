// Reconciles the parameter list that a caller states with the one that the driver reports.
import { isPlainObject, quoteAll, UnsupportedError, wrongType } from '../../errors';
import type { ParameterInfo } from '../../opencl';
import { elementName } from '../../opencl/parameters';
import {
  builtInType,
  checkParameterKind,
  ElementType,
  type Fields,
  ImageKind,
  type ImageShape,
  type ParameterKind,
  SamplerKind,
  ScalarType,
  SharedKind,
  SpecializedKind,
  VectorType,
  ViewKind,
} from '../../types';

/** One parameter of a launcher. */
export interface Parameter {
  readonly name: string;
  readonly takes: 'value' | 'view' | 'shared' | 'image' | 'sampler';
  /** Undefined for `void`, and for a struct that the caller has not described. */
  readonly element: ElementType | undefined;
  /** Of the element, if it is known. */
  readonly byteSize: number | undefined;
  /** Whether a launch may change the view or image. */
  readonly writes: boolean;
  /** @internal */
  readonly rank?: number;
  /** @internal */
  readonly shape?: ImageShape;
  /** @internal */
  readonly info: ParameterInfo | undefined;
}

const takenKinds = { value: 'value', buffer: 'view', local: 'shared', image: 'image', sampler: 'sampler' } as const;

function spell({ addressSpace, typeName, name, kind, elementType }: ParameterInfo): string {
  const space = kind === 'buffer' || kind === 'local' ? `__${addressSpace} ` : '';
  const meaning = elementType && !typeName.startsWith(elementType) ? ` (${elementType})` : '';
  return `${space}${typeName} ${name}${meaning}`;
}

function shapeOf({ typeName }: ParameterInfo): ImageShape | undefined {
  const match = /image(\d)d(_array)?(_depth)?_t/.exec(typeName);
  return match ? (`${match[1]}d${match[2] ? 'Array' : ''}` as ImageShape) : undefined;
}

function fromDriver(kernel: string, info: ParameterInfo, declared: Fields): Parameter {
  if (info.kind === 'pipe' || info.kind === 'queue') {
    throw new UnsupportedError(`${kernel} takes "${spell(info)}", which a launcher cannot pass; use clkit/opencl`);
  }
  const writes =
    info.kind === 'image'
      ? info.access !== 'read'
      : info.kind === 'buffer' && info.addressSpace !== 'constant' && !info.qualifiers.includes('const');
  const typeName = elementName(info.typeName);
  const element = Object.hasOwn(declared, typeName) ? declared[typeName] : builtInType(info.elementType ?? '');
  return {
    name: info.name,
    takes: takenKinds[info.kind],
    element,
    byteSize: info.elementSize ?? element?.byteSize,
    writes,
    shape: shapeOf(info),
    info,
  };
}

export function fromKind(name: string, kind: ParameterKind): Parameter {
  if (kind instanceof SamplerKind)
    return { name, takes: 'sampler', element: undefined, byteSize: undefined, writes: false, info: undefined };
  if (kind instanceof ImageKind) {
    return {
      name,
      takes: 'image',
      element: undefined,
      byteSize: undefined,
      writes: kind.access !== 'read',
      shape: kind.shape,
      info: undefined,
    };
  }
  const element = kind instanceof ElementType ? kind : kind.element;
  const common = { name, element, byteSize: element.byteSize, info: undefined };
  if (kind instanceof ViewKind) return { ...common, takes: 'view', writes: kind.access !== 'read', rank: kind.rank };
  return { ...common, takes: kind instanceof SharedKind ? 'shared' : 'value', writes: false };
}

/** @internal Whether elements of a type suit a parameter. An undeclared struct is known only by its size. */
export function suits(type: ElementType, { element, byteSize, takes, info }: Parameter): boolean {
  const isRawBytes = takes !== 'value' && type.name === 'u8';
  if (element) return element.name === type.name || (isRawBytes && !isBuiltIn(element));
  if (byteSize === undefined) return true;
  if (!isBuiltIn(type) || /atomic/i.test(info?.typeName ?? '')) return type.byteSize === byteSize;
  return isRawBytes;
}

function isBuiltIn(type: ElementType): boolean {
  return type instanceof ScalarType || type instanceof VectorType;
}

function reconcile(
  kernel: string,
  stated: Parameter,
  kind: ParameterKind,
  info: ParameterInfo,
  declared: Fields,
): Parameter {
  const reported = fromDriver(kernel, info, declared);
  const refuse = (detail = ''): TypeError =>
    new TypeError(
      `parameter '${info.name}' of ${kernel} is "${spell(info)}" in the source${detail}, so it cannot be ${String(kind)}`,
    );
  if (stated.takes !== reported.takes || stated.shape !== reported.shape) throw refuse();
  if (stated.element && !suits(stated.element, reported)) {
    if (!reported.element) throw refuse(`, of ${reported.byteSize} bytes and not ${stated.element.byteSize}`);
    throw refuse(isBuiltIn(reported.element) ? '' : `, declared as ${reported.element.name}`);
  }
  const access = kind instanceof ViewKind || kind instanceof ImageKind ? kind.access : undefined;
  const conflicts = kind instanceof ImageKind ? access !== info.access : access !== 'read' && !reported.writes;
  if (access !== undefined && conflicts) throw refuse(`, without '${access}' access`);
  return { ...stated, name: info.name, writes: access === undefined ? reported.writes : stated.writes, info };
}

/** The kernel's parameters in order, from a list, an object by name, or the driver alone. `declared` is `types`. */
export function resolveParameters(
  kernel: string,
  given: unknown,
  reported: readonly ParameterInfo[] | undefined,
  count: number,
  declared: Fields,
): Parameter[] {
  if (given === undefined) {
    if (!reported) throw new TypeError(`parameters must be given, since the driver does not report those of ${kernel}`);
    return reported.map((info) => fromDriver(kernel, info, declared));
  }
  if (!Array.isArray(given) && !isPlainObject(given))
    throw wrongType('parameters', 'an array or an object of parameter kinds', given);
  const byName = !Array.isArray(given);
  const keys = byName ? Object.keys(given) : Array.from(given as unknown[], (_, index) => String(index));
  const names = reported?.map(({ name }) => name);
  const stranger = byName ? keys.find((key) => names && !names.includes(key)) : undefined;
  if (stranger !== undefined)
    throw new TypeError(`${kernel} has no parameter '${stranger}'; it has ${quoteAll(names ?? [])}`);
  if (keys.length !== count) {
    throw new TypeError(
      `parameters must list the ${count} of ${kernel}${names ? ` (${names.join(', ')})` : ''}, got ${keys.length}`,
    );
  }

  // Without names from the driver, an object's own order is taken for the kernel's.
  return (byName && names ? names : keys).map((key, index) => {
    const kind = checkParameterKind(
      byName ? `parameters.${key}` : `parameters[${key}]`,
      (given as Record<string, unknown>)[key],
    );
    if (kind instanceof SpecializedKind)
      throw new TypeError(`${String(kind)} is for TypeScript kernels; give OpenCL C its constants as defines`);
    const stated = fromKind(key, kind);
    return reported ? reconcile(kernel, stated, kind, reported[index], declared) : stated;
  });
}
