// What the driver knows about a kernel's parameters.
import { builtInType } from '../types';
import { addon, type Handle } from './addon';
import { CL } from './constants';
import { askAll, flags, integer, oneOf, query, text } from './info';
import { sourceName } from './quirks';
import { hasCode } from './status';

/** In the order of `Takes` in native/kernel.h, after its first. */
export const parameterKinds = ['value', 'local', 'buffer', 'image', 'pipe', 'sampler', 'queue'] as const;
export type ParameterKind = (typeof parameterKinds)[number];

/** Plain data, so it can be stored beside a binary and given to `createKernel`. */
export interface ParameterInfo {
  name: string;
  /** What the parameter takes. */
  kind: ParameterKind;
  /** As in the source, such as `real*`. */
  typeName: string;
  /** The built-in type of the value or of what it points to, with typedefs resolved, such as `float`. */
  elementType?: string;
  /** The size of that type, for structs too. */
  elementSize?: number;
  addressSpace: 'global' | 'local' | 'constant' | 'private' | 'unknown';
  /** For images and pipes. */
  access: 'read' | 'write' | 'readWrite' | 'none' | 'unknown';
  qualifiers: ('const' | 'restrict' | 'volatile' | 'pipe')[];
}

/** What a type of the program's own turned out to be. */
export type ResolvedTypes = ReadonlyMap<string, { builtIn: string | undefined; size: number }>;

const argumentQueries = {
  name: query('KERNEL_ARG_NAME', text),
  typeName: query('KERNEL_ARG_TYPE_NAME', text),
  addressSpace: query(
    'KERNEL_ARG_ADDRESS_QUALIFIER',
    oneOf({
      global: CL.KERNEL_ARG_ADDRESS_GLOBAL,
      local: CL.KERNEL_ARG_ADDRESS_LOCAL,
      constant: CL.KERNEL_ARG_ADDRESS_CONSTANT,
      private: CL.KERNEL_ARG_ADDRESS_PRIVATE,
    }),
  ),
  access: query(
    'KERNEL_ARG_ACCESS_QUALIFIER',
    oneOf({
      read: CL.KERNEL_ARG_ACCESS_READ_ONLY,
      write: CL.KERNEL_ARG_ACCESS_WRITE_ONLY,
      readWrite: CL.KERNEL_ARG_ACCESS_READ_WRITE,
      none: CL.KERNEL_ARG_ACCESS_NONE,
    }),
  ),
  qualifiers: query(
    'KERNEL_ARG_TYPE_QUALIFIER',
    flags({
      const: CL.KERNEL_ARG_TYPE_CONST,
      restrict: CL.KERNEL_ARG_TYPE_RESTRICT,
      volatile: CL.KERNEL_ARG_TYPE_VOLATILE,
      pipe: CL.KERNEL_ARG_TYPE_PIPE,
    }),
  ),
};

/** `float*` gives `float`. */
export function elementName(typeName: string): string {
  return typeName.replace(/\s*\*$/, '');
}

function kindOf({ typeName, addressSpace, access, qualifiers }: Omit<ParameterInfo, 'kind'>): ParameterKind {
  if (qualifiers.includes('pipe')) return 'pipe';
  if (typeName === 'sampler_t') return 'sampler';
  if (typeName === 'queue_t') return 'queue';
  if (addressSpace === 'local') return 'local';
  if (typeName.includes('*')) return 'buffer';
  if (access !== 'none') return 'image';
  return addressSpace === 'private' ? 'value' : 'buffer';
}

export function countParameters(kernel: Handle): number {
  return integer(addon().kernelInfo(kernel, CL.KERNEL_NUM_ARGS));
}

function readParameter(kernel: Handle, index: number, resolved: ResolvedTypes): ParameterInfo {
  const reported = askAll(argumentQueries, { read: (constant) => addon().kernelArgumentInfo(kernel, index, constant) });
  const described = { ...reported, name: sourceName(reported.name), qualifiers: [...reported.qualifiers] };
  const own = resolved.get(elementName(reported.typeName));
  if (own?.builtIn === 'sampler_t') return { ...described, kind: 'sampler' };
  const type = builtInType(own?.builtIn ?? elementName(reported.typeName));
  return { ...described, kind: kindOf(described), elementType: type?.clName, elementSize: type?.byteSize ?? own?.size };
}

/** Undefined where the driver has no argument information, as for some programs made from binaries. */
export function readParameters(kernel: Handle, resolved: ResolvedTypes): ParameterInfo[] | undefined {
  try {
    return Array.from({ length: countParameters(kernel) }, (_, index) => readParameter(kernel, index, resolved));
  } catch (error) {
    if (hasCode(error, 'CL_KERNEL_ARG_INFO_NOT_AVAILABLE')) return undefined;
    throw error;
  }
}
