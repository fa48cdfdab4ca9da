// Just enough of the .npy format for tests, sharing no code with lib/jobs.
'use strict';

function npyWithHeader(text, data = Buffer.alloc(0), version = 1) {
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUIntLE(Buffer.byteLength(text) + 1, 0, length.length);
  const body = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return Buffer.concat([
    Buffer.from('\x93NUMPY', 'latin1'),
    Buffer.of(version, 0),
    length,
    Buffer.from(`${text}\n`),
    body,
  ]);
}

function npy(dtype, shape, data, { fortran = false, version = 1 } = {}) {
  const sizes = shape.map((size) => `${size},`).join(' ');
  const text = `{'descr': '${dtype}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${sizes}), }`;
  return npyWithHeader(text, data, version);
}

function parseNpy(file, ArrayClass) {
  const end = 10 + file.readUInt16LE(8);
  const [, dtype, sizes] = /'descr': '(.*?)', 'fortran_order': False, 'shape': \((.*?)\)/.exec(
    file.toString('latin1', 10, end),
  );
  const values = [...new ArrayClass(Uint8Array.from(file.subarray(end)).buffer)];
  return { dtype, shape: (sizes.match(/\d+/g) ?? []).map(Number), values };
}

module.exports = { npy, npyWithHeader, parseNpy };
