// The ways in which a context makes a program.
import { dirname, resolve } from 'node:path';
import { checkArray, checkBoolean, checkOptions, checkText, outOfRange, quoteAll } from '../errors';
import { addon, type Handle } from './addon';
import { checkFlags } from './build-options';
import type { Steps } from './build-steps';
import { CL } from './constants';
import type { Context } from './context';
import { checkDevices, type Device, requireSupport } from './device';
import { hostBytes, type HostData } from './host-memory';
import { integer } from './info';
import { type LinkOptions, Program } from './program';
import { abortsOnBinary } from './quirks';
import { checkResource } from './resource';
import { decodeSource, driverText, type Source } from './source';
import { errorNumbers, openCLError } from './status';

export interface DeviceChoice {
  /** Default: all of the context's. */
  devices?: readonly Device[];
}

function chosenDevices(context: Context, devices: readonly Device[] | undefined): readonly Device[] {
  return devices === undefined ? context.devices : checkDevices('options.devices', devices, context.devices);
}

function handlesOf(devices: readonly Device[]): Handle[] {
  return devices.map(({ handle }) => handle);
}

export function fromSource(context: Context, source: Source): Program {
  checkText('source', source.text);
  return new Program(addon().createProgram(context.handle, driverText(source)), context, context.devices, source);
}

export function fromFile(context: Context, path: string, contents: Uint8Array): Program {
  return fromSource(context, { text: decodeSource(contents), file: path, directory: dirname(resolve(path)) });
}

export function fromBinaries(context: Context, binaries: readonly HostData[], options?: DeviceChoice): Program {
  const devices = chosenDevices(context, checkOptions('options', options, ['devices']).devices);
  const list = checkArray('binaries', binaries).map((binary, index) => {
    const bytes = hostBytes(`binaries[${index}]`, binary);
    if (bytes.length === 0) throw outOfRange(`the size of binaries[${index}]`, 'at least 1 byte', 0);
    return bytes;
  });
  if (list.length !== devices.length)
    throw outOfRange('binaries.length', `${devices.length}, one for each device`, list.length);
  const refusing = devices.find((device, index) => abortsOnBinary(device, list[index]));
  if (refusing)
    throw openCLError(errorNumbers.CL_INVALID_BINARY, { call: 'clCreateProgramWithBinary', device: refusing.name });
  const ordered = context.inOwnOrder(devices);
  const orderedList = ordered.map((device) => list[devices.indexOf(device)]);
  const handle = addon().createProgramWithBinaries(context.handle, handlesOf(ordered), orderedList);
  const type = integer(addon().programBuildInfo(handle, devices[0].handle, CL.PROGRAM_BINARY_TYPE));
  const stage =
    type === CL.PROGRAM_BINARY_TYPE_COMPILED_OBJECT
      ? 'compiled'
      : type === CL.PROGRAM_BINARY_TYPE_LIBRARY
        ? 'library'
        : 'new';
  return new Program(handle, context, devices, undefined, stage);
}

export function fromIL(context: Context, il: HostData): Program {
  const bytes = hostBytes('il', il);
  if (bytes.length === 0) throw outOfRange('the size of il', 'at least 1 byte', 0);
  requireSupport(context.devices, 'intermediate languages such as SPIR-V', (device) => device.ilVersion?.size);
  return new Program(addon().createProgramWithIl(context.handle, bytes), context, context.devices);
}

/** Built-in kernels should need no build, but on PoCL they do. */
function hasKernels(program: Handle): boolean {
  try {
    addon().programInfo(program, CL.PROGRAM_KERNEL_NAMES);
    return true;
  } catch {
    return false;
  }
}

export function fromBuiltInKernels(context: Context, names: readonly string[], options?: DeviceChoice): Program {
  const devices = chosenDevices(context, checkOptions('options', options, ['devices']).devices);
  const list = checkArray('names', names).map((name, index) => checkText(`names[${index}]`, name));
  if (list.length === 0) throw outOfRange('names', 'at least one name', names);
  for (const device of devices) {
    for (const name of list) {
      const what = `the built-in kernel '${name}'; it has ${quoteAll(device.builtInKernels)}`;
      requireSupport([device], what, () => device.builtInKernels.includes(name));
    }
  }
  const handle = addon().createProgramWithBuiltInKernels(context.handle, handlesOf(devices), list.join(';'));
  const ready = hasKernels(handle);
  return new Program(handle, context, devices, undefined, ready ? 'builtIn' : 'new');
}

export function* link(context: Context, programs: readonly Program[], options?: LinkOptions): Steps<Program> {
  const { library = false, flags, devices: given } = checkOptions('options', options, ['library', 'flags', 'devices']);
  const inputs = checkArray('programs', programs).map((program, index) => {
    const name = `programs[${index}]`;
    if (!checkResource(name, program, context, Program).linkable)
      throw new TypeError(`${name} must be compiled, or be a library`);
    return program;
  });
  if (inputs.length === 0) throw outOfRange('programs', 'at least one program', programs);
  const common = context.devices.filter((device) => inputs.every((input) => input.devices.includes(device)));
  const devices = checkDevices('options.devices', given === undefined ? common : given, common);
  for (const device of devices) requireSupport([device], 'linking', () => device.linkerAvailable);

  const target = new Program(addon().createLinkTarget(context.handle), context, devices);
  try {
    return yield* target.link(inputs, checkBoolean('options.library', library), checkFlags(flags));
  } catch (error) {
    target.dispose();
    throw error;
  }
}
