import { checkArray, checkChoice, checkInteger, isPlainObject, outOfRange, quoteAll, wrongType } from '../errors';
import { addon, type Handle } from './addon';
import { ArgumentBlock } from './argument-block';
import { type Argument, checkArgument } from './arguments';
import { CL } from './constants';
import { checkDevice, type Device, requireSupport } from './device';
import type { Coordinates } from './geometry';
import { askAll, defineProperties, integer, type Properties, query, sizes, text } from './info';
import { checkLocalMemory, type LaunchLimits, readAxes } from './launch-limits';
import { countParameters, type ParameterInfo, type ParameterKind, parameterKinds } from './parameters';
import type { Program } from './program';
import { understatesGroupSize } from './quirks';
import { checkResource, ContextResource } from './resource';
import { SvmBuffer } from './svm';

const kernelQueries = {
  attributes: query('KERNEL_ATTRIBUTES', text, 1.2),
  referenceCount: query('KERNEL_REFERENCE_COUNT', integer),
};

const workGroupQueries = {
  /** The most work-items in one group. */
  workGroupSize: query('KERNEL_WORK_GROUP_SIZE', integer),
  /** From `reqd_work_group_size`; zeros without it. */
  compileWorkGroupSize: query('KERNEL_COMPILE_WORK_GROUP_SIZE', sizes),
  preferredWorkGroupSizeMultiple: query('KERNEL_PREFERRED_WORK_GROUP_SIZE_MULTIPLE', integer),
  localMemSize: query('KERNEL_LOCAL_MEM_SIZE', integer),
  privateMemSize: query('KERNEL_PRIVATE_MEM_SIZE', integer),
  /** For built-in kernels and custom devices. */
  globalWorkSize: query('KERNEL_GLOBAL_WORK_SIZE', sizes, 1.2),
};

export type WorkGroupInfo = Properties<typeof workGroupQueries>;

export interface SubGroupInfo {
  maxSubGroupSize: number;
  subGroupCount: number;
  maxNumSubGroups: number;
  compileNumSubGroups: number;
}

export interface Kernel extends Properties<typeof kernelQueries> {}

/** One kernel function and its arguments, which it keeps alive until they are replaced. */
export class Kernel extends ContextResource {
  readonly program: Program;
  readonly name: string;
  readonly parameterCount: number;
  /** Undefined if the driver does not report them and none were declared. */
  readonly parameters: readonly Readonly<ParameterInfo>[] | undefined;
  /** For each parameter that has been set, the local memory that it takes. */
  #localBytes: (number | undefined)[];
  readonly #limits = new Map<Device, LaunchLimits>();

  /** @internal */
  constructor(handle: Handle, program: Program, name: string, parameters: readonly ParameterInfo[] | undefined) {
    super(handle, program.context, program);
    this.program = program;
    this.name = name;
    this.parameterCount = countParameters(handle);
    this.parameters = parameters;
    this.#localBytes = new Array<undefined>(this.parameterCount).fill(undefined);
    if (parameters && parameters.length !== this.parameterCount) {
      throw outOfRange('options.parameters.length', `${this.parameterCount}, as ${name} has`, parameters.length);
    }
    this.declareKinds(parameters?.map(({ kind }) => kind) ?? []);
    // Read now: once arguments are set, the driver counts their local memory as the kernel's.
    for (const device of program.devices) this.#limits.set(device, this.#readLimits(device));
  }

  /** @internal Tells the shim what each parameter takes, where the driver could not. */
  declareKinds(kinds: readonly ParameterKind[]): void {
    kinds.forEach((kind, index) => {
      checkChoice(`options.parameters[${index}].kind`, kind, parameterKinds);
      addon().declareParameter(this.handle, index, parameterKinds.indexOf(kind) + 1);
    });
  }

  /** Sets every argument by position, or any of them by name. If one is wrong, none changes. */
  setArgs(values: readonly Argument[] | Readonly<Record<string, Argument>>): this {
    if (Array.isArray(values)) {
      if (values.length !== this.parameterCount) {
        const names = this.parameters ? ` (${this.parameters.map(({ name }) => name).join(', ')})` : '';
        throw new TypeError(`${this.name} takes ${this.parameterCount} arguments${names}, got ${values.length}`);
      }
      return this.#set([...(values as unknown[]).entries()]);
    }
    if (!isPlainObject(values))
      throw wrongType('values', 'an array, or an object with a property for each parameter', values);
    return this.#set(Object.entries(values).map(([name, value]) => [this.#indexOf(name), value]));
  }

  setArg(parameter: number | string, value: Argument): this {
    const index =
      typeof parameter === 'string'
        ? this.#indexOf(parameter)
        : checkInteger('parameter', parameter, 0, this.parameterCount - 1);
    return this.#set([[index, value]]);
  }

  #indexOf(name: string): number {
    if (!this.parameters) {
      throw new TypeError(`The driver does not report the parameter names of ${this.name}; set '${name}' by position`);
    }
    const names = this.parameters.map((parameter) => parameter.name);
    if (!names.includes(name))
      throw new TypeError(`${this.name} has no parameter '${name}'; it has ${quoteAll(names)}`);
    return names.indexOf(name);
  }

  #describe(index: number): string {
    return `argument ${this.parameters ? `'${this.parameters[index].name}'` : index} of ${this.name}`;
  }

  #set(entries: [number, unknown][]): this {
    const checked = entries.map(
      ([index, value]) =>
        [index, checkArgument(this.#describe(index), value, this.parameters?.[index], this.context)] as const,
    );
    const valueBytes = checked.reduce(
      (sum, [, argument]) => sum + (argument.as === 'value' ? argument.bytes.length : 0),
      0,
    );
    const block = new ArgumentBlock(this.parameterCount, valueBytes);
    for (const [index, argument] of checked) {
      if (argument.as === 'object') block.setObject(index, argument.object.id, argument.offset);
      else if (argument.as === 'local') block.setLocal(index, argument.size);
      else if (argument.as === 'null') block.setNull(index);
      else new Uint8Array(block.fields.buffer).set(argument.bytes, block.reserveValue(index, argument.bytes.length));
    }
    addon().setArguments(this.handle, block.fields);
    for (const [index, argument] of checked) this.#localBytes[index] = argument.as === 'local' ? argument.size : 0;
    return this;
  }

  /** Names the shared virtual memory that the kernel reaches through stored pointers, and not as an argument. */
  setIndirectSvm(allocations: readonly SvmBuffer[]): this {
    const list = checkArray('allocations', allocations);
    if (list.length === 0) throw outOfRange('allocations', 'at least one SvmBuffer', allocations);
    const handles = list.map(
      (memory, index) => checkResource(`allocations[${index}]`, memory, this.context, SvmBuffer).handle,
    );
    addon().setIndirectSvm(this.handle, handles);
    return this;
  }

  /** A kernel with the same arguments, whose arguments can change independently. Works on OpenCL 1.2 too. */
  clone(): Kernel {
    const clone = new Kernel(addon().cloneKernel(this.handle, false), this.program, this.name, this.parameters);
    clone.#localBytes = [...this.#localBytes];
    for (const [device, limits] of this.#limits) clone.#limits.set(device, limits);
    return clone;
  }

  workGroupInfo(device: Device = this.program.devices[0]): WorkGroupInfo {
    const { handle } = checkDevice('device', device, this.program.devices);
    return askAll(workGroupQueries, { read: (constant) => addon().kernelWorkGroupInfo(this.handle, handle, constant) });
  }

  /** How a group of `local` work-items divides into sub-groups. */
  subGroupInfo(local: Coordinates, device: Device = this.program.devices[0]): SubGroupInfo {
    const size: number[] = [];
    readAxes('local', local, 1, size);
    return {
      maxSubGroupSize: this.#askSubGroups(device, CL.KERNEL_MAX_SUB_GROUP_SIZE_FOR_NDRANGE, size)[0],
      subGroupCount: this.#askSubGroups(device, CL.KERNEL_SUB_GROUP_COUNT_FOR_NDRANGE, size)[0],
      maxNumSubGroups: this.#askSubGroups(device, CL.KERNEL_MAX_NUM_SUB_GROUPS, [])[0],
      compileNumSubGroups: this.#askSubGroups(device, CL.KERNEL_COMPILE_NUM_SUB_GROUPS, [])[0],
    };
  }

  /** The local size that has `count` sub-groups, or zeros if there is none. */
  localSizeForSubGroups(count: number, dimensions = 1, device: Device = this.program.devices[0]): number[] {
    const input = [checkInteger('count', count, 1)];
    return this.#askSubGroups(
      device,
      CL.KERNEL_LOCAL_SIZE_FOR_SUB_GROUP_COUNT,
      input,
      checkInteger('dimensions', dimensions, 1, 3),
    );
  }

  #askSubGroups(device: Device, constant: number, input: number[], count = 1): number[] {
    requireSupport([checkDevice('device', device, this.program.devices)], 'sub-groups', () => device.maxNumSubGroups);
    return sizes(addon().kernelSubGroupInfo(this.handle, device.handle, constant, input, count));
  }

  #readLimits(device: Device): LaunchLimits {
    const read = (constant: number): ArrayBuffer => addon().kernelWorkGroupInfo(this.handle, device.handle, constant);
    const required = sizes(read(CL.KERNEL_COMPILE_WORK_GROUP_SIZE));
    return {
      device: device.name,
      groupSize: understatesGroupSize(device) ? device.maxWorkGroupSize : integer(read(CL.KERNEL_WORK_GROUP_SIZE)),
      axisSizes: device.maxWorkItemSizes,
      requiredLocal: required[0] > 0 ? required : undefined,
      unevenGroups: this.program.allowsUnevenGroups && (device.nonUniformWorkGroupSupport ?? device.apiVersion >= 2),
      idLimit: Math.min(2 ** device.addressBits - 1, Number.MAX_SAFE_INTEGER),
      localMemory: device.localMemSize,
      staticLocalMemory: integer(read(CL.KERNEL_LOCAL_MEM_SIZE)),
    };
  }

  /** @internal */
  limitsOn(device: Device): LaunchLimits {
    const limits = this.#limits.get(device);
    if (!limits) throw new TypeError(`kernel ${this.name} was not built for ${device.name}`);
    return limits;
  }

  /** @internal */
  checkReady(limits: LaunchLimits): void {
    const unset = this.#localBytes.indexOf(undefined);
    if (unset >= 0) throw new TypeError(`${this.#describe(unset)} has not been set`);
    const dynamic = this.#localBytes.reduce<number>((sum, size) => sum + (size ?? 0), 0);
    checkLocalMemory(
      limits,
      dynamic,
      () =>
        this.#localBytes.flatMap((size, index) => (size ? this.#describe(index) : [])).join(' and ') ||
        `kernel ${this.name}`,
    );
  }
}

defineProperties(
  Kernel.prototype,
  kernelQueries,
  (kernel) => ({ read: (constant) => addon().kernelInfo(kernel.handle, constant) }),
  ['referenceCount'],
);
