// The command line from start to end, on large files.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checksum, peerDirectory, root, sample } from '../data';
import { type Bench, bounded, type Case, compare, median, type Run, timed } from '../measure';

const source = join(peerDirectory, 'saxpy.cl');
const headerSize = 128;

/** A quick run, which has one round of everything, also has smaller files. */
const isQuick = (rounds: Bench['rounds']): boolean => rounds(2) === 1;

interface Cost {
  milliseconds: number;
  /** The peaks of the command and of its child, added, in bytes. */
  memory: number;
}

class Workplace implements Disposable {
  readonly #directory = mkdtempSync(join(tmpdir(), 'clkit-bench-'));

  constructor(readonly device: string) {}

  path(name: string): string {
    return join(this.#directory, name);
  }

  /** Runs saxpy from this input to y.npy. */
  run(input: string): Cost {
    const log = this.path('peaks');
    writeFileSync(log, '');
    const preload = `--require ${JSON.stringify(join(__dirname, '..', 'processes', 'peak-memory.js'))}`;
    const flags = ['--device', this.device, '--arg', `x=${input}`, '--arg', 'a=2', '--out', 'y=y.npy'];
    const start = performance.now();
    execFileSync(
      process.execPath,
      [join(root, 'dist', 'cli', 'main.js'), 'run', source, '--kernel', 'saxpy', ...flags],
      {
        cwd: this.#directory,
        // Extra certificates would slow the start of both Node processes.
        env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: preload, PEAK_MEMORY_FILE: log },
      },
    );
    const milliseconds = performance.now() - start;
    const peaks = readFileSync(log, 'utf8').trim().split('\n').map(Number);
    if (peaks.length !== 2) throw new Error(`Expected the peak memory of two processes, got ${peaks.length}`);
    return { milliseconds, memory: (peaks[0] + peaks[1]) * 1024 };
  }

  /** The memory of a run without data, once the kernel is cached. */
  idle(): number {
    this.run('zeros:4096');
    return this.run('zeros:4096').memory;
  }

  /** Removes the result, so that no contender pays for replacing it. */
  takeChecksum(): number {
    const { buffer, byteOffset, length } = readFileSync(this.path('y.npy'));
    rmSync(this.path('y.npy'));
    return checksum(new Float32Array(buffer, byteOffset + headerSize, (length - headerSize) / 4));
  }

  [Symbol.dispose](): void {
    rmSync(this.#directory, { recursive: true });
  }
}

const commandNpy: Case = async ({ accelerator, peers, rounds }) => {
  using place = new Workplace(accelerator.device.name);
  const [length, input] = [isQuick(rounds) ? 2 ** 23 : 2 ** 26, place.path('x.npy')];
  const header = `\x93NUMPY\x01\0\x76\0{'descr': '<f4', 'fortran_order': False, 'shape': (${length},), }`;
  writeFileSync(input, `${header.padEnd(headerSize - 1)}\n`, 'latin1');
  writeFileSync(input, sample(length, 7), { flag: 'a' });
  const idle = place.idle();
  const peaks: number[] = [];
  const checked =
    (work: () => unknown): Run =>
    () =>
      timed(work, () => place.takeChecksum());
  const python = peers.pyopencl?.command[0];
  const script = ['-W', 'ignore', join(peerDirectory, 'command.py'), place.device, source, input, place.path('y.npy')];
  const rows = await compare(
    `clkit run, ${length / 2 ** 18} MiB .npy in and out`,
    rounds(5),
    checked(() => peaks.push(place.run(input).memory)),
    [
      {
        name: 'PyOpenCL',
        run: python === undefined ? undefined : checked(() => execFileSync(python, script)),
        timeAtMost: 1,
      },
    ],
  );
  return [
    ...rows,
    bounded(
      'clkit run, peak memory above idle, over input and output',
      (median(peaks) - idle) / (8 * length),
      '×',
      1.5,
    ),
  ];
};

const commandCsv: Case = ({ accelerator, rounds }) => {
  using place = new Workplace(accelerator.device.name);
  const block = Array.from({ length: 1000 }, (_, row) => `${row},${row / 8},-${row % 7}.25,1e-3\n`).join('');
  place.idle();
  const least = isQuick(rounds) ? 20 : 100;
  const [small, large] = [least, 10 * least].map((blocks) => {
    writeFileSync(place.path('x.csv'), `a,b,c,d\n${block.repeat(blocks)}`);
    const costs = Array.from({ length: rounds(3) }, () => place.run('x.csv'));
    return { time: median(costs.map((cost) => cost.milliseconds)), memory: median(costs.map((cost) => cost.memory)) };
  });
  const work = `clkit run, CSV of ${least * 10_000} rows over ${least * 1000}`;
  return Promise.resolve([
    bounded(`${work}: time`, large.time / small.time, '×', 10),
    bounded(`${work}: peak memory`, large.memory / small.memory, '×', 10),
  ]);
};

export const cases: Record<string, Case> = { commandNpy, commandCsv };
