// Linux's loader crashes on a truncated library, and says that one for another processor does not exist.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

const headerSize = 64;
/** The magic number, for a 64-bit file in little-endian order. */
const signature = '\x7fELF\x02\x01';
const architectures: Partial<Record<number, string>> = {
  21: 'ppc64',
  62: 'x64',
  183: 'arm64',
  243: 'riscv64',
  258: 'loong64',
};

/** Throws for those two faults. Other faults and other formats are left to the system's loader. */
export function checkElf(path: string): void {
  const header = Buffer.alloc(headerSize);
  const file = openSync(path, 'r');
  let size: number;
  try {
    readSync(file, header, 0, headerSize, 0);
    size = fstatSync(file).size;
  } finally {
    closeSync(file);
  }
  if (header.toString('latin1', 0, signature.length) !== signature) return;
  // The table of sections comes last: its offset, and then the size and number of its entries.
  const end = Number(header.readBigUInt64LE(40)) + header.readUInt16LE(58) * header.readUInt16LE(60);
  if (size < Math.max(end, headerSize)) throw new Error(`${path} is truncated`);
  const architecture = architectures[header.readUInt16LE(18)] ?? process.arch;
  if (architecture !== process.arch) throw new Error(`${path} was built for ${architecture}`);
}
