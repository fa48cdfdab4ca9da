import { ClkitError } from '../errors';
import { didYouMean } from './errors';
import type { Context } from '../runtime/context';
import type { Device } from '../runtime/device';

const words = ['gpu', 'cpu', 'accelerator', 'custom', 'opencl', 'simulator', 'ask'];

/** The device that --device names, with a suggestion for a mistyped word. */
export function selectDevice(context: Context, selector: string | undefined): Device {
  try {
    return context.preferredDevice(selector);
  } catch (error) {
    const word = selector?.trim().toLowerCase() ?? '';
    if (error instanceof ClkitError && (selector ?? process.env.CLKIT_DEVICE)?.trim().toLowerCase() === 'simulator')
      throw new ClkitError(
        error.code,
        `the simulator cannot build OpenCL C; choose a driver's device.\n${error.message}`,
      );
    if (!(error instanceof ClkitError) || words.includes(word)) throw error;
    throw new ClkitError(error.code, error.message + didYouMean(word, words).replace(/^\. /, '\n'));
  }
}
