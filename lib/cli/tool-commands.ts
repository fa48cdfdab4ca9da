// The flags and help of the commands that run no job. Their code is loaded only when they run.
import type { Command } from 'commander';
import type * as build from './build';
import type * as devices from './devices';
import type * as doctor from './doctor';
import { withDeviceFlag, withSourceFlags } from './run-commands';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on demand */
const loadBuild = (): typeof build => require('./build') as typeof build;
const loadDevices = (): typeof devices => require('./devices') as typeof devices;
const loadDoctor = (): typeof doctor => require('./doctor') as typeof doctor;
/* eslint-enable @typescript-eslint/no-require-imports */

const buildHelp = `
Without --emit, it prints the kernels' signatures. --emit is one of:
  opencl   the OpenCL C of a TypeScript kernel; needs no driver
  ir       the intermediate representation of a TypeScript kernel; needs no driver
  binary   what the device's driver compiled
  module   a TypeScript module with typed launchers for a .cl file

Examples:
  clkit build saxpy.cl
  clkit build blur.ts --emit opencl
  clkit build saxpy.cl -D TILE=16 --emit module --out saxpy.ts

Exit status: 0 no errors, 1 a kernel has errors, 2 wrong usage.`;

const devicesHelp = `
Examples:
  clkit devices
  clkit devices --detail --device gpu
  clkit devices --json`;

const doctorHelp = `
Examples:
  clkit doctor
  clkit doctor --timeout 5m

Exit status: 0 an OpenCL device works, 1 none does, 2 wrong usage.`;

export function addToolCommands(program: Command): void {
  const building = program
    .command('build')
    .description('check the kernels of a file, or emit code for them')
    .argument('<file>', 'a .cl, .ts or .js file');
  withDeviceFlag(withSourceFlags(building))
    .option('--emit <form>', 'opencl, ir, binary or module')
    .option('--out <file>', 'where to save it (default: standard output)')
    .addHelpText('after', buildHelp)
    .action((file: string, options: build.BuildOptions) => loadBuild().build(file, options));

  program
    .command('devices')
    .description('list the OpenCL devices')
    .option('--detail', 'print the answer to every info query')
    .option('--device <selector>', 'only this one: an index, a type, part of a name, or "ask"')
    .option('--json', 'print JSON')
    .addHelpText('after', devicesHelp)
    .action((options: devices.DevicesOptions) => loadDevices().listDevices(options));

  program
    .command('doctor')
    .description('check that OpenCL works here, and say what to install')
    .option('--timeout <time>', 'how long a driver may take to start, or to run a kernel (default: 60s)')
    .addHelpText('after', doctorHelp)
    .action((options: doctor.DoctorOptions) => loadDoctor().doctor(options));
}
