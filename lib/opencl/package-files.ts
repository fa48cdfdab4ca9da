// Finds what clkit keeps beside its code, the addon and the kernels, and says what to do when that is not there.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ClkitError } from '../errors';

const bundlerRemedy =
  'Mark clkit as external in your bundler (esbuild: --external:clkit; webpack: externals; Vite: ssr.external), ' +
  'and deploy the whole of node_modules/clkit.';

/** Inside a bundle, `__dirname` is undefined or leads to someone else's package, whose files must not be loaded. */
export function findPackage(): { root: string; version: string } {
  let cause: unknown;
  try {
    const root = resolve(__dirname, '..', '..');
    const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as Record<string, string>;
    if (name === 'clkit') return { root, version };
  } catch (error) {
    cause = error;
  }
  throw new ClkitError(
    'CLKIT_ADDON_MISSING',
    `clkit cannot find its native addon, since its code has been moved out of its package. ${bundlerRemedy}`,
    { cause },
  );
}

export function readKernelFile(name: string): string {
  const path = join(findPackage().root, 'kernels', name);
  try {
    return readFileSync(path, 'utf8');
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ENOENT') throw cause;
    throw new ClkitError('CLKIT_PACKAGE_INCOMPLETE', `clkit's file ${path} is missing. ${bundlerRemedy}`, { cause });
  }
}
