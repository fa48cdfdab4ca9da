// Matches a job's arguments to a kernel's parameters by name.
import { quoteAll, UnsupportedError } from '../errors';
import type { Parameter } from '../runtime/launch/signature';
import { type ElementType, ScalarType, u32, VectorType } from '../types';
import { type ArraySource, countOf, spellShape } from './arrays';
import { dataError, type Job, usageError } from './job';
import { openValue } from './sources';

/** A pointer to scalars, or to vectors of them. */
export interface ArrayParameter {
  readonly name: string;
  readonly element: ElementType;
  readonly scalar: ScalarType;
  /** Numbers in one element. */
  readonly width: number;
  readonly writes: boolean;
  /** Whether it is `__constant`, of which a device has little. */
  readonly constant: boolean;
}

function spell({ name, info, takes }: Parameter): string {
  return `${takes === 'shared' ? '__local ' : ''}${info?.typeName} ${name}`;
}

export function checkNames(kernel: string, parameters: readonly Parameter[], job: Job): void {
  const given = job.arguments.map(([name]) => name);
  const signature = `${kernel}(${parameters.map(spell).join(', ')})`;
  for (const name of [...given, ...job.outputs]) {
    const parameter = parameters.find((candidate) => candidate.name === name);
    if (!parameter) throw usageError(`there is no parameter '${name}' in ${signature}`);
    if (job.outputs.includes(name) && parameter.takes !== 'view')
      throw usageError(`--out ${name} must name a __global pointer, and that is "${spell(parameter)}"`);
    if (!given.includes(name) && !parameter.writes)
      throw usageError(`--out ${name} names an array that ${kernel} only reads; give it with --arg ${name}=FILE`);
  }
  for (const parameter of parameters) if (parameter.takes !== 'shared') describeNumbers(parameter);
  const missing = parameters.filter(({ name }) => !given.includes(name) && !job.outputs.includes(name));
  if (missing.length === 0) return;
  const flags = missing.map(({ name, takes, writes }) => {
    if (takes !== 'view') return `--arg ${name}=${takes === 'shared' ? 'COUNT' : 'NUMBER'}`;
    return `--arg ${name}=FILE${writes ? ` (or just --out ${name}=FILE, to start from zeros)` : ''}`;
  });
  throw usageError(`${signature} also needs ${flags.join(', ')}`);
}

export function chooseKernel(file: string, names: readonly string[], wanted: string | undefined): string {
  if (names.length === 0) throw dataError(`${file} has no __kernel function`);
  if (wanted === undefined && names.length > 1)
    throw usageError(`${file} has the kernels ${quoteAll(names)}; choose one with --kernel`);
  if (wanted !== undefined && !names.includes(wanted))
    throw usageError(`--kernel must be one of ${quoteAll(names)}, got '${wanted}'`);
  return wanted ?? names[0];
}

export function describeNumbers(parameter: Parameter): ArrayParameter {
  const { name, element, writes, info } = parameter;
  const common = { name, writes, constant: info?.addressSpace === 'constant' };
  if (element instanceof ScalarType) return { ...common, element, scalar: element as ScalarType, width: 1 };
  if (element instanceof VectorType) {
    const vector = element as VectorType;
    return { ...common, element, scalar: vector.element, width: vector.width };
  }
  throw new UnsupportedError(
    `"${spell(parameter)}" cannot be given on the command line, which takes scalars, vectors and pointers to them. ` +
      "Launch this kernel through clkit's library.",
  );
}

function numbersOf(label: string, source: ArraySource, scalar: ScalarType, width: number): (number | bigint)[] {
  const count = countOf(source.shape);
  if (count !== width) {
    const hint = width === 1 && count === 2 ? '; the decimal mark is a point' : '';
    const expected = width === 1 ? 'one number' : `${width} numbers between commas`;
    throw usageError(`${label} must be ${expected}, got ${count}${hint}`);
  }
  const bytes = new Uint8Array(width * scalar.byteSize);
  source.copyTo(bytes, scalar);
  return Array.from({ length: width }, (_, lane) => scalar.load(new DataView(bytes.buffer), lane * scalar.byteSize));
}

/** What a launcher takes for a scalar, a vector, or the element count of `__local` memory. */
export function readValue(parameter: Parameter, text: string): unknown {
  const { scalar, width } = parameter.takes === 'shared' ? { scalar: u32, width: 1 } : describeNumbers(parameter);
  const label = `--arg ${parameter.name}`;
  using source = openValue(label, text);
  const numbers = numbersOf(label, source, scalar, width);
  return width === 1 ? numbers[0] : numbers;
}

/** Rows must hold whole vectors. */
export function checkWidth({ name, element, width }: ArrayParameter, { shape }: ArraySource): void {
  if ((shape.at(-1) ?? 1) % width === 0) return;
  throw dataError(
    `--arg ${name} has the shape ${spellShape(shape)}, and ${element.clName} needs a last axis that is a multiple of ${width}`,
  );
}
