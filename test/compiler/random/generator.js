'use strict';
// Makes kernels as source text. Each means the same as JavaScript and as a kernel, always ends, and writes only the
// elements that belong to its own index, so the order in which indices run cannot matter.

/** How many elements of `side` belong to each index, and how many `table` has. */
const sidePerIndex = 4;
const tableLength = 16;

function randomSource(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (count) => {
    state = (state + 0x7f4a7c15) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % count;
  };
}

/**
 * A scope lists the `variables` and `helpers` in sight and the `targets` of jumps. `memory` says whether views are in
 * sight, `result` makes what `return` gives, and `uniform` asks for values that are the same at every index.
 */
class Generator {
  #names = 0;

  constructor(seed) {
    this.below = randomSource(seed);
    this.floats = seed % 3 === 2;
    this.rank = seed % 4 === 3 ? 2 : 1;
  }

  pick = (choices) => choices[this.below(choices.length)];
  oneIn = (count) => this.below(count) === 0;
  /** Runs one of the makers, passing over those that a condition has turned off. */
  oneOf = (...makers) => this.pick(makers.filter(Boolean))();
  name = (prefix) => `${prefix}${this.#names++}`;
  type = () => (this.floats && this.oneIn(2) ? 'float' : 'int');
  maybeUniform = (scope) => (this.oneIn(3) ? { ...scope, uniform: true } : scope);

  variables(scope, type, test = () => true) {
    return scope.variables.filter((one) => one.type === type && (one.uniform || !scope.uniform) && test(one));
  }

  literal() {
    return this.oneIn(8) ? this.pick(['2147483647', '(-2147483648)', '65536', '(-1)', '31']) : String(this.below(9));
  }

  load(scope, depth) {
    const int = () => this.int(scope, depth - 1);
    const uniform = () => this.int({ ...scope, uniform: true }, depth - 1);
    const counters = this.variables(scope, 'int', (one) => one.counts);
    if (scope.uniform) return `table[${uniform()} & ${tableLength - 1}]`;
    return this.oneOf(
      () => 'x[i]',
      () => `x[i + ${this.below(4)}]`,
      () => `x[Math.min(Math.max(i - ${this.below(4)}, 0), count - 1)]`,
      () => `x[Math.min(i + ${this.below(6)}, x.length - 1)]`,
      () => `(i > 0 ? x[i - 1] : 7)`,
      () => `x[(${int()} >>> 0) % x.length]`,
      () => 'x[count - 1 - i]',
      () => 'x[i >> 1]',
      () => 'x[i + jump[i]]',
      () => `table[${int()} & ${tableLength - 1}]`,
      () => this.pick(['out[i]', 'again[i]', this.sideElement(scope)]),
      counters.length > 0 && (() => `x[i + ${this.pick(counters).name}]`),
      this.rank === 2 && (() => 'plane.get(at.x, at.y)'),
      this.rank === 2 && (() => 'plane.get(Math.max(at.x - 1, 0), Math.min(at.y + 1, plane.extent.y - 1))'),
    );
  }

  sideElement(scope) {
    return this.oneOf(
      () => 'side[i]',
      () => `side[count + i * ${sidePerIndex - 1} + ${this.below(sidePerIndex - 1)}]`,
      () => `side[count + i * ${sidePerIndex - 1} + (${this.int(scope, 1)} & 1)]`,
    );
  }

  call(scope, helper, depth) {
    return `${helper.name}(${helper.parameters.map((type) => this[type](scope, depth - 1)).join(', ')})`;
  }

  /** The forms that integers and floats share. */
  common(scope, type, depth) {
    const value = () => this[type](scope, depth - 1);
    const helpers = scope.helpers.filter((one) => one.type === type && !(scope.uniform && one.inner));
    const changeable = scope.uniform ? [] : this.variables(scope, type, (one) => one.mutable && !one.uniform);
    return [
      () => `(${this.condition(scope, depth - 1)} ? ${value()} : ${value()})`,
      () => `Math.${this.pick(['min', 'max'])}(${value()}, ${value()})`,
      () => `(${value()} ${this.pick(['&&', '||'])} ${value()})`,
      helpers.length > 0 && (() => this.call(scope, this.pick(helpers), depth)),
      changeable.length > 0 && (() => `(${this.pick(changeable).name} = ${value()})`),
    ];
  }

  int(scope, depth) {
    const int = () => this.int(scope, depth - 1);
    const variables = this.variables(scope, 'int');
    if (depth <= 0 || this.oneIn(5))
      return variables.length === 0 || this.oneIn(4) ? this.literal() : this.pick(variables).name;
    const load = scope.memory && (() => this.load(scope, depth));
    return this.oneOf(
      ...this.common(scope, 'int', depth),
      load,
      load,
      load,
      () => `((${int()} + ${int()}) | 0)`,
      () => `((${int()} ${this.pick(['+', '-', '/', '%', '>>>'])} ${int()}) | 0)`,
      () => `(${int()} ${this.pick(['&', '|', '^', '<<', '>>'])} ${int()})`,
      () => `Math.imul(${int()}, ${int()})`,
      () => `((${int()} & 255) * ${this.below(9)} + ${this.below(9)})`,
      () => `(((${int()} >>> 0) ${this.pick(['/', '%'])} (${int()} >>> 0)) | 0)`,
      () => `(Math.${this.pick(['floor', 'ceil', 'trunc'])}(${int()} / ${int()}) | 0)`,
      () => `(${this.pick(['-', '~', 'Math.abs', 'Math.sign', 'Math.clz32'])}(${int()}) | 0)`,
      () => `(+${this.condition(scope, depth - 1)})`,
      () => `[${int()}, ${int()}][${int()} & 1]`,
      this.floats && (() => `(Math.max(-999, Math.min(999, ${this.float(scope, depth - 1)})) | 0)`),
    );
  }

  float(scope, depth) {
    const float = () => this.float(scope, depth - 1);
    const variables = this.variables(scope, 'float');
    if (depth <= 0 || this.oneIn(5))
      return variables.length === 0 || this.oneIn(4) ? `f32(${this.int(scope, 0)})` : this.pick(variables).name;
    const operator = () => this.pick(['+', '-', '*']);
    return this.oneOf(
      ...this.common(scope, 'float', depth),
      () => `Math.fround(${float()} ${operator()} ${float()})`,
      () => `Math.fround(Math.fround(${float()} * ${float()}) + ${float()})`,
      () => `Math.fround(${float()} ${operator()} ${this.pick(['0.75', '3', '1.5'])})`,
      () => `(${this.pick(['-', 'Math.abs', 'Math.floor', 'Math.ceil', 'Math.round', 'Math.trunc'])}(${float()}))`,
      () => `f32(${this.int(scope, depth - 1)})`,
      scope.memory && !scope.uniform && (() => this.pick(['real[i]', `Math.fround(f32(x[i]) * 0.375)`])),
    );
  }

  condition(given, depth) {
    const scope = this.maybeUniform(given);
    const relation = this.pick(['<', '<=', '>', '>=', '===', '!==']);
    const int = () => this.int(scope, depth);
    const nested = () => this.condition(scope, depth - 1);
    return this.oneOf(
      () => `(${int()} ${relation} ${this[this.type()](scope, depth)})`,
      () => `((${int()} & 3) ${relation} ${1 + this.below(2)})`,
      () => `((${int()} & ${1 << this.below(5)}) === 0)`,
      () => `((${int()} >>> 0) ${relation} ${int()})`,
      scope.memory && !scope.uniform && (() => `(${this.pick(['i', 'x[i]'])} ${relation} ${this.below(24)})`),
      depth > 0 && (() => `(${nested()} ${this.pick(['&&', '||'])} ${nested()})`),
      depth > 0 && (() => `(!${nested()})`),
    );
  }

  declaration(scope) {
    const [name, type, mutable, own] = [this.name('v'), this.type(), !this.oneIn(3), this.maybeUniform(scope)];
    const value = () => this[type](own, 2);
    const pairs = scope.helpers.filter((one) => one.type === 'pair');
    const [text, ...names] = this.oneOf(
      () => [`${mutable ? 'let' : 'const'} ${name} = ${value()};`, name],
      () => [`${mutable ? 'let' : 'const'} ${name} = ${value()};`, name],
      () => [`const ${name} = { a: ${value()}, b: [${value()}] };`, `${name}.a`, `${name}.b[0]`],
      type === 'int' &&
        pairs.length > 0 &&
        (() => [`let [${name}, ${name}b] = ${this.call(own, this.pick(pairs), 2)};`, name, `${name}b`]),
    );
    scope.variables.push(...names.map((one) => ({ name: one, type, mutable, uniform: own.uniform })));
    return text;
  }

  assignment(scope) {
    const type = this.type();
    const changeable = this.variables(scope, type, (one) => one.mutable);
    if (changeable.length === 0) return this.declaration(scope);
    const [{ name, uniform }, other] = [this.pick(changeable), this.pick(changeable)];
    const value = () => this[type]({ ...scope, uniform }, 2);
    return this.oneOf(
      () => `${name} = ${value()};`,
      () => `${name} = ${type === 'int' ? `(${name} + ${value()}) | 0` : `Math.fround(${name} + ${value()})`};`,
      () => `${name} ${this.pick(type === 'int' ? ['^=', '^=', '||=', '&&='] : ['||='])} ${value()};`,
      () => `[${name}, ${other.name}] = [${other.name}, ${value()}];`,
      () => `${this.condition(scope, 1)} ${this.pick(['&&', '||'])} (${name} = ${value()});`,
    );
  }

  store(scope) {
    const value = () => this.int(this.maybeUniform(scope), 2);
    return this.oneOf(
      () => `${this.pick(['out[i]', 'again[i]'])} ${this.pick(['=', '^=', '+='])} ${value()};`,
      () => `${this.sideElement(scope)} ${this.pick(['=', '^='])} ${value()};`,
      () => `out[i + jump[i]] = ${this.int(scope, 0)};`,
      this.floats && (() => `real[i] = ${this.float(scope, 2)};`),
      this.rank === 2 && (() => `canvas.set(at.x, at.y, ${value()});`),
    );
  }

  jump(scope) {
    const { targets } = scope;
    const loops = targets.filter(({ kind }) => kind === 'loop');
    const jump = this.oneOf(
      (targets.length === 0 || this.oneIn(2)) && (() => `return ${scope.result(scope)};`),
      targets.length > 0 && (() => `break ${this.pick(targets).label};`),
      targets.some(({ kind }) => kind !== 'block') && (() => 'break;'),
      loops.length > 0 && (() => `continue ${this.pick(loops).label};`),
      loops.length > 0 && (() => 'continue;'),
    );
    return `if (${this.condition(scope, 1)}) { ${this.oneIn(2) ? this.assignment(inside(scope)) : ''} ${jump} }`;
  }

  loop(scope, depth) {
    const [label, k, own] = [this.name('loop'), this.name('k'), this.maybeUniform(scope)];
    const counter = { name: k, type: 'int', uniform: own.uniform, counts: true };
    const limit = this.oneIn(4) ? String(1 + this.below(3)) : `(${this.int(own, 1)} & 3)`;
    const body = (variable = counter) => this.block(inside(scope, { label, kind: 'loop' }, variable), depth - 1);
    const outlives = (text) => {
      if (this.oneIn(2)) scope.variables.push(counter);
      return `let ${k} = 0;\n${label}: ${text}`;
    };
    const item = () => ({ name: k, type: 'int' });
    return this.oneOf(
      () => `${label}: for (let ${k} = 0; ${k} < ${limit}; ${k}++) ${body()}`,
      () => `${label}: for (let ${k} = ${limit}; ${k} >= 0; ${k} -= ${1 + this.below(2)}) ${body()}`,
      () => outlives(`for (; ${k} < ${limit}; ${k}++) ${body()}`),
      () => outlives(`while (${k}++ < ${limit}) ${body()}`),
      () => outlives(`do ${body()} while (++${k} < ${limit} && ${this.condition(own, 0)});`),
      () => outlives(`for (;;) { if (++${k} > ${limit}) break; ${body()} }`),
      () => `${label}: for (const ${k} of [${this.int(own, 1)}, ${this.int(own, 1)}]) ${body(item())}`,
      scope.memory && (() => `${label}: for (const ${k} of table.subView(1, 3)) ${body(item())}`),
    );
  }

  switch(scope, depth) {
    const label = this.name('choice');
    const heads = ['case 0', 'case 2', 'case 3'];
    if (this.oneIn(2)) heads.splice(this.below(4), 0, 'default');
    const cases = heads.map((head) => {
      const body = this.oneIn(4) ? '' : this.block(inside(scope, { label, kind: 'switch' }), depth - 1, 1);
      return `${head}: ${body} ${this.oneIn(3) ? '' : 'break;'}`;
    });
    return `${label}: switch (${this.int(this.maybeUniform(scope), 1)} & 3) {\n${cases.join('\n')}\n}`;
  }

  /** An inner helper sees the variables and views around it. */
  helper(scope, depth, inner) {
    const [name, type] = [this.name('helper'), this.oneIn(4) ? 'pair' : this.type()];
    const parameters = Array.from({ length: 1 + this.below(2) }, () => ({
      name: this.name('p'),
      type: this.type(),
      mutable: this.oneIn(2),
    }));
    const result = (at) => (type === 'pair' ? `[${this.int(at, 1)}, ${this.int(at, 1)}]` : this[type](at, 2));
    const own = { ...scope, ...inside(scope), targets: [], result };
    own.variables.push(...parameters);
    const body = `${this.statements(own, depth, 1 + this.below(2))}\nreturn ${result(own)};`;
    scope.helpers.push({ name, type, inner, parameters: parameters.map((one) => one.type) });
    return `const ${name} = (${parameters.map((one) => one.name).join(', ')}) => {\n${body}\n};`;
  }

  statement(scope, depth) {
    const block = (target) => this.block(inside(scope, target), depth - 1);
    const compound = [
      () => `if (${this.condition(scope, 1)}) ${block()}`,
      () => `if (${this.condition(scope, 1)}) ${block()} else ${block()}`,
      () => this.loop(scope, depth),
      () => this.loop(scope, depth),
      () => this.loop(scope, depth),
      () => this.switch(scope, depth),
      (label = this.name('block')) => `${label}: ${block({ label, kind: 'block' })}`,
    ];
    return this.oneOf(
      ...(depth > 0 ? compound : []),
      () => this.declaration(scope),
      () => this.assignment(scope),
      () => this.assignment(scope),
      () => this.jump(scope),
      scope.targets.length > 0 && (() => this.jump(scope)),
      scope.memory && (() => this.store(scope)),
    );
  }

  statements(scope, depth, count) {
    return Array.from({ length: count }, () => this.statement(scope, depth)).join('\n');
  }

  block(scope, depth, count = 1 + this.below(3)) {
    return `{\n${this.statements(scope, depth, count)}\n}`;
  }

  program(depth) {
    const outer = { variables: [], helpers: [], targets: [] };
    const helpers = Array.from({ length: this.below(3) }, () => this.helper(outer, 1, false));
    const scope = { ...inside(outer), memory: true, result: () => '' };
    const uniforms = ['count', 'seed', ...(this.rank === 2 ? ['at.y'] : [])];
    scope.variables.push(
      ...uniforms.map((name) => ({ name, type: 'int', uniform: true })),
      { name: 'i', type: 'int' },
      { name: 'first', type: 'int', mutable: true },
    );
    const lines = [
      this.rank === 2 ? 'const i = at.y * plane.extent.x + at.x;' : 'const i = at;',
      'let first = x[i];',
      this.declaration(scope),
      this.oneIn(3) ? this.helper(scope, 1, true) : '',
      this.statements(scope, depth, 3),
    ];
    // Some variables are left out, as a value that is not read after its loop is compiled differently.
    const read = (type) => this.variables(scope, type, () => !this.oneIn(4)).map(({ name }) => name);
    lines.push(`out[i] ^= ${read('int').reduce((hash, name) => `Math.imul(${hash}, 31) ^ ${name}`, 'i')};`);
    lines.push(`real[i] = ${read('float').reduce((sum, name) => `Math.fround(${sum} + ${name})`, 'real[i]')};`);
    const parameters = `at, out, again, side, real, x, jump, table, count, seed${this.rank === 2 ? ', plane, canvas' : ''}`;
    return `${helpers.join('\n')}\nreturn (${parameters}) => {\n${lines.join('\n')}\n};`;
  }
}

function inside(scope, target, variable) {
  return {
    ...scope,
    variables: [...scope.variables, ...(variable ? [variable] : [])],
    helpers: [...scope.helpers],
    targets: [...scope.targets, ...(target ? [target] : [])],
  };
}

/** `source` is the body of a function that takes `f32` and gives the kernel's function. */
function randomProgram(seed, depth = 3) {
  const generator = new Generator(seed);
  return { seed, rank: generator.rank, source: generator.program(depth) };
}

module.exports = { randomProgram, randomSource, sidePerIndex, tableLength };
