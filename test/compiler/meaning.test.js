'use strict';
// Corners of JavaScript: identity, closures, hoisting and order. A kernel keeps their meaning, or is refused.
const { i32, Index1D, kernel, view } = require('clkit');
const { lower } = require('clkit/compiler');
const { run, runAsJavaScript, useBackends } = require('./support');

const outside = `
  const orNine = (value = 9) => value + 1;
  const same = (thing) => thing;
  const first = (a, b) => (b[0]++, a);`;

function kernelOf(body) {
  return kernel([Index1D, view(i32)], new Function(`${outside} return (i, out) => { ${body} };`)());
}

const kept = [
  'const o = { n: i }; const p = { ...o, id: o.n++ }; out[i] = p.n * 100 + p.id;',
  'const a = [i, 2]; const b = [...a, a[0]++]; out[i] = b[0] * 100 + a[0];',
  'const a = [i]; out[i] = Math.max(...a, (a[0] = 50) - 49);',
  'const o = { n: i }; const p = same(o); p.n += 5; out[i] = o.n;',
  'const o = { n: i }; const list = [o, o]; list[0].n++; out[i] = list[1].n;',
  'const inner = { n: i }; const copy = { ...{ inner } }; copy.inner.n++; out[i] = inner.n;',
  'const list = [{ n: 1 }, { n: i }]; for (const item of list) item.n *= 2; out[i] = list[1].n;',
  'const a = [i, 1, 1]; let s = 0; for (const v of a) { a[2] += v; s += v; } out[i] = s;',
  'const a = [i]; out[i] = first(a[0], a) * 10 + a[0];',
  'let p = { x: i, y: 2 }; p = { x: p.y, y: p.x }; out[i] = p.x * 100 + p.y;',
  'let n = i; const get = () => n; n += 3; out[i] = get();',
  'const make = () => { let n = i; return () => ++n; }; const [a, b] = [make(), make()]; a(); out[i] = a() * 100 + b();',
  'out[i] = later(); function later() { return i * 2; }',
  'let s = 0; for (let k = 0; k < 3; k++) { var v; if (k === 0) v = i; s += v; } out[i] = s;',
  'let n = i; const f = (a = n++, b) => a * 100 + b; out[i] = f(undefined, n);',
  'let n = i; const f = (a) => { var a; a++; return a; }; out[i] = f(n) * 100 + n;',
  'let a = i, b = 1; ({ a = 5, b } = { a: b, b: a }); out[i] = a * 100 + b;',
  'const a = [0, 0]; let k = 0; a[k++] = k++ + i; out[i] = a[0] * 100 + a[1];',
  'let n; if (i & 1) n = i; out[i] = n ? n : -1;',
  'let o; o = { n: i }; out[i] = o ? o.n : -1;',
  'let f; f ??= (v) => v * 3; out[i] = f(i);',
  'let n = i; switch (n++) { case n: out[i] = 7; break; default: out[i] = n; }',
  'const o = { n: i, add(v) { this.n += v; return this; } }; out[i] = o.add(1).add(2).n + o.n;',
  'out[i] = i + Number.isInteger((2147483647 - i) / 3) * 100 + Number.isInteger(i / (i & 1)) * 1000;',
  'const o = { n: i }; out[i] = (o.missing?.a.b ?? o.n) + (o.missing?.f(1) ?? 1);',
  'out[i] = Number(BigInt.asIntN(4, BigInt(i))) + Number(BigInt.asUintN(64, BigInt(-i)) >> 60n) * 100;',
];

describe.each(useBackends({ levels: ['O2'] }).slice(-1))('$label', ({ accelerator }) => {
  test.each(kept)('%s', async (body) => {
    const args = [kernelOf(body), 11, new Int32Array(11)];
    expect(await run(accelerator, ...args)).toEqual(runAsJavaScript(...args));
  });
});

const unset = /cannot tell whether a variable has been assigned/;
const shared = /cop(y|ied)/;

test.each([
  ['let best; for (let k = 0; k < i; k++) if (!best || k > best.k) best = { k }; out[i] = best.k;', unset],
  ['let o; if (i) o = { n: 1 }; out[i] = o?.n ?? 5;', unset],
  ['let o; if (i) o = { n: 1 }; const p = o; out[i] = p === undefined ? 1 : 2;', unset],
  ['let v; if (i) v = out; if (v) v[i] = 1;', unset],
  ['let q; if (i) q = i / 2; out[i] = q ?? 7;', unset],
  ['let n; if (i) n = i; out[i] = orNine(n);', unset],
  ['let f; if (i) f = same; out[i] = f ? 1 : 2;', unset],
  ['let f; for (let k = 0; k < i; k++) { if (f) out[i]++; f = same; }', unset],
  ['let f; for (let k = 0; k < 3; k++) if (k === 1) f = () => k; out[i] = f();', /function in a loop/],
  ['const a = { n: 1 }, b = { n: 2 }; (i ? a : b).n = 5; out[i] = a.n;', shared],
  ['const a = { n: 1 }, b = { n: 2 }; const c = i ? a : b; a.n = 5; out[i] = c.n;', shared],
  ['const a = { p: { n: 1 } }, b = { p: { n: 2 } }; const c = i ? a : b; a.p.n = 5; out[i] = c.p.n;', shared],
  ['const a = { n: 1 }; let b = { n: 0 }; for (let k = 0; k < i; k++) { a.n++; out[i] += b.n; b = a; }', shared],
  ['const list = [{ n: 1 }, { n: i }]; list[i & 1].n = 5; out[i] = list[0].n;', shared],
  ['const a = { n: 1 }; const pick = () => { if (i) return a; return { n: 2 }; }; pick().n = 5; out[i] = a.n;', shared],
  ['let a = { n: 1 }; const b = a; b.n = 5; out[i] = a.n; a = { n: 2 };', shared],
  ['const a = { n: 1 }; let b = { p: a }; a.n = i; out[i] = b.p.n; b = { p: { n: 2 } };', shared],
  ['let a = { n: 1 }; const f = () => { a = { n: 2 }; return i; }; a.n = f(); out[i] = a.n;', /replaces the object/],
  ['const a = { n: 1 }; out[i] = a === same(a) ? 1 : 0;', /cannot compare/],
  ['out[i] = Number(BigInt(i) % 2n ** 64n);', /does not fit in 64 bits/],
])('refuses %s', (body, message) => {
  expect(() => lower(kernelOf(body), { verify: true })).toThrow(message);
});
