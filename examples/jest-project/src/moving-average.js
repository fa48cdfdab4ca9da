'use strict';
const { f32, i32, Index1D, kernel, view } = require('clkit');

/** The mean of each sample and its neighbours. The window is shorter near the ends. */
const movingAverage = kernel([Index1D, view(f32), view(f32, 'read'), i32], (i, out, samples, radius) => {
  const first = Math.max(i - radius, 0);
  const last = Math.min(i + radius, samples.length - 1);
  let sum = 0;
  for (let j = first; j <= last; j++) sum += samples[j];
  out[i] = sum / (last - first + 1);
});

module.exports = { movingAverage };
