import { spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Outcome, Probes } from './probe';

export interface ProbeOptions {
  argument?: string;
  env?: NodeJS.ProcessEnv;
  seconds: number;
  signal: AbortSignal;
}

export type OutcomeOf<Name extends keyof Probes> = Outcome<Awaited<ReturnType<Probes[Name]>>>;

/** Runs a check in a process of its own. A crash or a hang is one more outcome. */
export function isolated<Name extends keyof Probes>(
  name: Name,
  { argument = '', env, seconds, signal }: ProbeOptions,
): Promise<OutcomeOf<Name>> {
  return new Promise((resolve, reject) => {
    const child = spawn(process.execPath, [join(__dirname, 'probe.js'), name, argument], {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      killSignal: 'SIGKILL',
      signal,
    });
    let [answer, printed] = ['', ''];
    child.stdio[3]?.on('data', (chunk: Buffer) => (answer += chunk.toString()));
    child.stderr?.on('data', (chunk: Buffer) => (printed = (printed + chunk.toString()).slice(-1000)));
    const fail = (problem: string): void => {
      resolve({ problem: `${problem}\n${printed}`.trim() });
    };
    const timer = setTimeout(() => {
      // A process that is stuck inside the kernel's driver outlives even this, so it is not waited for.
      child.kill('SIGKILL');
      for (const stream of child.stdio) stream?.destroy();
      child.unref();
      fail(`gave no answer within ${seconds} s`);
    }, seconds * 1000);
    child.on('error', (error) => {
      clearTimeout(timer);
      reject(error);
    });
    child.on('close', (status, killer) => {
      clearTimeout(timer);
      if (status === 0 && answer !== '') resolve(JSON.parse(answer) as OutcomeOf<Name>);
      else fail(killer ? `crashed with ${killer}` : `ended its process with status ${status}`);
    });
  });
}
