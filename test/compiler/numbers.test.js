'use strict';
// Every operator, on every type, at the edges of that type, against the reference beside this file.
const clkit = require('clkit');
const { compile } = require('clkit/compiler');
const { device, driver } = require('../support/devices');
const reference = require('./numbers/reference');

const { Bits, Context, f32, f64, i32, Index1D, kernel, view } = clkit;
const { binaryOperators, cast, comparisons, edgesOf, elementTypes, isFloat, isLong, unaryOperators } = reference;
const exhaustive = process.env.CLKIT_EXHAUSTIVE === '1';
const scope = { Bits, ...Object.fromEntries(elementTypes.map((name) => [name, clkit[name]])) };

/** A check on each of hundreds of stores would only make the driver's build slow. */
function useAccelerator(backend, { vectorize = false, math = 'strict' } = {}) {
  const context = Context.create((builder) =>
    (backend === 'opencl' ? builder.openCL() : builder.simulator())
      .vectorize(vectorize)
      .math(math)
      .boundsChecks(false)
      .verify(),
  );
  afterAll(() => context.dispose());
  return context.preferredDevice(backend).createAccelerator();
}

const toHost = (type, values) => clkit[type].arrayClass.from(values, isLong(type) ? BigInt : Number);

/**
 * Runs one kernel with an expression for each row, and gives each row's results. A row has its `source`, in which
 * `in0[i]` and so on are the inputs, and the `type` of the view that it is stored to.
 */
async function evaluate({ accelerator, width }, inputs, rows) {
  const count = inputs[0].values.length;
  const types = [...new Set(rows.map(({ type }) => type))];
  const names = [...inputs.map((_, number) => `in${number}`), ...types.map((type) => `${type}s`)];
  const lines = [
    ...rows.flatMap(({ source, type, isCast }, row) => (isCast ? [] : `${type}s[${row * count} + i] = ${source};`)),
    // Drivers take long over many vector stores, so rows that have their view's type already share one.
    ...types.map((type) => {
      const choices = rows.flatMap((row, number) =>
        row.isCast && row.type === type ? `if (row === ${number}) { value = ${row.source}; found = true; }` : [],
      );
      const turn = `let value = ${type}(0), found = false; ${choices.join('\n')} if (found) ${type}s[row * ${count} + i] = value;`;
      return choices.length > 0 ? `for (let row = 0; row < ${rows.length}; row++) { ${turn} }` : '';
    }),
  ];
  const source = `return (i, ${names}) => {\n${inputs.map((_, n) => `const x${n} = in${n}[i];`).join('')}\n${lines.join('\n')}\n};`;
  const kinds = [...inputs.map(({ type }) => type), ...types].map((type) => view(clkit[type]));
  const made = kernel([Index1D, ...kinds], new Function(...Object.keys(scope), source)(...Object.values(scope)));
  const given = inputs.map(({ type }) => accelerator.allocate1D(clkit[type], count));
  const outputs = types.map((type) => accelerator.allocate1D(clkit[type], rows.length * count));
  const launch = await accelerator.load(made);
  try {
    if (width) expect(launch.explain().width).toBe(width);
    for (const [number, { type, values }] of inputs.entries()) await given[number].write(toHost(type, values));
    launch(count, ...given, ...outputs);
    const results = await Promise.all(outputs.map((buffer) => buffer.read()));
    return rows.map(({ type }, row) => results[types.indexOf(type)].subarray(row * count, (row + 1) * count));
  } finally {
    for (const thing of [launch, ...given, ...outputs]) thing.dispose();
  }
}

const isSame = (actual, expected) =>
  typeof actual === 'bigint' ? actual === BigInt(expected) : Object.is(actual, Number(expected));

/** A row's `expected` takes the number of a case. */
async function check(backend, inputs, rows) {
  const results = await evaluate(backend, inputs, rows);
  const wrong = rows.flatMap(({ source, expected, accepts = isSame, uses = inputs.keys() }, row) => {
    const at = results[row].findIndex((actual, index) => !accepts(actual, expected(index)));
    if (at < 0) return [];
    const operands = [...uses].map((number) => `${inputs[number].type} ${inputs[number].values[at]}`);
    return `${source} of ${operands.join(', ')} is ${results[row][at]}, and should be ${expected(at)}`;
  });
  expect(wrong).toEqual([]);
}

/** The row that shows a whole result. As an i64, a signed integer differs from an unsigned one with the same bits. */
function observe({ hasDoubles }, source, uses, expected) {
  const type = typeof expected(0) === 'bigint' ? 'i64' : hasDoubles ? 'f64' : 'f32';
  return [{ source: `${type}(${source})`, type, uses, isCast: true, expected: (index) => cast(type, expected(index)) }];
}

const someEdgesOf = (type) => edgesOf(type).filter((_, index) => exhaustive || index % 4 === 0);
const spell = (value) => (Object.is(value, -0) ? '(-0)' : `(${value})`);
const literal = (type, value) => (isLong(type) ? `(${value}n)` : spell(value));
const typedConstant = (type, value) => `${type}(${literal(type, value)})`;
const fill = (source, a, b) => source.replace(/\bA\b/g, a).replace(/\bB\b/g, b);
const operatorsFor = (a, b) => [
  ...(isLong(a) === isLong(b) ? binaryOperators.filter(([, , applies]) => applies(a, b)) : []),
  ...comparisons,
];

/** Every edge of each type with every edge of each other, as x0 to xN on the left and the rest on the right. */
function pairings(types) {
  const most = Math.max(...types.map((type) => edgesOf(type).length));
  const column = (type, place) => {
    const edges = edgesOf(type);
    return { type, values: Array.from({ length: most * most }, (_, index) => edges[place(index) % edges.length]) };
  };
  return [
    ...types.map((type) => column(type, (n) => n)),
    ...types.map((type) => column(type, (n) => Math.floor(n / most))),
  ];
}

/** The bounds in OpenCL's specification, in units in the last place. */
// prettier-ignore
const ulpBounds = {
  sqrt: 3, cbrt: 2, exp: 3, expm1: 3, log: 3, log2: 3, log10: 3, log1p: 2, sin: 4, cos: 4, tan: 5, asin: 4, acos: 4,
  atan: 5, sinh: 4, cosh: 4, tanh: 5, asinh: 4, acosh: 4, atanh: 5, atan2: 6, hypot: 4, pow: 16,
};

/** One more unit is allowed for the reference's own error. */
function withinUlps(type, ulps) {
  return (actual, expected) => {
    if (!Number.isFinite(expected) || !Number.isFinite(actual)) return Object.is(actual, expected);
    const unit = 2 ** (Math.floor(Math.log2(Math.abs(expected))) - (type === 'f32' ? 23 : 52));
    // A device may flush subnormal results to zero.
    return Math.abs(actual - expected) <= Math.max((ulps + 1) * unit, type === 'f32' ? 2 ** -126 : 2 ** -1022);
  };
}

const backends = [
  { label: 'opencl', kind: 'opencl', width: 1 },
  // Vectors are slow to build elsewhere.
  ...(driver === 'pocl' || exhaustive ? [{ label: 'opencl, vectorised', kind: 'opencl', width: 8 }] : []),
  ...(exhaustive ? [{ label: 'opencl, at width 16', kind: 'opencl', width: 16 }] : []),
  ...(['rusticl', 'oclgrind'].includes(driver) ? [] : [{ label: 'simulator', kind: 'simulator', width: 1 }]),
];

describe.each(backends)('$label', ({ kind, width }) => {
  const accelerator = useAccelerator(kind, { vectorize: width > 1 && width });
  const hasDoubles = kind === 'simulator' || device.target.f64;
  const backend = { accelerator, width, hasDoubles };
  const types =
    width > 1 && !exhaustive
      ? ['i32', 'f32', 'f64']
      : ['i32', 'u32', 'i64', 'u64', 'f32', ...(hasDoubles ? ['f64'] : [])];
  const operand = ({ type, values }, index) => ({ type, value: values[index] });
  // A driver takes long to build these, and what they add is in the front end, which the backends share.
  const isThorough = exhaustive || kind === 'simulator';

  test.each(types)('operators with %s on the left', async (left) => {
    const inputs = pairings(types);
    const partner = { i32: 'u32', u32: 'f32', i64: 'u64', u64: 'u64', f32: 'f32', f64: 'i64' }[left];
    const rows = types.flatMap((right, number) => {
      if (!isThorough && right !== left && right !== partner) return [];
      const uses = [types.indexOf(left), types.length + number];
      return operatorsFor(left, right).flatMap(([source, meaning]) =>
        observe(backend, fill(source, `x${uses[0]}`, `x${uses[1]}`), uses, (index) =>
          meaning(...uses.map((use) => operand(inputs[use], index))),
        ),
      );
    });
    await check(backend, inputs, rows);
  });

  const singles = pairings(types)
    .slice(0, types.length)
    .map(({ type, values }) => ({ type, values: values.slice(0, 35) }));

  test('operators and functions of one operand', async () => {
    const rows = singles.flatMap((input, number) =>
      unaryOperators
        .filter(([, , applies]) => applies(input.type))
        .flatMap(([source, meaning]) =>
          observe(backend, fill(source, `x${number}`), [number], (index) => meaning(operand(input, index))),
        ),
    );
    await check(backend, singles, rows);
  });

  test('casts and stores to every element type', async () => {
    // f16 keeps a kernel scalar.
    const targets = elementTypes.filter((type) => (type !== 'f64' || hasDoubles) && (type !== 'f16' || width === 1));
    const rows = singles.flatMap((input, number) =>
      targets.flatMap((type) => {
        // Oclgrind rounds a long twice on its way to a float.
        if (driver === 'oclgrind' && type === 'f32' && isLong(input.type)) return [];
        const expected = (index) => cast(type, input.values[index]);
        const store = { source: `x${number}`, type, uses: [number], expected };
        return [
          ...observe(backend, `${type}(x${number})`, [number], expected),
          ...(isLong(type) === isLong(input.type) && (isThorough || /f32|i64/.test(input.type)) ? [store] : []),
        ];
      }),
    );
    await check(backend, singles, rows);
  });

  test.each(types.filter(isFloat))('Math and division on %s are within the bounds of OpenCL', async (type) => {
    const spread = Array.from({ length: 24 }, (_, index) => (index % 2 ? -1 : 1) * 0.013 * 1.45 ** index);
    const samples = [0, -0, 1, -1, 0.5, 2, 3, Infinity, -Infinity, NaN, ...spread].map((value) => cast(type, value));
    const inputs = [(n) => n % samples.length, (n) => Math.floor(n / samples.length)].map((place) => ({
      type,
      values: Array.from({ length: samples.length ** 2 }, (_, index) => samples[place(index)]),
    }));
    const row = (source, host, ulps) => ({
      source,
      type,
      expected: (index) => cast(type, host(...inputs.slice(0, host.length).map(({ values }) => values[index]))),
      accepts: withinUlps(type, ulps),
      isCast: true,
    });
    await check(backend, inputs, [
      ...Object.entries(ulpBounds).map(([name, ulps]) =>
        row(`Math.${name}(${['x0', 'x1'].slice(0, Math[name].length)})`, Math[name], ulps),
      ),
      row('x0 / x1', (a, b) => a / b, 2.5),
      row('x0 ** x1', (a, b) => a ** b, 16),
    ]);
  });

  if (isThorough) {
    test.each(types)('%s with constants and literals on either side', async (type) => {
      const input = singles[types.indexOf(type)];
      const rows = someEdgesOf(type).flatMap((value) =>
        operatorsFor(type, type).flatMap(([source, meaning]) => {
          // A literal is a float only where it meets one: a bit operator takes it as JavaScript does.
          const isTypedAlike = !isFloat(type) || !/[&|^]|<<|>>|imul/.test(source);
          // A small literal on the left of a shift meets nothing, so it is signed.
          const spellings = [typedConstant(type, value), ...(isTypedAlike ? [literal(type, value)] : [])];
          const mayLead = (text) => text === spellings[0] || type !== 'u64' || !/<<|>>/.test(source);
          return spellings.flatMap((text) => [
            ...observe(backend, fill(source, 'x0', text), [0], (index) =>
              meaning(operand(input, index), { type, value }),
            ),
            ...(mayLead(text)
              ? observe(backend, fill(source, text, 'x0'), [0], (index) =>
                  meaning({ type, value }, operand(input, index)),
                )
              : []),
          ]);
        }),
      );
      for (let start = 0; start < rows.length; start += 250)
        await check(backend, [input], rows.slice(start, start + 250));
    });
  }

  test('a literal is compared with an integer by its exact value', async () => {
    const literals = [-2147483649, 2147483647.5, 16777217.5, -0.5, -1, 2 ** 32, 2 ** 63, 2n ** 64n, -1n, Infinity, NaN];
    const rows = singles.flatMap((input, number) =>
      (isFloat(input.type) ? [] : literals).flatMap((value) => {
        const text = typeof value === 'bigint' ? `(${value}n)` : spell(value);
        const packed = comparisons
          .map(([source], bit) => `(${fill(source, `x${number}`, text)} << ${bit})`)
          .join(' | ');
        return observe(backend, packed, [number], (index) =>
          comparisons.reduce(
            (sum, [, meaning], bit) => sum | (meaning(operand(input, index), { value }) << BigInt(bit)),
            0n,
          ),
        );
      }),
    );
    await check(backend, singles, rows);
  });

  test('literals and locals take their types by the rules', async () => {
    const inputs = [
      { type: 'i32', values: [2147483647n] },
      { type: 'f32', values: [Math.fround(0.1)] },
    ];
    const cases = [
      ['x0 + 1', -2147483648n],
      ['x0 + 1.0', -2147483648n],
      ['x0 + 0x80000000', 4294967295n],
      ['x0 + 0x100000000', 6442450944n],
      ['x0 * 0.5', 1073741824n],
      ['+(x1 === 0.1)', 1n],
      ['(x0 >>> 0) + 1', 2147483648n],
      ['u8(x0) + u8(x0)', 510n],
      ['(x0 >>> 0) % -10', 7n],
      ['Math.min(x0 >>> 0, -1, 3)', -1n],
      ['(() => { let s = 0; s += x1; return s * 25; })()', 2n],
      ['(() => { const q = x0 / 3; return Math.ceil(q); })()', 715827883n],
      ['(() => { let q = 0; q = x0 / 3; return q | 0; })()', 715827882n],
    ];
    await check(backend, inputs, [
      ...cases.flatMap(([source, value]) => observe(backend, source, [0, 1], () => value)),
      { source: 'x0 / 3', type: 'i32', expected: () => 715827882 },
      { source: '(x0 & 7) / 2', type: 'f32', expected: () => 3.5, accepts: withinUlps('f32', 2.5) },
    ]);
  });
});

describe('constants', () => {
  const backend = { accelerator: useAccelerator('simulator'), hasDoubles: true };
  const types = ['i32', 'u32', 'i64', 'u64', 'f32', 'f64'];
  const input = [{ type: 'i32', values: [0n] }];

  test.each(types)('of type %s fold to what they would be at run time', async (left) => {
    const rows = someEdgesOf(left).flatMap((value, number) => {
      const [a, text] = [{ type: left, value }, typedConstant(left, value)];
      const right = types[number % types.length];
      const partners = [left, right].map((type) => ({ type, value: edgesOf(type).at(-1 - ((number * 5) % 13)) }));
      return [
        ...unaryOperators
          .filter(([, , applies]) => applies(left))
          .map(([source, meaning]) => [fill(source, text), meaning(a)]),
        ...elementTypes.map((type) => [`${type}(${text})`, cast(type, value)]),
        ...partners.flatMap((b) =>
          operatorsFor(left, b.type).map(([source, meaning]) => [
            fill(source, text, typedConstant(b.type, b.value)),
            meaning(a, b),
          ]),
        ),
      ].flatMap(([source, expected]) => observe(backend, source, [], () => expected));
    });
    for (let start = 0; start < rows.length; start += 250) await check(backend, input, rows.slice(start, start + 250));
  });
});

describe.each(['strict', 'default', 'fast', 'fast32'])("math('%s')", (math) => {
  const backend = { accelerator: useAccelerator('opencl', { math }) };

  test('contracts only if it may, and keeps integers exact', async () => {
    // The square's last bit is lost unless the subtraction is fused with it.
    const inputs = [
      { type: 'f32', values: [1 + 2 ** -12] },
      { type: 'f32', values: [1 + 2 ** -11] },
      { type: 'i32', values: [2147483647n] },
    ];
    const [[fused], [root], [third]] = await evaluate(backend, inputs, [
      { source: 'x0 * x0 - x1', type: 'f32' },
      { source: 'Math.sqrt(Math.max(x1, x0) * 4)', type: 'f32' },
      { source: 'x2 / 3', type: 'i32' },
    ]);
    expect(math === 'strict' ? [0] : [0, 2 ** -24]).toContain(fused);
    expect(root).toBeCloseTo(2 * Math.sqrt(1 + 2 ** -11), 3);
    expect(third).toBe(715827882);
  });

  test('emits double only for f64', () => {
    const body = (i, out, x) => {
      out[i] =
        Math.round(x[i] * 0.1 + Math.PI) ** 1.5 + i / 3 + Math.hypot(i, 1e10) + (x[i] < 0.3 ? 2 ** 40 : Math.sin(i));
    };
    const withCast = kernel([Index1D, view(i32)], (i, out) => {
      out[i] = f64(i) * 0.1;
    });
    for (const vectorize of [false, 8]) {
      const sourceOf = (made) => compile(made, {}, { math, vectorize }).source;
      expect(sourceOf(kernel([Index1D, view(f32), view(f32)], body))).not.toMatch(
        /double|fp64|\d\.\d+(?![\de.+-]*f)\b/,
      );
      expect(sourceOf(withCast).includes('double')).toBe(math !== 'fast32');
    }
  });

  if (device.target.f64) {
    test('computes doubles as it says', async () => {
      const [[sum]] = await evaluate(backend, [{ type: 'f64', values: [1] }], [{ source: 'x0 + 1e-10', type: 'f64' }]);
      expect(sum).toBe(math === 'fast32' ? 1 : 1 + 1e-10);
    });
  }
});
