// --device ask
import { spawnSync } from 'node:child_process';
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { isatty, ReadStream } from 'node:tty';
import { ClkitError } from '../errors';
import { usageError } from '../jobs/errors';
import { paint } from './failure';
import { asColumns } from './table';

interface Choice {
  index: number;
  preferred: boolean;
  name: string;
  type: string;
  backend: string;
  platform: string;
}

/** In another process, since a driver that starts replaces the signal handlers of its own. */
function listChoices(needsOpenCL: boolean): Choice[] {
  const { status, stdout } = spawnSync(process.execPath, [join(__dirname, 'main.js'), 'devices', '--json'], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  // A driver may print around it.
  const json = status === 0 ? /^\{$[^]*^\}$/m.exec(stdout) : null;
  if (!json) throw new ClkitError('CLKIT_NO_DEVICE', 'the devices could not be listed. Run: clkit doctor');
  const { devices } = JSON.parse(json[0]) as { devices: Choice[] };
  const choices = devices.filter(({ backend }) => !needsOpenCL || backend === 'opencl');
  if (choices.length > 0) return choices;
  throw new ClkitError('CLKIT_NO_DEVICE', 'there is no OpenCL device to choose. Run: clkit doctor');
}

/** Standard input may carry a job's data, and then the terminal is opened by its name. */
function openTerminal(): ReadStream | undefined {
  if (!isatty(2)) return undefined;
  if (isatty(0)) return process.stdin;
  try {
    return new ReadStream(openSync(process.platform === 'win32' ? '\\\\.\\CONIN$' : '/dev/tty', 'r+'));
  } catch {
    return undefined;
  }
}

async function ask(terminal: ReadStream, choices: readonly Choice[]): Promise<Choice> {
  const fallback = choices.find(({ preferred }) => preferred);
  const question = paint('bold', `Which device${fallback ? ` [${fallback.index}]` : ''}? `);
  const rows = choices.map(({ index, name, type, platform }) => [`  ${index}`, name, type, platform]);
  process.stderr.write(asColumns(rows) + question);
  for await (const line of createInterface({ input: terminal, terminal: false })) {
    const answer = line.trim();
    const chosen = answer === '' ? fallback : choices.find(({ index }) => String(index) === answer);
    if (chosen) return chosen;
    process.stderr.write(`Type ${choices.length > 1 ? `a number from 0 to ${choices.length - 1}` : '0'}.\n${question}`);
  }
  process.stderr.write('\n');
  throw usageError('the input ended before a device was chosen');
}

/** Turns `ask` into the selector of the device that the user picks, and leaves any other as it is. */
export async function resolveDevice(selector: string | undefined, needsOpenCL = false): Promise<string | undefined> {
  if (selector?.trim().toLowerCase() !== 'ask') return selector;
  const terminal = openTerminal();
  if (!terminal)
    throw usageError('--device ask needs a terminal to ask on. Give an index or a name from: clkit devices');
  try {
    const { backend, index } = await ask(terminal, listChoices(needsOpenCL));
    return backend === 'simulator' ? backend : String(index);
  } finally {
    if (terminal === process.stdin) terminal.pause();
    else terminal.destroy();
  }
}
