// Finds the fields of the structs that OpenCL C takes, which no driver reports. The source gives their names, and the
// compiler their types, lengths and places, so a struct is either described rightly or refused.
import { BuildError, UnsupportedError } from '../errors';
import { elementName } from '../opencl/parameters';
import type { Parameter } from '../runtime/launch/signature';
import type { Program } from '../runtime/program';
import { array, type ElementType, StructType } from '../types';

/** Builds the kernel's source with this text after it. */
type Build = (probe: string) => Promise<Program>;

interface Member {
  readonly type: string;
  readonly name: string;
  /** How many pairs of brackets follow the name. */
  readonly rank: number;
}

/** Without `struct Name`'s or a typedef's name around them. */
function bodiesOf(code: string, type: string, aliases: readonly string[] = []): string[] {
  const tag = /^struct (\w+)$/.exec(type)?.[1];
  const bodies = [...code.matchAll(/\b(typedef\s+)?struct\b\s*(\w*)\s*\{([^{}]*)\}\s*(\w*)/g)]
    .filter(([, typedef, own, , name]) => (tag === undefined ? typedef && name === type : own === tag))
    .map((match) => match[3]);
  const others = [...code.matchAll(/\btypedef\s+(struct\s+\w+|\w+)\s+(\w+)\s*;/g)]
    .filter(([, , name]) => name === type && !aliases.includes(name))
    .flatMap(([, other]) => bodiesOf(code, other.replace(/\s+/, ' '), [...aliases, type]));
  return [...new Set([...bodies, ...others].map((body) => body.replace(/\s+/g, ' ').trim()))];
}

/** Undefined unless each is a type followed by names, with or without lengths. */
function membersOf(body: string): Member[] | undefined {
  const members: Member[] = [];
  for (const declaration of body.replace(/\[[^[\]]*\]/g, '[]').split(';')) {
    if (declaration.trim() === '') continue;
    const parts = /^ ?((?:\w+ )+)(\w+(?: ?\[\])*(?: ?, ?\w+(?: ?\[\])*)*) ?$/.exec(declaration);
    if (!parts) return undefined;
    for (const declarator of parts[2].split(',')) {
      const [name, ...brackets] = declarator.split('[');
      members.push({ type: parts[1].trim(), name: name.trim(), rank: brackets.length });
    }
  }
  return members.length > 0 ? members : undefined;
}

/** A kernel for each member. Its parameters point to the member's type, and to types whose sizes are the answers. */
function probeFor(owner: string, { type, name, rank }: Member, index: number): string {
  const sizeAt = (depth: number): string => `sizeof(((__global ${owner}*)0)->${name}${'[0]'.repeat(depth)})`;
  const lengths = Array.from({ length: rank }, (_, depth) => `${sizeAt(depth)} / ${sizeAt(depth + 1)}`);
  const answers = [`1 + __builtin_offsetof(${owner}, ${name})`, ...lengths];
  const nameOf = (place: number): string => `clkit_answer_${index}_${place}`;
  const types = answers.map((answer, place) => `typedef struct { char bytes[${answer}]; } ${nameOf(place)};\n`);
  const pointers = [type, ...answers.map((_, place) => nameOf(place))].map(
    (each, place) => `__global ${each}* clkit_${place}`,
  );
  return `${types.join('')}__kernel void clkit_member_${index}(${pointers.join(', ')}) {}\n`;
}

class StructFinder {
  readonly #known = new Map<string, ElementType | undefined>();

  constructor(
    readonly code: string,
    readonly build: Build,
  ) {}

  /** Of a parameter, or of what it points to. Undefined if that is no plain struct. */
  async typeOf({ element, info, byteSize }: Parameter): Promise<ElementType | undefined> {
    if (element || !info) return element;
    const name = elementName(info.typeName);
    if (!this.#known.has(name)) {
      this.#known.set(name, undefined);
      const found = await this.#describe(name);
      if (found?.byteSize === byteSize) this.#known.set(name, found);
    }
    return this.#known.get(name);
  }

  async #describe(owner: string): Promise<ElementType | undefined> {
    const bodies = bodiesOf(this.code, owner);
    const members = bodies.length === 1 ? membersOf(bodies[0]) : undefined;
    if (!members) return undefined;
    const probe = members.map((member, index) => probeFor(owner, member, index)).join('');
    using program = await this.build(probe).catch((error: unknown) => {
      if (error instanceof BuildError) return undefined;
      throw error;
    });
    if (!program) return undefined;
    const fields: [string, ElementType][] = [];
    const offsets: number[] = [];
    for (const [index, { name }] of members.entries()) {
      const [pointer, ...answers] = program.launcher(`clkit_member_${index}`).parameters;
      const [place, ...lengths] = answers.map(({ byteSize = 0 }) => byteSize);
      const element = await this.typeOf(pointer);
      if (!element || lengths.includes(0)) return undefined;
      fields.push([name, lengths.reduceRight<ElementType>((inner, length) => array(inner, length), element)]);
      offsets.push(place - 1);
    }
    const type = new StructType(Object.fromEntries(fields));
    return members.every(({ name }, index) => type.offsets[name] === offsets[index]) ? type : undefined;
  }
}

/** `code` is the source and its headers, without comments. */
export async function withStructs(parameters: readonly Parameter[], code: string, build: Build): Promise<Parameter[]> {
  const finder = new StructFinder(code, build);
  const described: Parameter[] = [];
  for (const parameter of parameters) {
    const { takes, name, info } = parameter;
    const type = elementName(info?.typeName ?? '');
    const needsType = (takes === 'value' || takes === 'view') && type !== 'void';
    const element = needsType ? await finder.typeOf(parameter) : parameter.element;
    if (needsType && !element)
      throw new UnsupportedError(
        `"${info?.typeName} ${name}" cannot be given on the command line, since the fields of ${type} could not be found. ` +
          'A struct must be defined once, with only numbers, vectors, arrays and named structs in it, and with no ' +
          "union, attribute or #if. Launch this kernel through clkit's library.",
      );
    described.push({ ...parameter, element });
  }
  return described;
}
