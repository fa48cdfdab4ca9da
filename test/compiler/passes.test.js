'use strict';
// What the passes may and may not conclude, and that the verifier finds IR that breaks its rules.
const { i32, Index1D, kernel, u8, view } = require('clkit');
const { lower } = require('clkit/compiler');
const { constant, read, yes } = require('../../dist/compiler/ir/build');
const { verifyModule } = require('../../dist/compiler/ir/verify');

function irOf(body, options) {
  const made = new Function(`return (i, out, x, bytes, n) => { ${body} };`)();
  return lower(kernel([Index1D, view(i32), view(i32), view(u8), i32], made), { verify: true, ...options });
}

const checksOfX = (body, options) => String(irOf(body, options)).match(/fault bounds "x"/g)?.length ?? 0;

describe('the range pass', () => {
  test.each([
    'if (i < x.length) out[i] = x[i];',
    'if (i >= x.length) return; out[i] = x[i];',
    'if (n >= 0 && n < x.length) out[i] = x[n];',
    'if (n < 0 || x.length <= n) return; out[i] = x[n];',
    'for (let k = 0; k < x.length; k++) out[i] += x[k];',
    'for (let k = i; k < x.length; k++) out[i] += x[k];',
    'for (const value of x) out[i] += value;',
    'if (x.length > 7) out[i] = x[n & 7];',
    'if (x.length >= 256) out[i] = x[bytes[i]];',
    'if (x.length > 9) out[i] = x[Math.max(Math.min(n, 9), 0)] + x[i % 10];',
  ])('removes the check in %s', (body) => {
    expect(checksOfX(body, { optimization: 'O1' })).toBeGreaterThan(0);
    expect(checksOfX(body)).toBe(0);
  });

  test.each([
    'out[i] = x[i];',
    'if (i <= x.length) out[i] = x[i];',
    'if (i < out.length) out[i] = x[i];',
    'if (n < x.length) out[i] = x[n];',
    'if (i < x.length) out[i] = 1; else out[i] = x[i];',
    'if (i < x.length) out[i] = x[i + 1];',
    'if (i < x.length || n > 0) out[i] = x[i];',
    'if (i >= x.length && n > 0) return; out[i] = x[i];',
    'skip: { if (i >= x.length) break skip; out[i] = 1; } out[i] = x[i];',
    'let k = i; if (k < x.length) { k += n; out[i] = x[k]; }',
    'const k = i + 2; if (k < x.length) out[i] = x[k];',
    'for (let k = 0; k <= x.length; k++) out[i] += x[k];',
    'for (let k = n; k < x.length; k++) out[i] += x[k];',
    'for (let k = 0; k < x.length; k--) out[i] += x[k];',
    'for (let k = 0; k < x.length; k += n) out[i] += x[k];',
    'for (let k = 0; k < x.length; k += 2) out[i] += x[k];',
    'for (let k = 0; k < x.length; k++) { k += n; out[i] += x[k]; }',
    'let k = 0; for (; k < x.length; k++) out[i]++; out[i] = x[k];',
    'let k = 0; do out[i] += x[k]; while (++k < x.length);',
    'if (x.length > 6) out[i] = x[n & 7];',
    'if (x.length > 9) out[i] = x[n % 10];',
    'if (x.length >= 255) out[i] = x[bytes[i]];',
    'const k = Math.abs(n); if (k < x.length) out[i] = x[k];',
  ])('keeps the check in %s', (body) => {
    expect(checksOfX(body)).toBe(1);
  });

  test('checks an element once, unless its index changes', () => {
    expect(checksOfX('out[i] = x[n] + x[n];')).toBe(1);
    expect(checksOfX('let k = n; out[i] = x[k++] + x[k];')).toBe(2);
  });

  test.each([
    ['i + 1', true],
    ['i + 2', false],
    ['i - 2147483647', true],
    ['n - 1', false],
    ['bytes[i] * 8421504', true],
    ['bytes[i] * 8421505', false],
    ['(n & 0xffff) * (i & 0x7fff)', true],
    ['(n & 0xffff) * (i & 0xffff)', false],
    ['n % ((i & 7) + 1)', true],
    ['n % (i & 7)', false],
    ['n % -1', false],
  ])('knows whether %s is safe as it stands in C', (expression, isExact) => {
    const [, mark] = /store out\S* \w+, \w+\.i32(!?)\(/.exec(String(irOf(`out[i] = ${expression};`)));
    expect(mark === '!').toBe(isExact);
  });
});

test('dead code goes from O1 on, but not its checks', () => {
  const body = 'const unused = x[n] ^ 12345; out[i] = 1;';
  expect(String(irOf(body, { optimization: 'O0' }))).toContain('12345');
  expect(String(irOf(body, { optimization: 'O1' }))).not.toContain('12345');
  expect(checksOfX(body)).toBe(1);
});

describe('the verifier', () => {
  const { module } = irOf('out[i] = x[i];');
  const statement = (data, args = [], bodies = []) => ({ ...data, args, bodies, site: module.site });
  const [one, half] = [constant('i32', 1), constant('f32', 0.5)];
  const [fixed, label] = [{ name: 'fixed', type: 'i32', mutable: false }, { name: 'outer' }];
  const declare = (value) => statement({ kind: 'declare', variable: fixed }, [value]);
  const node = (op, type, ...args) => ({ op, type, args, depth: 1 });
  const store = (space, value) => statement({ kind: 'store', memory: { space }, storage: 'i32' }, [one, value]);
  const verify = (body) => () => verifyModule({ ...module, body }, 'in a test');

  test('accepts sound statements', () => {
    expect(verify([declare(node('add', 'i32', one, one)), store('global', read(fixed))])).not.toThrow();
  });

  test.each([
    ['the types of add do not fit', [declare(node('add', 'i32', one, half))]],
    ['the types of sqrt do not fit', [declare(node('sqrt', 'i32', one))]],
    ['the types of select do not fit', [declare(node('select', 'i32', one, one, one))]],
    ['the value has another type', [declare(half)]],
    ['fixed is declared twice', [declare(one), declare(one)]],
    ['fixed cannot be assigned', [declare(one), statement({ kind: 'assign', variable: fixed }, [one])]],
    ['fixed is out of scope', [statement({ kind: 'if' }, [yes], [[declare(one)], []]), store('global', read(fixed))]],
    ['the condition is not a bool', [statement({ kind: 'if' }, [one], [[], []])]],
    ['the label is out of scope', [statement({ kind: 'block', label }, [], [[]]), statement({ kind: 'break', label })]],
    ['the result has another type', [statement({ kind: 'return' }, [one])]],
    ['the value does not fit the memory', [store('global', half)]],
    ['the value does not fit the memory', [store('constant', one)]],
  ])('finds that %s', (rule, body) => {
    expect(verify(body)).toThrow(`is broken in a test: ${rule}`);
  });
});
