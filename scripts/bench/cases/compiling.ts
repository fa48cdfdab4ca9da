import { runInThisContext } from 'node:vm';
import { Context, f32, Index1D, type Kernel, kernel, view } from 'clkit';
import { compile } from 'clkit/compiler';
import { type Case, compare, type Sample } from '../measure';

/** A kernel of 100 lines that no cache has seen. */
function freshKernel(): Kernel {
  const salt = Math.random().toFixed(12);
  const steps = Array.from({ length: 12 }, (_, step) => {
    return `
    const a${step} = x[(i + ${step}) % x.length] * ${salt};
    for (let k = 0; k < count; k++) {
      if (a${step} > k) sum += Math.sqrt(a${step} + k);
      else sum -= a${step} * k;
    }
    best = Math.max(best, sum);
    if (best > ${step + 100}) count = (count * 3 + 1) & 7;
    sum = sum * 0.5 + best;`;
  });
  const body = runInThisContext(
    `(i, out, x) => {\n    let sum = 0, best = 0, count = i & 3;${steps.join('')}\n    out[i] = sum;\n}`,
  ) as () => void;
  return kernel([Index1D, view(f32), view(f32)], body);
}

/** Neither side has a result to compare, but the driver must accept what the compiler made. */
export const compiling: Case = async ({ accelerator: { device }, rounds }) => {
  using context = Context.create((builder) => builder.openCL().caching('none'));
  const accelerator = context.preferredDevice(device.name).createAccelerator();
  const ours = (): Sample => {
    const fresh = freshKernel();
    const start = performance.now();
    compile(fresh, device.target);
    return { milliseconds: performance.now() - start, checksum: 0 };
  };
  const driver = async (): Promise<Sample> => {
    const { source } = compile(freshKernel(), device.target);
    const start = performance.now();
    await accelerator.buildProgram(source, { flags: ['-w'] });
    return { milliseconds: performance.now() - start, checksum: 0 };
  };
  return await compare('Compiling a 100-line kernel', rounds(5), ours, [
    { name: "the driver's cold build", run: driver, timeAtMost: 0.1 },
  ]);
};
