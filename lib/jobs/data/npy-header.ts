// The start of a .npy file: a signature, a version, and a Python dictionary that describes the array.
import { f32, f64, type ScalarType, scalarTypes, u8 } from '../../types';
import { countOf, type Shape, spellShape } from './arrays';
import type { InputFile } from '../files';
import { dataError } from '../errors';

export interface NpyHeader {
  /** `u8` for booleans. */
  type: ScalarType;
  boolean: boolean;
  /** The shape then ends in an axis of 2, which is the fastest in either order. */
  complex: boolean;
  bigEndian: boolean;
  fortranOrder: boolean;
  shape: Shape;
  dataOffset: number;
}

const signature = '\x93NUMPY';
const longestHeader = 2 ** 20;
/** numpy's own limit. */
export const mostAxes = 64;

const complexParts = new Map<string, ScalarType>([
  ['c8', f32],
  ['c16', f64],
]);

function typeCode({ name, byteSize }: ScalarType): string {
  return `${name[0]}${byteSize}`;
}

/** The text of each value. Only the literals that describe an array of numbers are understood. */
function parseDictionary(text: string): Map<string, string> | undefined {
  const body = text.trim();
  if (!body.startsWith('{') || !body.endsWith('}')) return undefined;
  const entry = /\s*u?(['"])(\w+)\1\s*:\s*(u?'[^']*'|u?"[^"]*"|\([^()]*\)|\w+)\s*(?:,|(?=\}$))/y;
  const entries = new Map<string, string>();
  let end = (entry.lastIndex = 1);
  for (let match = entry.exec(body); match; match = entry.exec(body)) {
    if (entries.has(match[2])) return undefined;
    entries.set(match[2], match[3]);
    end = entry.lastIndex;
  }
  return body.slice(end).trim() === '}' ? entries : undefined;
}

function parseShape(text: string): Shape | undefined {
  if (!text.startsWith('(')) return undefined;
  const items = text
    .slice(1, -1)
    .split(',')
    .map((item) => item.trim());
  if (items.at(-1) === '') items.pop();
  // Python 2 wrote an L after long integers.
  const shape = items.map((item) => (/^\d+L?$/.test(item) ? parseInt(item, 10) : NaN));
  return shape.length <= mostAxes && shape.every(Number.isSafeInteger) ? shape : undefined;
}

function parseType(path: string, description: string): Pick<NpyHeader, 'type' | 'boolean' | 'complex' | 'bigEndian'> {
  const [, order, code] = /^u?['"]([<>|=]?)(\w+)['"]$/.exec(description) ?? [];
  const type =
    code === 'b1' ? u8 : (complexParts.get(code) ?? scalarTypes.find((candidate) => typeCode(candidate) === code));
  if (type) return { type, boolean: code === 'b1', complex: complexParts.has(code), bigEndian: order === '>' };
  throw dataError(
    `${path} has the dtype ${description.slice(0, 40).replace(/[^ -~]/g, '?')}; ` +
      'only booleans, integers and floats of up to 64 bits, and complex pairs of such floats can be read',
  );
}

function readText(file: InputFile): { text: string; dataOffset: number } {
  const { path, size } = file;
  const start = Buffer.alloc(12);
  file.read(0, start.subarray(0, size));
  if (start.toString('latin1', 0, signature.length) !== signature) {
    const hint = start.toString('latin1', 0, 2) === 'PK' ? ', but an archive such as .npz; unpack it first' : '';
    throw dataError(size === 0 ? `${path} is empty` : `${path} is not a .npy file${hint}`);
  }
  const truncated = `${path} is truncated: it ends inside its header`;
  if (size < start.length) throw dataError(truncated);
  const [major, minor] = start.subarray(signature.length);
  if (major < 1 || major > 3 || minor !== 0)
    throw dataError(`${path} has .npy format version ${major}.${minor}; versions 1.0 to 3.0 can be read`);
  const [offset, length] = major === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (offset + length > size) throw dataError(truncated);
  if (length > longestHeader) throw dataError(`${path} has a header of ${length} bytes; the limit is ${longestHeader}`);
  const text = Buffer.alloc(length);
  file.read(offset, text);
  return { text: text.toString('latin1'), dataOffset: offset + length };
}

/** Refuses a file whose size is not exactly what its header says. */
export function readHeader(file: InputFile): NpyHeader {
  const { path } = file;
  const { text, dataOffset } = readText(file);
  if (/['"]descr['"]\s*:\s*\[/.test(text))
    throw dataError(`${path} holds records; save each field as an array of its own`);
  const entries = parseDictionary(text);
  const description = entries?.get('descr');
  const order = entries?.get('fortran_order');
  const shape = parseShape(entries?.get('shape') ?? '');
  if (entries?.size !== 3 || description === undefined || !shape || (order !== 'True' && order !== 'False'))
    throw dataError(`${path} has a damaged header: it must give just 'descr', 'fortran_order' and 'shape'`);

  const stored = parseType(path, description);
  const header = {
    ...stored,
    fortranOrder: order === 'True',
    shape: stored.complex ? [...shape, 2] : shape,
    dataOffset,
  };
  const [claimed, held] = [countOf(header.shape) * header.type.byteSize, file.size - dataOffset];
  if (claimed === held) return header;
  throw dataError(
    `${path} ${claimed > held ? 'is truncated' : 'holds more than its header says'}: ` +
      `the shape ${spellShape(shape)} needs ${claimed} bytes of data, and the file has ${held}`,
  );
}

/** Version 1.0, which holds any shape of up to `mostAxes`. Padded as numpy does, so the data can be mapped. */
export function encodeHeader(type: ScalarType, shape: Shape, complex: boolean): Uint8Array {
  const description = `${type.byteSize === 1 ? '|' : '<'}${complex ? `c${2 * type.byteSize}` : typeCode(type)}`;
  const text = `${signature}\x01\0??{'descr': '${description}', 'fortran_order': False, 'shape': ${spellShape(shape)}, }`;
  const header = Buffer.from(`${text.padEnd(Math.ceil((text.length + 1) / 64) * 64 - 1)}\n`, 'latin1');
  header.writeUInt16LE(header.length - 10, 8);
  return header;
}
