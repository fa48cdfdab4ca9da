// Opens a data file or standard input, and tells its format.
import { closeSync, fstatSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { dataError } from '../errors';
import { fileError, InputFile, onFile, writeAll } from '../files';
import { textOf } from './decoding';
import { type DataOptions, type Format, formatNamed } from './reference';

const signatures: [Format, RegExp][] = [
  ['npy', /^\x93NUMPY/],
  ['png', /^\x89PNG/],
  ['jpeg', /^\xff\xd8\xff/],
  ['webp', /^RIFF.{4}WEBP/s],
  ['tiff', /^(II[*+]\0|MM\0[*+])/],
];

export function isPicture(format: Format | undefined): boolean {
  return format === 'png' || format === 'jpeg' || format === 'webp' || format === 'tiff';
}

export function formatOfPath(path: string): Format | undefined {
  return formatNamed(extname(path).slice(1));
}

/** A pipe is first copied to a file without a name, since readers need its size and may read it twice. */
export async function openStandardInput(): Promise<InputFile> {
  const name = 'standard input';
  if (onFile('read', name, () => fstatSync(0)).isFile()) return new InputFile(name, 0);
  const directory = onFile('keep', name, () => mkdtempSync(join(tmpdir(), 'clkit-')));
  const descriptor = openSync(join(directory, 'input'), 'w+');
  try {
    rmSync(directory, { recursive: true });
    for await (const piece of process.stdin) writeAll(descriptor, piece as Buffer);
  } catch (error) {
    closeSync(descriptor);
    throw fileError('keep', name, error);
  }
  return new InputFile(name, descriptor);
}

/** By the option, else by the extension, else by the contents. */
export function formatOf(file: InputFile, options: DataOptions): Format {
  const named = options.format ?? formatOfPath(file.path);
  if (named === 'raw' || named === 'npy') return named;
  if (!named && options.dtype !== undefined) return 'raw';
  const start = file.head(12).toString('latin1');
  const signed = signatures.find(([, signature]) => signature.test(start))?.[0];
  if (file.size === 0) throw dataError(`${file.path} is empty`);
  // Only these four formats may reach sharp, which would also render SVG.
  if (isPicture(named) && !isPicture(signed)) throw dataError(`${file.path} is not a PNG, JPEG, WebP or TIFF picture`);
  if (['PK\x03\x04', '\xd0\xcf\x11\xe0', '\x1f\x8b'].some((mark) => start.startsWith(mark)))
    throw dataError(`${file.path} is an archive or a workbook; unpack it first, or save it as CSV`);
  return named ?? signed ?? (/^\s*[[{]/.test(textOf(file, options.encoding).next().value ?? '') ? 'json' : 'csv');
}
