'use strict';
const { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const cl = require('clkit/opencl');
const { parseDiagnostics } = require('../../dist/opencl/build-log');
const { device, driver, testUnless, thrownBy, useQueue } = require('./fixture');

const { context, queue, contents } = useQueue();
const directory = mkdtempSync(join(tmpdir(), 'clkit-'));
afterAll(() => rmSync(directory, { recursive: true }));

const answering = (expression, before = '') =>
  `${before}\n__kernel void answer(__global int* out) { *out = ${expression}; }`;

async function answerOf(program, options) {
  const out = context.createBuffer({ size: 4 });
  queue.enqueueKernel(program.createKernel('answer', options).setArgs([out]), { global: 1 });
  return (await contents(out, Int32Array))[0];
}

function writeFiles(folder, files) {
  const path = join(directory, folder);
  mkdirSync(path);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
  return path;
}

describe('building', () => {
  test('goes through its states, once', async () => {
    const program = context.createProgram(answering(42));
    expect(program.source).toBe(answering(42));
    expect(program.buildInfo().status).toBe('none');
    expect(() => program.createKernel('answer')).toThrow(/has been built/);
    const building = program.build({ flags: ['-cl-mad-enable'] });
    expect(program.buildInfo().status).toBe('inProgress');
    await expect(program.build()).rejects.toThrow(/being built/);
    expect(await building).toBe(program);
    expect(program.buildInfo(device)).toMatchObject({ status: 'success', binaryType: 'executable' });
    expect(program.buildInfo().options).toContain('-cl-mad-enable');
    expect(() => program.buildSync()).toThrow(/already built/);
    expect(program.createKernels().map(({ name }) => name)).toEqual(['answer']);
    expect(() => program.createKernel('anwser')).toThrow(/one of the program's kernels \('answer'\)/);
    expect(await answerOf(program)).toBe(42);
  });

  test('runs several at once', async () => {
    const programs = await Promise.all([1, 2, 3, 4].map((value) => context.createProgram(answering(value)).build()));
    expect(await Promise.all(programs.map((program) => answerOf(program)))).toEqual([1, 2, 3, 4]);
  });

  test('rejects if the program is disposed meanwhile', async () => {
    const program = context.createProgram(answering(42));
    const building = program.build();
    program.dispose();
    await expect(building).rejects.toThrow('This Program has been disposed');
  });

  test('takes defines of every type', async () => {
    const defines = {
      SUM: '(1 + 2)',
      MINUS: -4,
      HALF: 0.5,
      ON: true,
      BIG: 2n ** 40n,
      'TWICE(x)': '(2 * (x))',
      TEXT: '"a -D b"',
    };
    const source = answering(
      'TWICE(SUM) + 10 * (1 -MINUS) + (int)(200 * HALF) + 1000 * ON + (BIG >> 26) + 100000 * sizeof(TEXT)',
    );
    expect(await answerOf(context.createProgram(source).buildSync({ defines }))).toBe(
      6 + 50 + 100 + 1000 + 16384 + 700000,
    );
  });

  test.each([
    [{ defines: { 'A B': 1 } }, /a C identifier/],
    [{ defines: { A: '1\n#error' } }, /options.defines.A must be one line/],
    [{ defines: { A: '1 /*' } }, /no open comment/],
    [{ defines: { A: null } }, /options.defines.A must be a string/],
    [{ includePaths: ['/no/such/directory'] }, /includePaths\[0] must be a directory/],
    [{ flags: 'cl-mad-enable' }, /options.flags must be options that start with '-'/],
    [{ define: {} }, /has no 'define'/],
    [{ devices: [] }, /at least one device/],
  ])('refuses %j', async (options, message) => {
    await expect(context.createProgram(answering(1)).build(options)).rejects.toThrow(message);
  });

  test('names an option that the compiler does not know', async () => {
    const building = context.createProgram(answering(1)).build({ flags: '-cl-no-such-option' });
    await expect(building).rejects.toThrow(/-cl-no-such-option/);
  });

  test('takes a program without kernels, but not one with NUL', () => {
    expect(context.createProgram('').buildSync().kernelNames).toEqual([]);
    expect(() => context.createProgram('a\0b')).toThrow(/source must be text without NUL/);
    expect(() => context.createProgram(Buffer.from(''))).toThrow(/source must be a string/);
  });
});

describe('errors', () => {
  test("give the file, the line and the caller's stack, and a retry can succeed", async () => {
    const program = context.createProgram(answering('MISSING', '// one\n// two'), { file: 'my kernel.cl' });
    const placeOfTheCall = () => program.build({ defines: { A: 1, B: 2 } });
    const error = await placeOfTheCall().catch((failure) => failure);
    expect(error).toBeInstanceOf(cl.BuildError);
    expect(error.code).toBe('CL_BUILD_PROGRAM_FAILURE');
    expect(error.message).toContain('my kernel.cl:3');
    expect(error.stack).toContain('placeOfTheCall');
    const diagnostic = {
      severity: 'error',
      file: 'my kernel.cl',
      line: 3,
      column: 50,
      message: expect.stringContaining('MISSING'),
    };
    expect(error.diagnostics).toEqual([diagnostic]);
    expect(program.buildInfo()).toMatchObject({ status: 'error', log: error.log, diagnostics: [diagnostic] });
    expect(await answerOf(await program.build({ defines: { MISSING: 42 } }))).toBe(42);
  });

  test.each([
    ['a.cl:3:7: error: bad', 7],
    ['error: a.cl:3:7 <Spelling=b.h:1:2>: bad', 7],
    ['a.cl(3): error: bad', undefined],
    ['"a.cl", line 3: catastrophic error: bad', undefined],
  ])('are read from %s', (row, column) => {
    expect(parseDiagnostics(`noise\r\n${row}\r\n`)).toEqual([
      { severity: 'error', file: 'a.cl', line: 3, column, message: 'bad' },
    ]);
  });
});

describe('files', () => {
  test('find includes beside them and on paths with spaces and quotes', async () => {
    const shared = writeFiles(`it's "shared" $HOME`, { 'far.h': '#define FAR 40' });
    const source = answering('FAR + NEAR', '#include "near.h"\n#include "far.h"');
    const own = writeFiles('my kernels', { 'near.h': '#define NEAR 2', 'main.cl': `\uFEFF${source}` });
    const program = await context.createProgramFromFile(join(own, 'main.cl'));
    expect(await answerOf(await program.build({ includePaths: [shared] }))).toBe(42);
  });

  testUnless(process.platform !== 'linux', 'no /proc')('name a faulty header by its real path, and close it', () => {
    const own = writeFiles('bad headers', { 'bad.h': '\n#error stop', 'main.cl': '#include "bad.h"' });
    const program = context.createProgramFromFileSync(join(own, 'main.cl'));
    const open = readdirSync('/proc/self/fd').length;
    expect(thrownBy(() => program.buildSync()).diagnostics[0]).toMatchObject({ file: join(own, 'bad.h'), line: 2 });
    expect(readdirSync('/proc/self/fd')).toHaveLength(open);
  });

  test('may be UTF-16 or Latin-1, but must exist', async () => {
    const text = '// café';
    const own = writeFiles('encodings', {
      wide: Buffer.from(`\uFEFF${text}`, 'utf16le'),
      narrow: Buffer.from(text, 'latin1'),
    });
    for (const name of ['wide', 'narrow']) expect(context.createProgramFromFileSync(join(own, name)).source).toBe(text);
    await expect(context.createProgramFromFile(join(own, 'none'))).rejects.toMatchObject({ code: 'ENOENT' });
  });
});

describe('binaries', () => {
  test('run in place of the source', async () => {
    const original = await context.createProgram(answering(42)).build();
    const binaries = await original.getBinaries();
    expect(original.getBinariesSync()).toHaveLength(1);
    const copy = await context.createProgramFromBinaries(binaries).build();
    expect(copy.source).toBeUndefined();
    expect(await answerOf(copy)).toBe(42);
    const { parameters } = original.createKernel('answer');
    expect(await answerOf(copy, { parameters: JSON.parse(JSON.stringify(parameters)) })).toBe(42);
    expect(() => copy.createKernel('answer', { parameters: [] })).toThrow(/options.parameters.length must be 1/);
  });

  test('are checked', () => {
    expect(() => context.createProgramFromBinaries([])).toThrow(/one for each device/);
    expect(() => context.createProgramFromBinaries([new Uint8Array(0)])).toThrow(/at least 1 byte/);
    expect(() => context.createProgramFromBinaries([new Uint8Array(64)]).buildSync()).toThrow(/CL_INVALID_BINARY/);
  });
});

describe('compiling and linking', () => {
  const compile = (source, options) => context.createProgram(source).compile(options);
  const helper = 'int triple(int x) { return 3 * x; }';
  const caller = answering('triple(14)', 'int triple(int x);');

  test('joins objects', async () => {
    const objects = [await compile(helper), context.createProgram(caller).compileSync()];
    expect(objects[0].buildInfo()).toMatchObject({ status: 'success', binaryType: 'compiled' });
    const linking = context.linkPrograms(objects);
    objects.forEach((object) => object.dispose());
    const program = await linking;
    expect(program.buildInfo()).toMatchObject({ status: 'success', binaryType: 'executable' });
    expect(program.createKernel('answer').parameters[0].name).toBe('out');
    expect(await answerOf(program)).toBe(42);
  });

  test('makes libraries, which can be stored', async () => {
    const library = context.linkProgramsSync([await compile(helper)], { library: true });
    expect(library.buildInfo().binaryType).toBe('library');
    expect(() => library.kernelNames).toThrow(/linked into an executable/);
    const object = await compile(caller);
    expect(await answerOf(await context.linkPrograms([object, library]))).toBe(42);
    const stored = context.createProgramFromBinaries(await library.getBinaries());
    expect(await answerOf(await context.linkPrograms([object, stored]))).toBe(42);
  });

  test('takes embedded headers', async () => {
    const headers = { 'six.h': '#define SIX 6', 'math/seven.h': '#include "six.h"\n#define SEVEN (SIX + 1)' };
    const object = await compile(answering('SIX * SEVEN', '#include "math/seven.h"'), { headers });
    expect(await answerOf(await context.linkPrograms([object]))).toBe(42);
  });

  test('reports a fault in an embedded header', async () => {
    const error = await compile('#include "bad.h"', { headers: { 'bad.h': '\n#error stop' } }).catch(
      (failure) => failure,
    );
    expect(error).toBeInstanceOf(cl.BuildError);
    expect(error.diagnostics[0]).toMatchObject({ file: 'bad.h', line: 2 });
    await expect(compile('', { headers: { '../up.h': '' } })).rejects.toThrow(/a plain relative path/);
  });

  testUnless(driver === 'oclgrind', 'Oclgrind links it regardless')('reports a missing function', async () => {
    const object = await compile(caller);
    const before = cl.liveObjects().program;
    await expect(context.linkPrograms([object])).rejects.toThrow(cl.BuildError);
    expect(cl.liveObjects().program).toBeLessThanOrEqual(before);
  });

  test('takes only compiled programs', async () => {
    await expect(context.linkPrograms([context.createProgram(helper)])).rejects.toThrow(
      /programs\[0] must be compiled/,
    );
    await expect(context.linkPrograms([])).rejects.toThrow(/at least one program/);
  });

  test('takes bytes for a parameter whose type is a typedef', async () => {
    const source = '#include "real.h"\n__kernel void answer(__global int* out, real x) { *out = (int)(x * 4); }';
    const object = await compile(source, { headers: { 'real.h': 'typedef float real;' } });
    const kernel = (await context.linkPrograms([object])).createKernel('answer');
    const out = context.createBuffer({ size: 4 });
    queue.enqueueKernel(kernel.setArgs([out, Float32Array.of(10.5)]), { global: 1 });
    expect(await contents(out, Int32Array)).toEqual([42]);
  });
});

const listsBuiltIn = device.builtInKernels.includes('pocl.add.i8');
// Debian's package of PoCL lists built-in kernels and leaves out their source.
const hasBuiltIn = listsBuiltIn && existsSync('/usr/share/pocl/common_builtin_kernels.cl');

testUnless(!listsBuiltIn || hasBuiltIn, 'none is broken')('a broken built-in kernel is a build error', async () => {
  await expect(context.createProgramFromBuiltInKernels(['pocl.add.i8']).build()).rejects.toThrow(cl.BuildError);
});

testUnless(!hasBuiltIn, 'no known built-in kernel works')('a built-in kernel runs', async () => {
  const program = await context.createProgramFromBuiltInKernels(['pocl.add.i8']).build();
  const [a, b, sum] = [
    [1, 2],
    [10, 20],
    [0, 0],
  ].map((values) => context.createBuffer({ data: Int8Array.from(values) }));
  queue.enqueueKernel(program.createKernel('pocl.add.i8').setArgs([a, b, sum]), { global: 2 });
  expect(await contents(sum, Int8Array)).toEqual([11, 22]);
});
