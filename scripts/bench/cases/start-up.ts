import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../data';
import { type Case, compare, type Run } from '../measure';

/** Extra certificates slow every Node process down severalfold, which would hide what clkit adds. */
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** Times a whole process, whose last word of output is its checksum. */
function wholeProcess([program, ...args]: readonly string[], input = ''): Run {
  return () => {
    const start = performance.now();
    const output = execFileSync(program, args, { cwd: root, env, input, encoding: 'utf8' });
    return { milliseconds: performance.now() - start, checksum: Number(output.trim().split(' ').at(-1)) };
  };
}

const script = (name: string): string[] => [process.execPath, join(__dirname, '..', 'processes', name)];

export const importing: Case = ({ rounds }) =>
  compare("require('clkit')", rounds(61), wholeProcess(script('import.js')), [
    { name: 'empty Node', run: wholeProcess(script('empty.js')), timeAtMost: 1.5 },
  ]);

export const firstResult: Case = ({ accelerator, peers, rounds }) =>
  compare(
    'A process to its first result, warm caches',
    rounds(11),
    wholeProcess([...script('first-result.js'), accelerator.device.name]),
    [
      {
        name: 'PyOpenCL',
        run: peers.pyopencl && wholeProcess(peers.pyopencl.command, 'launch 1 64 8\n'),
        speedAtLeast: 1,
      },
    ],
  );
