// The other contenders run as processes that stay alive, so that their rounds can alternate with ours.
import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { peerDirectory, root, saxpySource } from './data';
import type { Run, Sample } from './measure';

export class Peer implements Disposable {
  readonly command: readonly string[];
  #process: { ask: (request: string) => Promise<Sample>; end: () => void } | undefined;

  constructor(command: readonly string[]) {
    this.command = command;
  }

  /** A contender that sends this request in each round. */
  runner(...request: (string | number)[]): Run {
    return () => (this.#process ??= this.#start()).ask(request.join(' '));
  }

  #start(): { ask: (request: string) => Promise<Sample>; end: () => void } {
    // These would keep OpenBLAS from choosing the best kernels for this CPU.
    const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
    const child = spawn(this.command[0], this.command.slice(1), { env, stdio: ['pipe', 'pipe', 'inherit'] });
    const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    return {
      ask: async (request) => {
        child.stdin.write(`${request}\n`);
        const line = await lines.next();
        if (line.done) throw new Error(`${this.command[0]} ended without answering "${request}"`);
        const [milliseconds, checksum] = line.value.split(' ').map(Number);
        return { milliseconds, checksum };
      },
      end: () => child.stdin.end(),
    };
  }

  [Symbol.dispose](): void {
    this.#process?.end();
  }
}

export interface Peers {
  c: Peer | undefined;
  clblast: Peer | undefined;
  clfft: Peer | undefined;
  pyopencl: Peer | undefined;
}

export const remedies: Record<keyof Peers, string> = {
  c: 'C (needs a C compiler and ocl-icd-opencl-dev)',
  clblast: 'CLBlast (needs libclblast-dev)',
  clfft: 'clFFT (needs libclfft-dev)',
  pyopencl: 'PyOpenCL (needs python3-pyopencl)',
};

function succeeds(program: string, args: string[]): boolean {
  return spawnSync(program, args, { stdio: 'ignore' }).status === 0;
}

export function findPeers(device: string): Peers {
  const compile = (name: string, flags: string[], file = 'peer.c'): Peer | undefined => {
    const output = join(root, '.build', name);
    const built = succeeds('cc', ['-O2', join(peerDirectory, file), '-o', output, ...flags, '-lOpenCL']);
    return built ? new Peer([output, device, saxpySource]) : undefined;
  };
  const python = ['/usr/bin/python3', 'python3'].find((program) => succeeds(program, ['-c', 'import pyopencl']));
  return {
    c: compile('peer', []),
    clblast: compile('peer-clblast', ['-DWITH_CLBLAST', '-lclblast']),
    clfft: compile('peer-clfft', ['-lclFFT', '-lm'], 'clfft.c'),
    pyopencl: python
      ? new Peer([python, '-B', '-W', 'ignore', join(peerDirectory, 'peer.py'), device, saxpySource])
      : undefined,
  };
}
