import { Context, f32, i32 } from 'clkit';
import { kernels } from './kernels.js';

/** Each kernel's output, or its error. */
export function runAll(backend: string, input: number[]): Record<string, unknown> {
  const context = Context.create((builder) => (backend === 'opencl' ? builder.openCL() : builder.simulator()).verify());
  const accelerator = context.preferredDevice(backend).createAccelerator();
  const results: Record<string, unknown> = {};
  for (const [name, kernel] of Object.entries(kernels)) {
    try {
      const out = accelerator.allocate1D(f32, input.length);
      accelerator.loadSync(kernel)({ global: input.length, local: 4 }, out, accelerator.allocate1D(i32, input));
      results[name] = Array.from(out.readSync());
    } catch (error) {
      const { file, line, message } = error as { file: string; line: number; message: string };
      results[name] = { file, line, message };
    }
  }
  context.dispose();
  return results;
}
