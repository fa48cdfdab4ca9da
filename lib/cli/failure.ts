import { styleText } from 'node:util';
import type { Failure } from '../jobs/errors';

export const exitStatus = { failed: 1, usage: 2 } as const;

/** Colour is for a terminal, and not for one whose user has set NO_COLOR. */
export function paint(
  colour: 'red' | 'yellow' | 'green' | 'bold' | 'dim',
  text: string,
  stream: NodeJS.WriteStream = process.stderr,
): string {
  const isWanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  // Node has styleText from 20.12 on.
  return isWanted && (styleText as unknown) ? styleText(colour, text, { validateStream: false }) : text;
}

/** A Redis URL under a mistyped flag, or in a file's place, would be quoted back whole. */
export function withoutPasswords(text: string): string {
  return text.replace(/(rediss?:\/+)\S*@/gi, '$1…@');
}

export function warn(message: string): void {
  process.stderr.write(`clkit: ${paint('yellow', 'warning:')} ${message}\n`);
}

export function report({ code, message }: Failure): void {
  process.stderr.write(`${paint('red', 'clkit:')} ${withoutPasswords(message.trimEnd())}\n`);
  process.exitCode = code === 'CLKIT_USAGE' ? exitStatus.usage : exitStatus.failed;
}
