// clkit doctor
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../../jobs/files';
import { defaultDirectory } from '../../runtime/opencl/disk-cache';
import { exitStatus, paint } from '../failure';
import { interruptible } from '../interruptions';
import { readTime } from '../run-options';
import { whatToInstall } from './advice';
import { isolated, type ProbeOptions } from './isolated';
import { findRegistrations } from './registrations';

export interface DoctorOptions {
  timeout?: string;
}

const usualSeconds = 60;
const colours = { ok: 'green', warn: 'yellow', fail: 'red' } as const;

function say(verdict: keyof typeof colours, subject: string, ...lines: string[]): void {
  const text = lines.join('\n').replaceAll('\n', '\n        ');
  process.stdout.write(`${paint(colours[verdict], verdict.padEnd(4), process.stdout)}  ${subject}: ${text}\n`);
}

function checkNode(): void {
  const description = `${process.version} on ${process.platform}-${process.arch}`;
  if (parseInt(process.versions.node) >= 20) say('ok', 'Node', description);
  else say('fail', 'Node', description, 'clkit needs Node 20 or later.');
}

/** Runs `work` with variables under which the loader sees only this library, or none. */
async function withOnly<Result>(
  library: string | undefined,
  work: (env: NodeJS.ProcessEnv) => Promise<Result>,
): Promise<Result> {
  // A directory is the one form of OCL_ICD_VENDORS that every loader understands.
  const directory = onFile('write', tmpdir(), () => mkdtempSync(join(tmpdir(), 'clkit-doctor-')));
  try {
    if (library !== undefined) writeFileSync(join(directory, 'driver.icd'), `${library}\n`);
    return await work({ OCL_ICD_VENDORS: directory, OCL_ICD_FILENAMES: undefined });
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

/** Gives what is missing, if anything is. */
async function checkLoader(signal: AbortSignal): Promise<'addon' | 'loader' | undefined> {
  const outcome = await withOnly(undefined, (env) => isolated('loader', { env, seconds: usualSeconds, signal }));
  if ('problem' in outcome) {
    const isAddon = outcome.code === 'CLKIT_ADDON_MISSING';
    say('fail', isAddon ? 'Addon' : 'Addon and loader', outcome.problem);
    return isAddon ? 'addon' : 'loader';
  }
  say('ok', 'Addon', 'loaded');
  const { failure } = outcome.value;
  const override = process.env.CLKIT_OPENCL_LIBRARY;
  const notes = override ? [`CLKIT_OPENCL_LIBRARY is ${override}. Unset it to use the system's loader.`] : [];
  say(failure === undefined ? 'ok' : 'fail', 'Loader', failure ?? 'loaded', ...notes);
  return failure === undefined ? undefined : 'loader';
}

/** Gives the names of the devices that ran a kernel. */
async function checkDriver(subject: string, options: ProbeOptions): Promise<string[]> {
  const outcome = await isolated('driver', options);
  if ('problem' in outcome) {
    say('fail', subject, outcome.problem, 'Install this driver again, or remove it.');
    return [];
  }
  const { platforms, devices } = outcome.value;
  const description = platforms.join('; ');
  if (platforms.length === 0) say('fail', subject, 'none is installed');
  else if (devices.length > 0) say('ok', subject, description);
  else {
    const hint = /rusticl/i.test(description) ? ' Set RUSTICL_ENABLE to radeonsi, iris or llvmpipe.' : '';
    say('warn', subject, description, `It has no available device of OpenCL 1.2 or later.${hint}`);
  }
  const working: string[] = [];
  for (const [index, name] of devices.entries()) {
    const launch = await isolated('launch', { ...options, argument: String(index) });
    if ('problem' in launch) say('fail', `Device ${name}`, launch.problem);
    else {
      say('ok', `Device ${name}`, `built and ran a kernel, and its ${launch.value} results are right`);
      working.push(name);
    }
  }
  return working;
}

async function checkDrivers(options: ProbeOptions): Promise<string[]> {
  const registrations = findRegistrations();
  if (registrations.length === 0) return checkDriver('Drivers', options);
  const working: string[] = [];
  for (const registration of registrations) {
    const subject = `Driver ${registration.origin}`;
    if ('problem' in registration) say('fail', subject, registration.problem, 'Mend this file, or remove it.');
    else {
      const { library: argument } = registration;
      working.push(...(await withOnly(argument, (env) => checkDriver(subject, { ...options, argument, env }))));
    }
  }
  if (working.length === 0) return working;
  // A program starts every driver, so one that crashes takes the good ones with it.
  const together = await isolated('driver', options);
  const visible = 'value' in together ? working.filter((name) => together.value.devices.includes(name)) : [];
  if (visible.length === 0) {
    const problem = 'problem' in together ? together.problem : 'the loader lists none of the devices that work alone';
    const remedy = 'Remove the driver that fails, or set OCL_ICD_VENDORS to a directory with only the good .icd files.';
    say('fail', 'All drivers together', problem, remedy);
  }
  return visible;
}

async function checkPackages(signal: AbortSignal): Promise<void> {
  for (const name of ['esbuild', 'sharp'] as const) {
    const outcome = await isolated(name, { seconds: usualSeconds, signal });
    if ('problem' in outcome) say('warn', `Package ${name}`, outcome.problem);
    else say('ok', `Package ${name}`, outcome.value);
  }
}

function checkCache(): void {
  try {
    const directory = defaultDirectory();
    onFile('write', directory, () => {
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      rmSync(mkdtempSync(join(directory, 'doctor-')), { recursive: true });
    });
    say('ok', 'Cache', directory);
  } catch (error) {
    const remedy = 'Each run will compile again. Set CLKIT_CACHE_DIR to a directory that you can write.';
    say('warn', 'Cache', (error as Error).message, remedy);
  }
}

export async function doctor({ timeout }: DoctorOptions): Promise<void> {
  const seconds = readTime('--timeout', timeout) ?? usualSeconds;
  await interruptible(async (signal) => {
    checkNode();
    const missing = await checkLoader(signal);
    const { length } = missing ? [] : await checkDrivers({ seconds, signal });
    await checkPackages(signal);
    checkCache();
    const verdict = length > 1 ? `${length} OpenCL devices work.` : `${length ? 'One' : 'No'} OpenCL device works.`;
    const advice = length > 0 || missing === 'addon' ? [] : whatToInstall(missing === 'loader');
    process.stdout.write(`\n${[verdict, ...advice].join('\n  ')}\n`);
    if (length === 0) process.exitCode = exitStatus.failed;
  });
}
