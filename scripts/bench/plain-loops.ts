// Some of kernels.ts as plain JavaScript loops, for the simulator to be measured against.

export const plainLoops = {
  saxpy(out: Float32Array, x: Float32Array, y: Float32Array): void {
    for (let i = 0; i < out.length; i++) out[i] = 2 * x[i] + y[i];
  },
  expSin(out: Float32Array, x: Float32Array): void {
    for (let i = 0; i < out.length; i++) out[i] = Math.exp(x[i]) * Math.sin(x[i]);
  },
  multiplyAdd(out: Float32Array, x: Float32Array): void {
    for (let i = 0; i < out.length; i++) {
      let value = x[i];
      for (let step = 0; step < 64; step++) value = value * 0.99 + 0.01;
      out[i] = value;
    }
  },
  nBody(out: Float32Array, x: Float32Array, y: Float32Array, z: Float32Array): void {
    for (let i = 0; i < out.length; i++) {
      let ax = 0;
      let ay = 0;
      let az = 0;
      for (let j = 0; j < x.length; j++) {
        const dx = x[j] - x[i];
        const dy = y[j] - y[i];
        const dz = z[j] - z[i];
        const inverse = 1 / Math.sqrt(dx * dx + dy * dy + dz * dz + 0.01);
        const pull = inverse * inverse * inverse;
        ax += dx * pull;
        ay += dy * pull;
        az += dz * pull;
      }
      out[i] = Math.sqrt(ax * ax + ay * ay + az * az);
    }
  },
  hash(out: Int32Array, keys: Int32Array): void {
    for (let i = 0; i < out.length; i++) {
      let h = keys[i];
      for (let round = 0; round < 8; round++) {
        h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
        h = (Math.imul(h ^ (h >>> 13), 0xc2b2ae35) + round) | 0;
      }
      out[i] = h >>> 8;
    }
  },
};
