// clkit devices
import { ClkitError } from '../errors';
import { Context } from '../runtime/context';
import type { Device } from '../runtime/device';
import { resolveDevice } from './ask';
import { paint, warn } from './failure';
import { selectDevice } from '../jobs/select-device';
import { asColumns } from './table';

export interface DevicesOptions {
  json?: boolean;
  detail?: boolean;
  device?: string;
}

interface Listed {
  index: number;
  preferred: boolean;
  device: Device;
}

/** Listed, so that a new property of devices does not change the format unnoticed. */
const fields = [
  'name',
  'vendor',
  'type',
  'backend',
  'platform',
  'driverVersion',
  'computeUnits',
  'clockRate',
  'warpSize',
  'vectorWidth',
  'maxGroupSize',
  'maxGroupExtent',
  'memorySize',
  'maxAllocationSize',
  'sharedMemorySize',
  'viewAlignment',
  'unifiedMemory',
  'capabilities',
] as const;

function choose(context: Context, selector?: string): Device | undefined {
  try {
    return context.preferredDevice(selector);
  } catch (error) {
    if (!(error instanceof ClkitError) || error.code !== 'CLKIT_NO_DEVICE') throw error;
    warn(error.message);
    return undefined;
  }
}

function findPreferred(context: Context): Device | undefined {
  const selector = process.env.CLKIT_DEVICE?.trim() ?? '';
  if (selector !== '' || context.devices.some(({ backend }) => backend === 'opencl')) return choose(context);
  // Asking for OpenCL says what to install.
  return choose(context, 'opencl') ?? choose(context, 'simulator');
}

function summaryOf(device: Device): object {
  return Object.fromEntries(fields.map((field) => [field, device[field]]));
}

/** The simulator has no driver to query. */
function queriesOf(device: Device): { info?: object; platformInfo?: object } {
  return device.backend === 'opencl' ? { info: device.native.info(), platformInfo: device.native.platform.info() } : {};
}

function asJson(listed: readonly Listed[], detail: boolean | undefined): string {
  const devices = listed.map(({ device, ...place }) => ({
    ...place,
    ...summaryOf(device),
    ...(detail && queriesOf(device)),
  }));
  const plain = (_: string, value: unknown): unknown => (value instanceof Set ? [...value] : (value ?? null));
  return `${JSON.stringify({ format: 'clkit-devices', version: 1, devices }, plain, 2)}\n`;
}

function spell(value: unknown): string {
  if (value === undefined) return 'not reported';
  if (value instanceof Set || Array.isArray(value)) return [...(value as unknown[])].map(spell).join(', ') || 'none';
  if (typeof value !== 'object' || value === null) return (value as string | number | boolean).toString();
  if ('name' in value && 'version' in value) return `${spell(value.name)} ${spell(value.version)}`;
  return spell(Object.entries(value).map(([name, each]) => `${name}: ${spell(each)}`));
}

function asDetail({ index, preferred, device }: Listed): string {
  const { info, platformInfo } = queriesOf(device);
  const sections = Object.entries({ Summary: summaryOf(device), Device: info, Platform: platformInfo }).map(
    ([title, values]) =>
      values
        ? `  ${title}\n${asColumns(Object.entries(values).map(([name, value]) => [`    ${name}`, spell(value)]))}`
        : '',
  );
  const heading = `${index}: ${device.name}${preferred ? ' (default)' : ''}`;
  return `${paint('bold', heading, process.stdout)}\n${sections.join('')}`;
}

function asTable(listed: readonly Listed[]): string {
  return asColumns([
    ['Index', 'Name', 'Type', 'Units', 'Memory', 'Platform'],
    ...listed.map(({ index, preferred, device }) => [
      `${index}${preferred ? ' (default)' : ''}`,
      device.name,
      device.type,
      String(device.computeUnits),
      `${(device.memorySize / 2 ** 30).toFixed(1)} GiB`,
      device.platform,
    ]),
  ]);
}

export async function listDevices({ json, detail, device: given }: DevicesOptions): Promise<void> {
  const selector = await resolveDevice(given);
  using context = Context.createDefault();
  const only = selector === undefined ? undefined : selectDevice(context, selector);
  const preferred = findPreferred(context);
  const listed = context.devices
    .map((device, index) => ({ index, preferred: device === preferred, device }))
    .filter(({ device }) => !only || device === only);
  process.stdout.write(json ? asJson(listed, detail) : detail ? listed.map(asDetail).join('\n') : asTable(listed));
}
