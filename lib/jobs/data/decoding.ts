// Turns the bytes of a data file into text, a piece at a time.
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { dataError, usageError } from '../errors';
import type { InputFile } from '../files';

const pieceSize = 2 ** 16;

/** Numbers are ASCII in every code page, so a wrong guess can only keep a column's name from matching. */
function detectEncoding(head: Buffer, isWhole: boolean): string {
  const zeros = [0, 0];
  head.subarray(0, 512).forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  const mark = head.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
  if (Math.max(...zeros) > Math.min(head.length, 512) / 8) return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
  const end = isWhole ? head.length : head.findLastIndex((byte) => byte < 0x80) + 1;
  return mark === 'efbb' || isUtf8(head.subarray(0, end)) ? 'utf-8' : 'windows-1252';
}

/** Without a byte-order mark, and with every line ending in a line feed alone. */
export function* textOf(file: InputFile, encoding?: string): Generator<string, void> {
  let decoder: TextDecoder;
  const name = encoding ?? detectEncoding(file.head(pieceSize), file.size <= pieceSize);
  try {
    decoder = new TextDecoder(name);
  } catch {
    throw usageError(`${file.path}: there is no encoding '${name}'; try one such as utf-8, windows-1251 or shift_jis`);
  }
  const bytes = new Uint8Array(pieceSize);
  let endedInReturn = false;
  for (let position = 0; position < file.size; position += pieceSize) {
    const stream = position + pieceSize < file.size;
    let text = decoder.decode(file.read(position, bytes.subarray(0, file.size - position)), { stream });
    if (text.includes('\0'))
      throw dataError(`${file.path} is not text in ${decoder.encoding}, since it holds a NUL character`);
    if (endedInReturn && text.startsWith('\n')) text = text.slice(1);
    endedInReturn = text.endsWith('\r');
    // DOS programs end a file with Ctrl-Z.
    if (!stream && text.endsWith('\x1a')) text = text.slice(0, -1);
    yield text.replace(/\r\n?/g, '\n');
  }
}
