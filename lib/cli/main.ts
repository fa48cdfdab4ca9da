#!/usr/bin/env node
// The clkit command. Each subcommand's code is loaded only when it runs.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, CommanderError } from 'commander';
import { describeFailure } from '../jobs/errors';
import { exitStatus, report, withoutPasswords } from './failure';
import { addRunCommands } from './run-commands';
import { addToolCommands } from './tool-commands';

function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(resolve(__dirname, '../../package.json'), 'utf8')) as { version: string };
  const program = new Command('clkit')
    .description('Runs OpenCL kernels on files.')
    .version(version)
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => {
        write(`clkit: ${withoutPasswords(text.replace(/^error: /, ''))}`);
      },
    })
    .addHelpText(
      'after',
      '\nExamples:\n  clkit devices\n  clkit run square.cl --arg x=1,2,3 --out y=-\n  clkit doctor',
    );

  addRunCommands(program);
  addToolCommands(program);
  return program;
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE' && error.code !== 'ECONNRESET')
    report({ code: 'CLKIT_FILE', message: `cannot write to standard output: ${error.message}` });
});
process.stderr.on('error', () => undefined);

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    // Commander has printed its message already.
    if (error instanceof CommanderError) process.exitCode ??= error.exitCode === 0 ? 0 : exitStatus.usage;
    else report(describeFailure(error));
  });
