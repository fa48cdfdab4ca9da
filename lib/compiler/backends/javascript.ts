// A module as one JavaScript function, which lib/runtime/simulator calls:
//
//   run($inputs, $slots, $range, $host, $first, $last)
//
// A plain kernel runs the groups from $first to $last. A stepped one instead returns a generator function for one
// work-item, which yields at each barrier.
import { Names } from '../ir/names';
import {
  type Address,
  type Expr,
  type Memory,
  type Module,
  type Statement,
  type Storage,
  storageSize,
  type Variable,
} from '../ir/nodes';
import type { Survey } from '../ir/walk';
import type { CompileOptions } from '../options';
import type { Site } from '../source/function-source';
import type { Target } from '../target';
import { JsExpressions, jsLiteral } from './javascript-expressions';
import { apply, atom, type Code, type Line, type Slot, Writer } from './shared';
import { fitsInHead, writeIf } from './structure';

const accessors: Record<Storage, string> = {
  i8: 'Int8',
  u8: 'Uint8',
  i16: 'Int16',
  u16: 'Uint16',
  f16: 'Uint16',
  i32: 'Int32',
  u32: 'Uint32',
  i64: 'BigInt64',
  u64: 'BigUint64',
  f32: 'Float32',
  f64: 'Float64',
};

const reservedWords =
  `arguments await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof undefined var void while with yield`.split(/\s+/);

function spell(name: string): string {
  return reservedWords.includes(name) || /^(Math|BigInt|Number|Atomics|NaN|Infinity|\w*Array(Buffer)?)$/.test(name)
    ? `${name}_`
    : name;
}

/** What the simulator needs besides the text. */
export interface JavaScriptKernel {
  readonly lines: readonly Line[];
  readonly stepped: boolean;
  /** What the numbers that the code reports with stand for. */
  readonly sites: readonly Site[];
  readonly memories: readonly Memory[];
}

const axes = ['X', 'Y', 'Z'];

class Emitter {
  readonly names = new Names(spell);
  readonly sites: Site[] = [];
  readonly arrays = new Map<Memory, Map<Storage, { name: string }>>();
  writer: Writer;
  /** What ends a work-item. */
  leave = 'return;';
  readonly #expressions: JsExpressions;
  readonly #memories: Memory[];

  constructor(
    readonly found: Survey,
    readonly slots: readonly Slot[],
    readonly options: CompileOptions,
    { warpSize }: Target,
  ) {
    this.writer = new Writer(options.sourceLines);
    this.#memories = [...found.memories];
    this.#expressions = new JsExpressions(this.names, {
      warpSize,
      fuses: options.math !== 'strict',
      arrayOf: this.#arrayOf,
      watch: (load, index) => this.#watch('read', load, index, load.site),
    });
  }

  readonly #arrayOf = ({ memory, storage }: Address): string => {
    const views = this.arrays.get(memory) ?? new Map<Storage, { name: string }>();
    this.arrays.set(memory, views);
    if (!views.has(storage))
      views.set(storage, { name: memory.storage === storage ? memory.name : `${memory.name}_${storage}` });
    return this.names.of(views.get(storage) as { name: string });
  };

  #watch(how: 'read' | 'write' | 'update', { memory, storage }: Address, index: Code, site: Site): Code {
    if (!this.options.debug || (memory.space !== 'global' && memory.space !== 'shared')) return index;
    const numbers = [this.#memories.indexOf(memory), storageSize(storage), this.sites.push(site) - 1];
    return apply(`$host.watcher.${how}`, index, ...numbers.map((number) => atom(String(number))));
  }

  readonly #text = (expr: Expr): string => this.#expressions.of(expr).text;

  readonly writeAll = (body: readonly Statement[]): void => {
    for (const statement of body) {
      this.writer.from(statement.site);
      this.#write(statement);
    }
  };

  #slotOf(thing: unknown): string {
    return `$slots[${this.slots.findIndex((slot) => typeof slot === 'object' && Object.values(slot).includes(thing))}]`;
  }

  #simple(statement: Statement): string {
    const { args, site } = statement;
    const name = (variable: Variable): string => this.names.of(variable);
    const texts = (from = 0, to?: number): string => args.slice(from, to).map(this.#text).join(', ');
    const index = (how: 'write' | 'update'): string =>
      this.#watch(how, statement as Address, this.#expressions.index(args[0]), site).text;
    switch (statement.kind) {
      case 'declare':
        return `${statement.variable.mutable ? 'let' : 'const'} ${name(statement.variable)} = ${texts()};`;
      case 'assign':
        return `${name(statement.variable)} = ${texts()};`;
      case 'store': {
        const value = statement.storage === 'f16' ? `$host.toHalf(${texts(1)})` : texts(1);
        // The value comes first, so that a watcher sees its reads before the write.
        if (this.options.debug) return `$value = ${value}; ${this.#arrayOf(statement)}[${index('write')}] = $value;`;
        return `${this.#arrayOf(statement)}[${index('write')}] = ${value};`;
      }
      case 'atomic': {
        const owner = statement.operator === 'min' || statement.operator === 'max' ? '$host.atomics' : 'Atomics';
        return `const ${name(statement.results[0])} = ${owner}.${statement.operator}(${this.#arrayOf(statement)}, ${index('update')}, ${texts(1)});`;
      }
      case 'break':
      case 'continue':
        return `break ${this.names.of(statement.label)}${statement.kind === 'continue' ? '$turn' : ''};`;
      case 'return':
        return args.length > 0 ? `return ${texts()};` : this.leave;
      case 'barrier':
        return `yield ${this.sites.push(site) - 1};`;
      case 'breakpoint':
        return 'debugger;';
      case 'fault':
        return `$host.fault(${this.found.faults.indexOf(statement.fault)}, ${texts()});`;
      case 'print': {
        const values = args.map((arg) => (arg.type === 'f32' ? `$host.shortest(${this.#text(arg)})` : this.#text(arg)));
        return `$host.print(${statement.texts.flatMap((text, position) => [JSON.stringify(text), ...values.slice(position, position + 1)]).join(', ')});`;
      }
      case 'readImage': {
        const { image, sampler, results } = statement;
        return `const [${results.map(name).join(', ')}] = $host.readImage(${this.#slotOf(image)}, ${sampler ? this.#slotOf(sampler) : 'undefined'}, [${texts()}]);`;
      }
      case 'writeImage':
        return `$host.writeImage(${this.#slotOf(statement.image)}, [${texts(0, -4)}], [${texts(-4)}]);`;
      default:
        return '';
    }
  }

  #write(statement: Statement): void {
    const { writer } = this;
    const [body, update] = statement.bodies;
    const writeBody = (): void => {
      this.writeAll(body);
    };
    if (statement.kind === 'if') writeIf(writer, statement, this.#text, this.writeAll);
    else if (statement.kind === 'native') writeBody();
    else if (statement.kind === 'block') writer.braces(`${this.names.of(statement.label)}:`, writeBody);
    else if (statement.kind === 'loop') {
      const label = this.names.of(statement.label);
      const steps = fitsInHead(update) ? update.map((step) => this.#simple(step).slice(0, -1)) : [];
      writer.braces(`${label}: for (; ${this.#text(statement.args[0])}; ${steps.join(', ')})`, () => {
        writer.braces(`${label}$turn:`, writeBody);
        if (steps.length === 0) this.writeAll(update);
      });
    } else if (statement.kind !== 'fence') writer.line(this.#simple(statement));
  }

  /** Declares the typed arrays over each memory of a space. */
  declareArrays(module: Module, spaces: readonly Memory['space'][]): void {
    for (const [memory, views] of this.arrays) {
      if (!spaces.includes(memory.space)) continue;
      const id = this.#memories.indexOf(memory);
      const binding = module.bindings.find((candidate) => 'memory' in candidate && candidate.memory === memory);
      const start = binding?.kind === 'view' ? `Number($inputs.getBigUint64(${binding.offsetAt}, true))` : '0';
      const given = memory === module.scratch ? `$slots[${this.slots.indexOf('scratch')}]` : this.#slotOf(memory);
      const size = memory.byteSize ?? given;
      if (!memory.values)
        this.writer.line(
          `const $memory${id} = ${memory.space === 'global' ? given : `new ArrayBuffer(Math.ceil(${size} / 8) * 8)`};`,
        );
      if (this.options.debug && !memory.values) this.writer.line(`$host.watcher.bind(${id}, $memory${id}, ${start});`);
      for (const [storage, view] of views) {
        const contents = memory.values ? `[${memory.values.map(jsLiteral).join(', ')}]` : `$memory${id}, ${start}`;
        this.writer.line(`const ${this.names.of(view)} = new ${accessors[storage]}Array(${contents});`);
      }
    }
  }

  /** Gives the lines that `write` writes, instead of keeping them. */
  aside(write: () => void): readonly Line[] {
    const outer = this.writer;
    this.writer = new Writer(this.options.sourceLines);
    write();
    const { lines } = this.writer;
    this.writer = outer;
    return lines;
  }

  paste(lines: readonly Line[]): void {
    for (const { text, site } of lines) {
      this.writer.site = site;
      this.writer.line(text);
    }
    this.writer.site = undefined;
  }
}

function writeItemLoops(writer: Writer, writeItem: () => void): void {
  const loopOver = (axis: string, inside: () => void): void => {
    writer.braces(
      `${axis === 'X' ? '$item: ' : ''}for (let $localIndex${axis} = 0; $localIndex${axis} < $localSize${axis}; $localIndex${axis}++)`,
      () => {
        writer.line(`const $globalIndex${axis} = $corner${axis} + $localIndex${axis};`);
        inside();
      },
    );
  };
  writer.braces('for (let $group = $first; $group < $last; $group++)', () => {
    writer.line('const $groupIndexX = $group % $groupCountX, $row = Math.floor($group / $groupCountX);');
    writer.line('const $groupIndexY = $row % $groupCountY, $groupIndexZ = Math.floor($row / $groupCountY);');
    writer.line(
      `const ${axes.map((axis) => `$corner${axis} = $offset${axis} + $groupIndex${axis} * $localSize${axis}`).join(', ')};`,
    );
    loopOver('Z', () => {
      loopOver('Y', () => {
        loopOver('X', writeItem);
      });
    });
  });
}

export function emitJavaScript(
  module: Module,
  found: Survey,
  slots: readonly Slot[],
  options: CompileOptions,
  target: Target,
): JavaScriptKernel {
  const stepped = options.debug || found.kinds.has('barrier');
  const emitter = new Emitter(found, slots, options, target);
  const { names, writer } = emitter;
  const name = names.of(module);
  if (!stepped) emitter.leave = 'continue $item;';
  // The body is written first, since it shows which arrays there must be.
  const body = emitter.aside(() => {
    emitter.writeAll(module.body);
  });
  const helpers = emitter.aside(() => {
    for (const helper of found.helpers) {
      emitter.writer.braces(
        `function ${names.of(helper)}(${helper.parameters.map((variable) => names.of(variable)).join(', ')})`,
        () => {
          emitter.writeAll(helper.body);
        },
      );
    }
  });

  writer.line('(() => {');
  writer.indented(() => {
    writer.line("'use strict';");
    writer.line('let $host, $value;');
    emitter.declareArrays(module, ['constant']);
    emitter.paste(helpers);
    writer.braces(`return function ${name}($inputs, $slots, $range, $given, $first, $last)`, () => {
      writer.line('$host = $given;');
      for (const size of ['globalSize', 'localSize', 'groupCount', 'offset'])
        writer.line(`const [${axes.map((axis) => `$${size}${axis}`).join(', ')}] = $range.${size};`);
      for (const { variable, storage, offset } of module.inputs.filter((input) =>
        found.variables.has(input.variable),
      )) {
        const stored = `$inputs.get${accessors[storage]}(${offset}, true)`;
        writer.line(`const ${names.of(variable)} = ${storage === 'f16' ? `$host.fromHalf(${stored})` : stored};`);
      }
      emitter.declareArrays(module, stepped ? ['global', 'shared'] : ['global', 'shared', 'private']);
      if (!stepped) {
        writeItemLoops(writer, () => {
          emitter.paste(body);
        });
        return;
      }
      const positions = ['groupIndex', 'localIndex'].flatMap((position) => axes.map((axis) => `$${position}${axis}`));
      writer.braces(`return function* ${name}(${positions.join(', ')})`, () => {
        for (const axis of axes)
          writer.line(
            `const $globalIndex${axis} = $offset${axis} + $groupIndex${axis} * $localSize${axis} + $localIndex${axis};`,
          );
        emitter.declareArrays(module, ['private']);
        emitter.paste(body);
      });
    });
  });
  writer.line('})()');
  return { lines: writer.lines, stepped, sites: emitter.sites, memories: [...found.memories] };
}
