// clkit build
import { statSync, writeFileSync } from 'node:fs';
import { didYouMean, usageError } from '../../jobs/errors';
import { onFile } from '../../jobs/files';
import { isModule } from '../../jobs/job';
import { StagedFile } from '../../jobs/staged-file';
import { resolveDevice } from '../ask';
import { type KernelOptions, kernelStep } from '../run-options';
import type * as openCL from './opencl';
import { type Form, forms, type Product } from './request';
import type * as typeScript from './typescript';

/* eslint-disable @typescript-eslint/no-require-imports -- a file needs only one of them */
const loadOpenCL = (): typeof openCL => require('./opencl') as typeof openCL;
const loadTypeScript = (): typeof typeScript => require('./typescript') as typeof typeScript;
/* eslint-enable @typescript-eslint/no-require-imports */

export interface BuildOptions extends Pick<KernelOptions, 'kernel' | 'define' | 'include'> {
  device?: string;
  emit?: string;
  out?: string;
}

function readForm(file: string, emit: string | undefined): Form | undefined {
  if (emit === undefined) return undefined;
  const form = forms.find((name) => name === emit);
  if (!form) throw usageError(`--emit must be one of ${forms.join(', ')}, got '${emit}'${didYouMean(emit, forms)}`);
  if (form !== 'binary' && isModule(file) === (form === 'module'))
    throw usageError(`--emit ${form} is for ${isModule(file) ? 'OpenCL C' : 'a .ts or .js kernel'}, got ${file}`);
  return form;
}

/** Undefined for standard output. */
function readDestination(file: string, form: Form | undefined, out: string | undefined): string | undefined {
  if (out !== undefined && !form) throw usageError(`--out needs --emit, with one of ${forms.join(', ')}`);
  if (out === '') throw usageError('--out must name a file, got an empty name');
  if (out === undefined || out === '-') {
    if (form === 'binary' && process.stdout.isTTY)
      throw usageError('a binary is not written to a terminal; give --out FILE');
    return undefined;
  }
  const source = onFile('read', file, () => statSync(file, { bigint: true }));
  const existing = onFile('write', out, () => statSync(out, { bigint: true, throwIfNoEntry: false }));
  if (existing?.dev === source.dev && existing.ino === source.ino)
    throw usageError(`--out ${out} would replace the source`);
  // A bad path fails before the build. The file is staged again after it, so that an interrupted one leaves nothing.
  new StagedFile(out)[Symbol.dispose]();
  return out;
}

function save(path: string, product: Product): void {
  using staged = new StagedFile(path);
  onFile('write', path, () => {
    writeFileSync(staged.temporary, product);
  });
  staged.commit();
}

export async function build(file: string, { emit, out, device, ...options }: BuildOptions): Promise<void> {
  if (/\.json$/i.test(file)) throw usageError(`build takes a .cl, .ts or .js file, got the job file ${file}`);
  const step = kernelStep(file, options);
  const form = readForm(file, emit);
  const destination = readDestination(file, form, out);
  const request = { step, form, device: await resolveDevice(device) };
  const product = await (isModule(file) ? loadTypeScript().buildTypeScript : loadOpenCL().buildOpenCL)(request);
  if (destination === undefined) process.stdout.write(product);
  else save(destination, product);
}
