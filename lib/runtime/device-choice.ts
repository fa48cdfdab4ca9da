import { ClkitError } from '../errors';
import type { DeviceDescription } from './device-description';

const typeOrder: readonly string[] = ['gpu', 'accelerator', 'cpu', 'custom'];
const backends: readonly string[] = ['opencl', 'simulator'];

/** Real devices before the simulator, GPUs before CPUs, cards before built-in GPUs, and then the fastest on paper. */
function fastestFirst(first: DeviceDescription, second: DeviceDescription): number {
  const throughput = ({ computeUnits, clockRate, vectorWidth, type }: DeviceDescription): number =>
    computeUnits * clockRate * (type === 'cpu' ? vectorWidth : 1);
  return (
    backends.indexOf(first.backend) - backends.indexOf(second.backend) ||
    typeOrder.indexOf(first.type) - typeOrder.indexOf(second.type) ||
    Number(first.unifiedMemory) - Number(second.unifiedMemory) ||
    throughput(second) - throughput(first)
  );
}

function matching<Device extends DeviceDescription>(devices: readonly Device[], selector: string): Device[] {
  if (/^\d+$/.test(selector)) return devices.filter((_, index) => index === Number(selector));
  if (typeOrder.includes(selector)) return devices.filter(({ type }) => type === selector);
  if (backends.includes(selector)) return devices.filter(({ backend }) => backend === selector);
  const byName = devices.filter(({ name }) => name.toLowerCase().includes(selector));
  return byName.length > 0 ? byName : devices.filter(({ platform }) => platform.toLowerCase().includes(selector));
}

/** The best of the devices that match: an index, a type, a backend, or part of a name. `origin` is for the error. */
export function chooseDevice<Device extends DeviceDescription>(
  devices: readonly Device[],
  selector: string,
  origin: string,
): Device {
  const best = matching(devices, selector.trim().toLowerCase()).sort(fastestFirst).at(0);
  if (best) return best;
  const list = devices.map(({ name, type, backend }, index) => `  ${index}: ${name} (${type}, ${backend})`).join('\n');
  throw new ClkitError(
    'CLKIT_NO_DEVICE',
    `No device matches ${origin} ${JSON.stringify(selector)}. The devices are:\n${list}`,
  );
}
