// What the benchmark's workers serve. They load this file, and the client what tsc made of it.
import { f32, Index1D, kernel, view } from 'clkit';

export const heavy = kernel([Index1D, view(f32)], function heavy(i, x) {
  let value = x[i];
  for (let step = 0; step < 20_000; step++) value = value * 0.9999 + 0.001;
  x[i] = value;
});

export const light = kernel([Index1D, view(f32)], function light(i, x) {
  x[i] += 1;
});
