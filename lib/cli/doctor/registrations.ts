// On Linux each driver is registered by a file that names its library, so each can be tried alone.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../jobs/files';

export type Registration = { origin: string } & ({ library: string } | { problem: string });

function readRegistration(origin: string): Registration {
  try {
    // Loaders drop the line feed and nothing else, so a stray space or carriage return is part of the name.
    const library = onFile('read', origin, () => readFileSync(origin, 'utf8')).replace(/\n$/, '');
    if (library.trim() === '') return { origin, problem: 'it names no library' };
    if (library === library.trim() && !/\p{Cc}/u.test(library)) return { origin, library };
    return {
      origin,
      problem: `it must hold just a library's name, and holds ${JSON.stringify(library.slice(0, 200))}`,
    };
  } catch (error) {
    return { origin, problem: (error as Error).message };
  }
}

function readDirectory(directory: string): Registration[] {
  try {
    const names = existsSync(directory) ? onFile('read', directory, () => readdirSync(directory)) : [];
    return names
      .filter((name) => name.endsWith('.icd'))
      .sort()
      .map((name) => readRegistration(join(directory, name)));
  } catch (error) {
    return [{ origin: directory, problem: (error as Error).message }];
  }
}

function readVendors(): Registration[] {
  const { OCL_ICD_VENDORS: chosen, OPENCL_VENDOR_PATH: moved = '' } = process.env;
  const standard = moved === '' ? '/etc/OpenCL/vendors' : moved;
  if (!chosen) return readDirectory(standard);
  if (existsSync(chosen) && statSync(chosen).isDirectory()) return readDirectory(chosen);
  if (!chosen.endsWith('.icd')) return [{ origin: 'OCL_ICD_VENDORS', library: chosen }];
  const inStandard = join(standard, chosen);
  return [readRegistration(!chosen.includes('/') && existsSync(inStandard) ? inStandard : chosen)];
}

/** Empty where drivers are found in another way. */
export function findRegistrations(): Registration[] {
  if (process.platform !== 'linux' || process.env.CLKIT_OPENCL_LIBRARY) return [];
  const listed = (process.env.OCL_ICD_FILENAMES ?? '').split(':').filter(Boolean);
  return [...listed.map((library) => ({ origin: 'OCL_ICD_FILENAMES', library })), ...readVendors()];
}
