// clkit devices
import { ClkitError } from '../errors';
import { Context } from '../runtime/context';
import type { Device } from '../runtime/device';
import { warn } from './failure';
import { asColumns } from './table';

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

function asJson(devices: readonly Device[], preferred: Device | undefined): string {
  const described = devices.map((device, index) => ({
    index,
    preferred: device === preferred,
    ...Object.fromEntries(fields.map((field) => [field, device[field]])),
  }));
  return `${JSON.stringify({ format: 'clkit-devices', version: 1, devices: described }, null, 2)}\n`;
}

function asTable(devices: readonly Device[], preferred: Device | undefined): string {
  const rows = [
    ['Index', 'Name', 'Type', 'Units', 'Memory', 'Platform'],
    ...devices.map((device, index) => [
      `${index}${device === preferred ? ' (default)' : ''}`,
      device.name,
      device.type,
      String(device.computeUnits),
      `${(device.memorySize / 2 ** 30).toFixed(1)} GiB`,
      device.platform,
    ]),
  ];
  return asColumns(rows);
}

export function listDevices({ json }: { json?: boolean }): void {
  using context = Context.createDefault();
  process.stdout.write((json ? asJson : asTable)(context.devices, findPreferred(context)));
}
