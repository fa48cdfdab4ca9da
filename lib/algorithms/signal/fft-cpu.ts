import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { f64, u32, u64, view } from '../../types';
import { offsetOf, sharedBytesOf } from '../common';
import { realOf, stepOf } from './complex';
import { largestPrime, type Passes } from './fft-pass';

/** Few passes over memory, each with a radix as large as the cache holds. Undefined if local memory is too small. */
export function cpuPasses(stream: Stream, complex: View['type']): Passes | undefined {
  const { vectorWidth } = stream.accelerator.device;
  const real = realOf(complex);
  const width = vectorWidth >= 16 && real !== f64 ? 16 : 8;
  const bytesForEach = (2 * width + 1) * complex.byteSize;
  const largest = Math.min(1024, 2 ** Math.floor(Math.log2(sharedBytesOf(stream.accelerator) / bytesForEach)));
  if (largest < largestPrime) return undefined;
  const library = {
    files: ['fft_cpu.cl'],
    defines: { DOUBLES: Number(real === f64), WIDTH: width, LARGEST: largest },
    name: 'fft_pass',
    kinds: [view(complex), view(complex, 'read'), u64, u64, u32, u32, u32, u32, real, real, real],
  };
  return {
    stream,
    largestRadix: largest,
    launch: (out, x, { radix, span, left, sign, scale }) => {
      const count = x.length / radix;
      const values = [out, x, offsetOf(out), offsetOf(x), count, radix, span, left, stepOf(left), sign, scale];
      launchLibraryKernel(stream, library, { global: [Math.ceil(count / width)], local: [1] }, values);
    },
  };
}
