// The process in which one check runs, so that a driver which crashes or hangs ends only this.
import { writeSync } from 'node:fs';
import type * as esbuild from 'esbuild';
import { ClkitError } from '../../errors';
import { requireOptional } from '../../jobs/errors';
import { getPlatforms, whyLoaderFailed } from '../../opencl/platform';
import { Context } from '../../runtime/context';
import { i32 } from '../../types';

const source = `__kernel void triple(__global int* y, __global const int* x) {
  size_t i = get_global_id(0);
  y[i] = 3 * x[i] + 1;
}`;

const openContext = (): Context => Context.create((builder) => builder.openCL().caching('none'));

/** The loader passes over a library that does not load, and does not say why. */
function whyUnloadable(library: string): string {
  try {
    process.dlopen({ exports: {} }, library);
  } catch (error) {
    const { message } = error as Error;
    if (!message.includes('self-register')) return message;
  }
  return `${library} offers no OpenCL platform`;
}

const probes = {
  loader: (): { failure?: string } => ({ failure: whyLoaderFailed() }),

  driver(library: string): { platforms: string[]; devices: string[] } {
    const platforms = getPlatforms().map(({ name, version }) => `${name}, ${version.replace(/\s+/g, ' ')}`);
    if (platforms.length === 0 && library !== '') throw new Error(whyUnloadable(library));
    using context = openContext();
    return { platforms, devices: context.devices.map(({ name }) => name) };
  },

  async launch(index: string): Promise<number> {
    using context = openContext();
    const accelerator = context.preferredDevice(index).createAccelerator();
    const input = Int32Array.from({ length: 256 }, (_, position) => position - 100);
    const output = accelerator.allocate1D(i32, input.length);
    (await accelerator.buildProgram(source)).launcher('triple')(input.length, output, accelerator.allocate1D(input));
    const result = await output.read();
    const wrong = input.findIndex((value, position) => result[position] !== 3 * value + 1);
    if (wrong >= 0) throw new Error(`a kernel gave ${result[wrong]} in place of ${3 * input[wrong] + 1}`);
    return input.length;
  },

  async esbuild(): Promise<string> {
    const tool = requireOptional('esbuild', 'Loading a .ts kernel') as typeof esbuild;
    // Its work is done by a program of its own, which may be for another system.
    await tool.transform('');
    return tool.version;
  },

  sharp: (): string =>
    (requireOptional('sharp', 'Reading or writing a picture') as { versions: { sharp: string } }).versions.sharp,
};

export type Probes = typeof probes;
export type Outcome<Value> = { value: Value } | { problem: string; code?: string };

async function answer(name: keyof Probes, argument: string): Promise<Outcome<unknown>> {
  try {
    return { value: await probes[name](argument) };
  } catch (error) {
    return { problem: (error as Error).message, code: error instanceof ClkitError ? error.code : undefined };
  }
}

void answer(process.argv[2] as keyof Probes, process.argv[3]).then((outcome) => {
  // Drivers print on the standard streams.
  writeSync(3, JSON.stringify(outcome));
  process.exit();
});
