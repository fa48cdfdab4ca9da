#!/usr/bin/env node
// The clkit command. Each subcommand's code is loaded only when it runs.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, CommanderError } from 'commander';
import type * as devices from './devices';
import { describeFailure, exitStatus, report } from './failure';
import type * as run from './run';
import type { RunOptions } from './run-options';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on demand */
const loadDevices = (): typeof devices => require('./devices') as typeof devices;
const loadRun = (): typeof run => require('./run') as typeof run;
/* eslint-enable @typescript-eslint/no-require-imports */

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

const runHelp = `
An --arg is, by the parameter's type:
  a number or vector   2.5, -1, 0xff, or 1,2,3,4
  a pointer            data.npy, a list such as 1,2,3, or zeros:480x640
  a __local pointer    its number of elements
A pointer that has only an --out starts as zeros, in the shape of the inputs.

Examples:
  clkit run saxpy.cl --arg y=y.npy --arg x=x.npy --arg a=2 --out y=result.npy
  clkit run square.cl --arg x=1,2,3 --out y=-
  clkit run sums.cl --arg x=x.npy --arg sums=zeros:16 --global 1024 --local 64 --out sums=-

Exit status: 0 done, 1 the job failed, 2 wrong usage.`;

function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(resolve(__dirname, '../../package.json'), 'utf8')) as { version: string };
  const program = new Command('clkit')
    .description('Runs OpenCL kernels on files.')
    .version(version)
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => {
        write(`clkit: ${text.replace(/^error: /, '')}`);
      },
    })
    .addHelpText('after', '\nExamples:\n  clkit devices\n  clkit run square.cl --arg x=1,2,3 --out y=-');

  program
    .command('devices')
    .description('list the OpenCL devices')
    .option('--json', 'print every detail as JSON')
    .addHelpText('after', '\nExamples:\n  clkit devices\n  clkit devices --json')
    .action((options: { json?: boolean }) => {
      loadDevices().listDevices(options);
    });

  program
    .command('run')
    .description('run a kernel once')
    .argument('<file.cl>', 'OpenCL C source')
    .option('--arg <name=value>', 'the argument for a parameter (repeatable)', collect)
    .option('--out <name=file>', 'save an array as .npy, or print it with - (repeatable)', collect)
    .option('--kernel <name>', 'which kernel, if the file has several')
    .option('--global <x[,y[,z]]>', 'how many work-items (default: one for each element)')
    .option('--local <x[,y[,z]]>', 'the size of a work-group (default: chosen by clkit)')
    .option('--device <selector>', 'an index, a type or part of a name (default: CLKIT_DEVICE, or the fastest)')
    .option('-D, --define <name[=body]>', 'define a macro (repeatable)', collect)
    .option('-I, --include <directory>', 'search there for #include files (repeatable)', collect)
    .addHelpText('after', runHelp)
    .action((file: string, options: RunOptions) => loadRun().run(file, options));
  return program;
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE' && error.code !== 'ECONNRESET')
    report({ status: exitStatus.failed, message: `cannot write to standard output: ${error.message}` });
});
process.stderr.on('error', () => undefined);

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    // Commander has printed its message already.
    if (error instanceof CommanderError) process.exitCode ??= error.exitCode === 0 ? 0 : exitStatus.usage;
    else report(describeFailure(error));
  });
