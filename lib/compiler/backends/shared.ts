// What the OpenCL C and JavaScript backends have in common.
import { basename } from 'node:path';
import type { Binding, Module } from '../ir/nodes';
import type { Survey } from '../ir/walk';
import type { Site } from '../source/function-source';
import { locate } from '../source/locate';

/** An argument of the generated function. The block of inputs is always the first. */
export type Slot = 'inputs' | 'faults' | 'scratch' | Exclude<Binding, { kind: 'value' | 'constant' }>;

export function slotsOf(module: Module, { faults, memories }: Survey, alwaysReports: boolean): Slot[] {
  return [
    'inputs',
    ...(faults.length > 0 || alwaysReports ? (['faults'] as const) : []),
    ...(memories.has(module.scratch) ? (['scratch'] as const) : []),
    ...module.bindings.filter((binding) => binding.kind !== 'value' && binding.kind !== 'constant'),
  ];
}

/** An expression's text, and how tightly it binds. C and JavaScript agree on the order. */
export interface Code {
  readonly text: string;
  readonly rank: number;
}

const ranks: Record<string, number> = {
  '?': 1,
  '||': 2,
  '&&': 3,
  '|': 4,
  '^': 5,
  '&': 6,
  '==': 7,
  '!=': 7,
  '===': 7,
  '!==': 7,
  '<': 8,
  '<=': 8,
  '>': 8,
  '>=': 8,
  '<<': 9,
  '>>': 9,
  '>>>': 9,
  '+': 10,
  '-': 10,
  '*': 11,
  '/': 11,
  '%': 11,
};
const unaryRank = 12;

export function atom(text: string): Code {
  return { text, rank: text.startsWith('-') ? unaryRank - 0.5 : unaryRank + 1 };
}

function atLeast(code: Code, rank: number): string {
  return code.rank < rank ? `(${code.text})` : code.text;
}

export function infix(left: Code, operator: string, right: Code): Code {
  const rank = ranks[operator];
  // Among the operators whose order few remember, brackets are kept even where they are not needed.
  const needed =
    rank >= ranks['+'] || rank === ranks['<']
      ? rank
      : rank <= ranks['&&']
        ? ranks['==']
        : rank === ranks['==']
          ? ranks['<<']
          : ranks['*'];
  return {
    text: `${atLeast(left, left.rank === rank && rank !== ranks['=='] ? rank : needed)} ${operator} ${atLeast(right, Math.max(needed, rank + 1))}`,
    rank,
  };
}

export function prefix(operator: string, operand: Code): Code {
  return { text: operator + atLeast(operand, operator === '-' ? unaryRank + 1 : unaryRank - 0.5), rank: unaryRank };
}

export function conditional(condition: Code, whenTrue: Code, whenFalse: Code): Code {
  return { text: `${atLeast(condition, 2)} ? ${atLeast(whenTrue, 2)} : ${whenFalse.text}`, rank: ranks['?'] };
}

export function apply(name: string, ...args: Code[]): Code {
  return atom(`${name}(${args.map(({ text }) => text).join(', ')})`);
}

export const symbols = {
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  rem: '%',
  and: '&',
  or: '|',
  xor: '^',
  shl: '<<',
  shr: '>>',
  lt: '<',
  le: '<=',
  gt: '>',
  ge: '>=',
  both: '&&',
  either: '||',
};

export interface Line {
  readonly text: string;
  readonly site: Site | undefined;
}

/** Collects indented lines, each with the place in the user's source that it comes from. */
export class Writer {
  readonly lines: Line[] = [];
  site: Site | undefined;
  #depth = 0;
  #lastNote = '';
  readonly #annotates: boolean;

  constructor(annotates: boolean) {
    this.#annotates = annotates;
  }

  line(text: string): void {
    this.lines.push({ text: text && '  '.repeat(this.#depth) + text, site: this.site });
  }

  /** Begins a statement that comes from `site`. */
  from(site: Site): void {
    this.site = site;
    if (!this.#annotates) return;
    const { file, line, lines } = locate(site);
    // Only plain characters go into the comment, so that nothing can end it or join the next line to it.
    const note = `${basename(file)}:${line}: ${lines?.[line - 1]?.trim().slice(0, 100) ?? ''}`
      .replace(/[^ -~]|\\|\?(?=\?)/g, ' ')
      .trimEnd();
    if (note !== this.#lastNote) this.line(`// ${note}`);
    this.#lastNote = note;
  }

  indented(write: () => void): void {
    this.#depth++;
    write();
    this.#depth--;
  }

  braces(head: string, write: () => void): void {
    const { site } = this;
    this.line(`${head} {`.trimStart());
    this.indented(write);
    this.site = site;
    this.line('}');
  }
}

/** The shortest decimal that gives the same float. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return Number(value.toPrecision(9));
}
