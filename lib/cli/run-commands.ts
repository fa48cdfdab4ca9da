// The flags and help of the commands that run jobs. Their code is loaded only when they run.
import type { Command } from 'commander';
import type * as algo from './algo';
import type * as bench from './bench';
import type * as run from './run';
import type { RunOptions } from './run-options';
import type * as worker from './worker';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on demand */
const loadAlgo = (): typeof algo => require('./algo') as typeof algo;
const loadBench = (): typeof bench => require('./bench') as typeof bench;
const loadRun = (): typeof run => require('./run') as typeof run;
const loadWorker = (): typeof worker => require('./worker') as typeof worker;
/* eslint-enable @typescript-eslint/no-require-imports */

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function withSourceFlags(command: Command): Command {
  return command
    .option('--kernel <name>', 'which kernel, if the file has several')
    .option('-D, --define <name[=body]>', 'define a macro (repeatable)', collect)
    .option('-I, --include <directory>', 'search there for #include files (repeatable)', collect);
}

export function withDeviceFlag(command: Command): Command {
  return command.option(
    '--device <selector>',
    'an index, a type, part of a name, or "ask" (default: CLKIT_DEVICE, or the fastest)',
  );
}

function withArguments(command: Command): Command {
  return withDeviceFlag(command.option('--arg <name=value>', 'an argument, by its name (repeatable)', collect)).option(
    '--timeout <time>',
    'end the job after this long, such as 30, 500ms or 2m',
  );
}

function withExtent(command: Command): Command {
  return withSourceFlags(command)
    .option('--global <x[,y[,z]]>', 'how many work-items (default: one for each element)')
    .option('--local <x[,y[,z]]>', 'the size of a work-group (default: chosen by clkit)');
}

function withOutputs(command: Command): Command {
  return command
    .option('--out <name=file>', 'save an array, or print it with - (repeatable)', collect)
    .option('--each <glob...>', 'run for each matching file, which {input}, {dir}, {name} and {stem} stand for')
    .option('--watch', 'run again when a source or an input changes')
    .option('--trace <file.json>', 'record launches and copies, for Perfetto');
}

function withQueue(command: Command): Command {
  return command
    .option(
      '--redis [url]',
      'redis://… or rediss://… (without a URL: CLKIT_REDIS_URL, which keeps a password out of ps)',
    )
    .option('--queue <name>', 'which fleet on that Redis (default: default)');
}

const workerHelp = `
SIGTERM or Ctrl-C lets it finish the shards that it has.

Examples:
  clkit worker kernels.ts --redis redis://localhost:6379
  clkit worker job.json filters.cl --queue photos --device gpu`;

const runHelp = `
An --arg is, by the parameter's type:
  a number or vector   2.5, -1, 0xff, or 1,2,3,4
  an array or image    a file (.npy .csv .tsv .json .bin .png .jpg .webp .tif), - for standard input,
                       a list such as 1,2,3, or zeros:480x640, range:100, random:1000
  shared memory        its number of elements
  a sampler            words such as linear,normalized,repeat
Options follow a file's name, as in table.csv:columns=x,y.
An array that has only an --out starts as zeros, in the shape of the inputs.

Examples:
  clkit run saxpy.cl --arg y=y.npy --arg x=x.csv --arg a=2 --out y=result.npy
  clkit run blur.ts --arg src=photo.jpg --out dst=blurred.png
  clkit run blur.ts --each 'photos/*.jpg' --arg 'src={input}' --out 'dst=out/{stem}.png'
  clkit run job.json
  clkit run job.json --redis redis://localhost:6379

Exit status: 0 done, 1 the job failed, 2 wrong usage.`;

const algoHelp = `
Without a name, it lists the algorithms and what each takes. Without --out, it prints the result.

Examples:
  clkit algo sort --arg keys=3,1,2
  clkit algo reduce --arg x=table.csv:columns=price --arg op=max
  clkit algo matmul --arg a=a.npy --arg b=b.npy --out c=c.npy`;

const benchHelp = `
Examples:
  clkit bench saxpy.cl --arg y=zeros:1000000 --arg x=random:1000000 --arg a=2
  clkit bench blur.ts --arg src=photo.jpg --arg dst=photo.jpg --runs 101 --json`;

export function addRunCommands(program: Command): void {
  const running = program
    .command('run')
    .description('run a kernel or a job file on files')
    .argument('<file>', 'a .cl, .ts or .js kernel, or a .json job');
  withQueue(withOutputs(withExtent(withArguments(running))))
    .option('--patience <time>', 'with --redis: how long to wait while no worker listens (default: 10s)')
    .option(
      '--all-devices',
      'spread each launch over every OpenCL device; a work-item must write only its own elements',
    )
    .addHelpText('after', runHelp)
    .action((file: string, options: RunOptions) => loadRun().run(file, options));

  withOutputs(
    withArguments(
      program.command('algo').description('run a built-in algorithm on files').argument('[name]', 'the algorithm'),
    ),
  )
    .option('--type <type>', "compute in this type, such as f32 or i64 (default: the file's own, or f64 for text)")
    .addHelpText('after', algoHelp)
    .action((name: string | undefined, options: algo.AlgoOptions) => loadAlgo().algo(name, options));

  withExtent(
    withArguments(program.command('bench').description('time a kernel').argument('<file>', 'a .cl, .ts or .js kernel')),
  )
    .option('--runs <count>', 'how many launches to time (default: 21)')
    .option('--json', 'print JSON')
    .addHelpText('after', benchHelp)
    .action((file: string, options: bench.BenchOptions) => loadBench().bench(file, options));

  withDeviceFlag(
    withQueue(
      program
        .command('worker')
        .description('serve kernels and job files to a cluster')
        .argument('<files...>', '.cl, .ts and .js kernels, and .json jobs'),
    ),
  )
    .option('-D, --define <name[=body]>', 'define a macro for the .cl files (repeatable)', collect)
    .option('-I, --include <directory>', 'search there for #include files (repeatable)', collect)
    .option('--name <name>', 'for reports (default: the host and the process)')
    .option('--lease <time>', 'after this much silence its shard goes to another worker (default: 15s)')
    .addHelpText('after', workerHelp)
    .action((files: string[], options: worker.WorkerOptions) => loadWorker().worker(files, options));
}
