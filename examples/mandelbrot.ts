// Draws the Mandelbrot set, and saves it as a PNG file: at the path given, or else in a temporary directory.
import assert from 'node:assert/strict';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { Context, Index2D, kernel, u8, view2D } from 'clkit';

const [width, height] = [768, 512];
const mostSteps = 255;

/** Black inside the set, and outside it brighter the longer a point takes to escape. */
function shade(column: number, row: number): number {
  const real = (column / width) * 3 - 2;
  const imaginary = (row / height) * 2 - 1;
  let [x, y, steps] = [0, 0, 0];
  while (steps < mostSteps && x * x + y * y <= 4) {
    [x, y] = [x * x - y * y + real, 2 * x * y + imaginary];
    steps++;
  }
  return steps === mostSteps ? 0 : Math.min(steps * 6, 255);
}

const draw = kernel([Index2D, view2D(u8)], ({ x, y }, picture) => {
  picture.set(x, y, shade(x, y));
});

function bigEndian(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function checksum(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

function chunk(type: string, ...data: Uint8Array[]): Buffer {
  const body = Buffer.concat([Buffer.from(type), ...data]);
  return Buffer.concat([bigEndian(body.length - type.length), body, bigEndian(checksum(body))]);
}

/** Eight-bit grey. Each row starts with a zero, which says that it is not filtered. */
function toPng(pixels: Uint8Array): Buffer {
  const rows = Buffer.alloc((width + 1) * height);
  for (let y = 0; y < height; y++) rows.set(pixels.subarray(y * width, (y + 1) * width), y * (width + 1) + 1);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', bigEndian(width), bigEndian(height), Uint8Array.of(8, 0, 0, 0, 0)),
    chunk('IDAT', deflateSync(rows)),
    chunk('IEND'),
  ]);
}

using context = Context.createDefault();
using accelerator = context.preferredDevice().createAccelerator();
using picture = accelerator.allocate2D(u8, [width, height]);
accelerator.loadSync(draw)(picture.extent, picture);
const pixels = picture.readSync();

// On the set's edge, 32-bit floats and JavaScript's 64 can part ways.
const differing = pixels.filter((pixel, index) => pixel !== shade(index % width, Math.floor(index / width))).length;
assert.ok(differing < pixels.length / 200, `${differing} pixels differ from JavaScript's`);

const path = process.argv.at(2) ?? join(mkdtempSync(join(tmpdir(), 'clkit-')), 'mandelbrot.png');
writeFileSync(path, toPng(pixels));
console.log(`Saved ${path}`);
