import * as algorithms from 'clkit/algorithms';
import { checksum, sample } from '../data';
import { type Case, compare, type Sample, timed } from '../measure';

function multiplyInJavaScript(
  c: Float32Array,
  a: Float32Array,
  b: Float32Array,
  m: number,
  n: number,
  k: number,
): void {
  for (let row = 0; row < m; row++) {
    for (let step = 0; step < k; step++) {
      const scale = a[row * k + step];
      for (let column = 0; column < n; column++) c[row * n + column] += scale * b[step * n + column];
    }
  }
}

const matmul: Case = async ({ accelerator, peers, rounds }) => {
  const rows = [];
  for (const [m, n, k] of [
    [1024, 1024, 1024],
    [1000, 1023, 997],
  ]) {
    const [hostA, hostB] = [sample(m * k, 7), sample(k * n, 5)];
    const ours = async (): Promise<Sample> => {
      using a = accelerator.allocate1D(hostA);
      using b = accelerator.allocate1D(hostB);
      using c = accelerator.allocate1D(sample(m * n, 1));
      return await timed(
        () => algorithms.matmul(c, a, b, { m, n, k }),
        async () => checksum(await c.read()),
      );
    };
    const plain = (): Promise<Sample> => {
      const c = new Float32Array(m * n);
      const work = (): void => {
        multiplyInJavaScript(c, hostA, hostB, m, n, k);
      };
      return timed(work, () => checksum(c));
    };
    const rivals = [
      { name: 'CLBlast', run: peers.clblast?.runner('matmul', m, n, k), speedAtLeast: 7 },
      { name: 'JavaScript', run: plain },
    ];
    rows.push(...(await compare(`matmul ${m}×${n}×${k}`, rounds(9), ours, rivals)));
  }
  return rows;
};

export const cases: Record<string, Case> = { matmul };
