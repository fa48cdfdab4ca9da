import type { Names } from '../ir/names';
import { type Expr, type Fault, type Image, isLong, type Label, type Statement, type Variable } from '../ir/nodes';
import { type CExpressions, cTypes } from './opencl-expressions';
import { atom, prefix, type Writer } from './shared';
import { fitsInHead, writeIf } from './structure';

const atomicNames = { exchange: 'xchg', compareExchange: 'cmpxchg' } as Partial<Record<string, string>>;
const formats = { bool: '%d', i32: '%d', u32: '%u', i64: '%ld', u64: '%lu', size: '%ld', f32: '%.9g', f64: '%.17g' };
const bothMemories = 'CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE';

/** Text for printf's format, with all but plain characters in octal. */
function formatText(text: string): string {
  const escape = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  return text.replace(/[^ -~]|["\\?]/gu, escape);
}

const mostBooleansInCall = 3;

function channelSuffix({ channel }: Image): string {
  return channel === 'i32' ? 'i' : channel === 'u32' ? 'ui' : 'f';
}

export class CStatements {
  /** The loops around the current statement, and whether C's own `continue` serves for each. */
  readonly #loops: { label: Label; continues: boolean }[] = [];
  /** The C labels that a goto has named. */
  readonly #jumps = new Map<Label, Partial<Record<'break' | 'continue', { name: string }>>>();

  constructor(
    readonly writer: Writer,
    readonly names: Names,
    readonly expressions: CExpressions,
    readonly faults: readonly Fault[],
  ) {}

  readonly #text = (expr: Expr): string => this.expressions.of(expr).text;

  readonly writeAll = (body: readonly Statement[]): void => {
    for (const statement of body) {
      this.writer.from(statement.site);
      this.#write(statement);
    }
  };

  #declaration(variable: Variable, value: string): string {
    return `${variable.mutable ? '' : 'const '}${cTypes[variable.type]} ${this.names.of(variable)} = ${value};`;
  }

  #assignment(statement: Statement): string {
    return `${this.names.of((statement as { variable: Variable }).variable)} = ${this.#text(statement.args[0])}`;
  }

  #jump(kind: 'break' | 'continue', label: Label): string {
    const loop = this.#loops.at(-1);
    if (loop?.label === label && (kind === 'break' || loop.continues)) return `${kind};`;
    const targets = this.#jumps.get(label) ?? {};
    this.#jumps.set(label, targets);
    return `goto ${this.names.of((targets[kind] ??= { name: `${kind === 'break' ? 'after' : 'next'}_${label.name}` }))};`;
  }

  #land(kind: 'break' | 'continue', label: Label): void {
    const target = this.#jumps.get(label)?.[kind];
    if (target) this.writer.line(`${this.names.of(target)}:;`);
  }

  #writeLoop({ args, bodies: [body, update] }: Statement, label: Label): void {
    const inHead = fitsInHead(update);
    const head =
      inHead && update.length > 0
        ? `for (; ${this.#text(args[0])}; ${update.map((step) => this.#assignment(step)).join(', ')})`
        : `while (${this.#text(args[0])})`;
    this.#loops.push({ label, continues: inHead });
    this.writer.braces(head, () => {
      this.writeAll(body);
      this.#land('continue', label);
      if (!inHead) this.writeAll(update);
    });
    this.#loops.pop();
  }

  #coordinates(axes: readonly Expr[]): string {
    const texts = axes.map(this.#text);
    if (axes.length === 1) return texts[0];
    return `(${cTypes[axes[0].type]}${axes.length === 2 ? 2 : 4})(${[...texts, ...(axes.length === 3 ? ['0'] : [])].join(', ')})`;
  }

  /** `%s` takes only a literal, so each boolean chooses between two calls. A line with many is printed in parts. */
  #print(texts: readonly string[], args: readonly Expr[], end = '\\n'): string {
    const booleans = args.flatMap(({ type }, index) => (type === 'bool' ? index : []));
    const cut = booleans.at(mostBooleansInCall);
    if (cut !== undefined) {
      const head = this.#print(texts.slice(0, cut + 1), args.slice(0, cut), '');
      return `${head} ${this.#print(['', ...texts.slice(cut + 1)], args.slice(cut), end)}`;
    }
    if (booleans.length > 0) {
      const [at] = booleans;
      const [ifTrue, ifFalse] = ['true', 'false'].map((word) =>
        this.#print(texts.toSpliced(at, 2, texts[at] + word + texts[at + 1]), args.toSpliced(at, 1), end),
      );
      return `if (${this.#text(args[at])}) { ${ifTrue} } else { ${ifFalse} }`;
    }
    let format = '';
    const values: string[] = [];
    texts.forEach((text, index) => {
      // Rusticl mishandles %%, so a per cent sign goes as a character.
      const runs = text.split('%');
      format += runs.map(formatText).join('%c');
      values.push(...runs.slice(1).map(() => "'%'"));
      if (index === args.length) return;
      format += formats[args[index].type];
      values.push(this.#text(args[index]));
    });
    return `printf(${[`"${format}${end}"`, ...values].join(', ')});`;
  }

  #simple(statement: Statement): string {
    const { args } = statement;
    const texts = (from = 0): string => args.slice(from).map(this.#text).join(', ');
    switch (statement.kind) {
      case 'declare':
        return this.#declaration(statement.variable, texts());
      case 'assign':
        return `${this.#assignment(statement)};`;
      case 'store':
        if (statement.storage === 'f16')
          return `vstore_half(${texts(1)}, ${this.#text(args[0])}, ${this.expressions.pointer(statement).text});`;
        return `${this.expressions.element(statement, args[0])} = ${texts(1)};`;
      case 'atomic': {
        const name = `${isLong(statement.storage) ? 'atom' : 'atomic'}_${atomicNames[statement.operator] ?? statement.operator}`;
        return this.#declaration(
          statement.results[0],
          `${name}(&${this.expressions.element(statement, args[0])}, ${texts(1)})`,
        );
      }
      case 'break':
      case 'continue':
        return this.#jump(statement.kind, statement.label);
      case 'return':
        return args.length > 0 ? `return ${texts()};` : 'return;';
      case 'barrier':
        return `barrier(${bothMemories});`;
      case 'fence':
        return `mem_fence(${bothMemories});`;
      case 'fault':
        return `clkit_fault(clkit_faults + clkit_inputs.clkit_slot, clkit_inputs.clkit_launch, ${this.faults.indexOf(statement.fault)}, ${texts()});`;
      case 'print':
        return this.#print(statement.texts, args);
      case 'native': {
        const code = statement.code.replace(/\$(\d+)/g, (_, number: string) => `(${this.#text(args[Number(number)])})`);
        // The line break ends any comment in the user's code.
        return `${this.names.of(statement.variable)} = ${prefix(`(${cTypes[statement.variable.type]})`, atom(`(${code}${code.includes('//') ? '\n' : ''})`)).text};`;
      }
      case 'readImage': {
        const { image, sampler, results } = statement;
        const color = this.names.of({ name: 'color' });
        const given = [this.names.of(image), ...(sampler ? [this.names.of(sampler)] : []), this.#coordinates(args)];
        const channels = results.map((variable, lane) => this.#declaration(variable, `${color}.${'xyzw'[lane]}`));
        return `const ${cTypes[results[0].type]}4 ${color} = read_image${channelSuffix(image)}(${given.join(', ')}); ${channels.join(' ')}`;
      }
      case 'writeImage': {
        const color = `(${cTypes[args[args.length - 1].type]}4)(${texts(-4)})`;
        return `write_image${channelSuffix(statement.image)}(${this.names.of(statement.image)}, ${this.#coordinates(args.slice(0, -4))}, ${color});`;
      }
      default:
        return '';
    }
  }

  #write(statement: Statement): void {
    if (statement.kind === 'if') writeIf(this.writer, statement, this.#text, this.writeAll);
    else if (statement.kind === 'loop' || statement.kind === 'block') {
      if (statement.kind === 'loop') this.#writeLoop(statement, statement.label);
      else {
        this.writer.braces('', () => {
          this.writeAll(statement.bodies[0]);
        });
      }
      this.#land('break', statement.label);
    } else if (statement.kind !== 'breakpoint') this.writer.line(this.#simple(statement));
  }
}
