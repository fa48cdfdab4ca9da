import { Context, f32, i32, Index1D, kernel, view } from 'clkit';
import { reduce } from 'clkit/algorithms';
import { compile } from 'clkit/compiler';
import * as cl from 'clkit/opencl';

export async function typed(source: string): Promise<[Float32Array, number, cl.Context]> {
  using context = Context.createDefault();
  const accelerator = context.preferredDevice().createAccelerator();
  const scale = (await accelerator.buildProgram(source)).launcher('scale', [view(f32), f32]);
  const x = accelerator.allocate1D(f32, 3);
  scale(3, x, 2);
  // @ts-expect-error -- the wrong element type
  scale(3, accelerator.allocate1D(i32, 3), 2);
  // @ts-expect-error -- an argument is missing
  scale(3, x);
  const clear = kernel([Index1D, view(f32)], (i, v) => {
    v[i] = 0;
  });
  (await accelerator.load(compile(clear)))(3, x);
  return [await x.read(), await reduce(x, 'add'), new cl.Context(cl.getPlatforms()[0].getDevices())];
}
