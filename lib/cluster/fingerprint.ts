// The hashes by which a client and a worker know that they mean the same code.
import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { KernelIR, reporting } from '../compiler/compile';
import type { Literal } from '../compiler/ir/nodes';
import { defaultCompileOptions } from '../compiler/options';
import { Captures } from '../compiler/source/captures';
import { readText } from '../jobs/files';
import { isModule, type Step } from '../jobs/job';
import { readModule } from '../jobs/modules';
import type { Kernel } from '../language';
import type { Signature } from '../multi/arguments';
import type { SourceKernel } from '../multi/kernels';
import { fromKind } from '../runtime/launch/signature';
import { includedFiles } from '../runtime/opencl/includes';
import { ElementType, encodeElement, SpecializedKind } from '../types';

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

function normalised(text: string): string {
  return text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
}

export function hashSource({
  source,
  defines = {},
  flags,
  types = {},
  file,
  includePaths = [],
}: Omit<SourceKernel, 'name'>): string {
  const included = includedFiles(source, [...(file === undefined ? [] : [dirname(file)]), ...includePaths]) ?? [];
  const sorted = (entries: object): string[] =>
    Object.entries(entries)
      .map(([key, value]) => `${key}=${String(value)}`)
      .sort();
  const texts = [...new Set(included.map(([, text]) => normalised(text)))];
  return hashOf(JSON.stringify([normalised(source), texts, sorted(defines), flags ?? [], sorted(types)]));
}

/** Things that are told apart by identity become numbers in the order of their first use. */
function spellModule({ module }: KernelIR): string {
  const numbers = new Map<unknown, number>();
  return JSON.stringify([module.bindings, module.inputs, module.body], function (this: object, key, value: unknown) {
    if (key === 'site' || key === 'subject' || key === 'depth' || (key === 'name' && !('op' in this))) return undefined;
    if (value instanceof ElementType) return value.name;
    if (typeof value === 'bigint' || typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
    if (typeof value !== 'object' || value === null || !('name' in value) || 'op' in value) return value;
    if (numbers.has(value)) return `#${numbers.get(value)}`;
    numbers.set(value, numbers.size);
    return value;
  });
}

export interface Fingerprint {
  readonly hash: string;
  readonly signature: Signature;
}

const mostVariants = 64;

/**
 * A function's text depends on the tool that built it, and leaves out its helpers and constants. So the hash is of what it
 * compiles to, without names or positions.
 */
export class Fingerprints {
  readonly #kernel: Kernel;
  readonly #name: string;
  readonly #captures: Captures;
  readonly #known = new Map<string, Fingerprint>();

  constructor(kernel: Kernel, name: string) {
    this.#kernel = kernel;
    this.#name = name;
    this.#captures = new Captures(kernel.captures);
  }

  get isSpecialized(): boolean {
    return this.#kernel.parameters.some((kind) => kind instanceof SpecializedKind);
  }

  /** Only the specialized ones among a call's arguments count. */
  for(values: readonly unknown[]): Fingerprint {
    const kernel = this.#kernel;
    const constants = kernel.parameters.flatMap((kind, index): Literal[] => {
      if (!(kind instanceof SpecializedKind)) return [];
      const { element } = kind;
      return [
        element.load(
          new DataView(encodeElement(element, `argument ${index + 1} of ${this.#name}`, values[index]).buffer),
          0,
        ),
      ];
    });
    const key = constants.map((constant) => (Object.is(constant, -0) ? '-0' : constant)).join();
    const known = this.#known.get(key);
    if (known) return known;
    const options = { ...defaultCompileOptions, inlining: 'aggressive' as const };
    const ir = reporting(kernel, () => new KernelIR(kernel, options, this.#captures, { constants, strided: false }));
    const parameters = ir.module.bindings.map((binding, index) => ({
      ...fromKind(binding.name, kernel.parameters[index]),
      writes: binding.kind === 'view' && binding.writes,
    }));
    const made = {
      hash: hashOf(String([kernel.index, ...kernel.parameters]) + spellModule(ir)),
      signature: { name: this.#name, parameters },
    };
    if (this.#known.size === mostVariants) this.#known.clear();
    this.#known.set(key, made);
    return made;
  }
}

async function hashModule(file: string): Promise<string> {
  const { files } = await readModule(file);
  return hashOf(String(files.map((path) => hashOf(normalised(readText(path)))).sort()));
}

/** Of a job file's steps, with what each file holds in place of its path. */
export async function hashSteps(steps: readonly Step[]): Promise<string> {
  const parts: unknown[] = [];
  for (const step of steps) {
    if ('repeat' in step) parts.push([step.repeat, step.swap, await hashSteps(step.steps)]);
    else if ('file' in step) {
      const { file, kernel, args, global, local, defines, includePaths } = step;
      const code = isModule(file) ? await hashModule(file) : hashSource({ source: readText(file), file, includePaths });
      parts.push([code, kernel, args, global, local, defines]);
    } else {
      parts.push([step.algorithm, step.args]);
      for (const [key, text] of step.options) {
        const [file, exported] = text.split(/#(?=\w+$)/);
        parts.push([key, isModule(file) ? [await hashModule(file), exported] : text]);
      }
    }
  }
  return hashOf(JSON.stringify(parts));
}
