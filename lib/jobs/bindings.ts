// Matches a step's arguments to a kernel's parameters by name.
import { UnsupportedError } from '../errors';
import type * as cl from '../opencl';
import type { Parameter } from '../runtime/launch/signature';
import { type ElementType, ScalarType, u8, VectorType } from '../types';
import { layoutOf } from './data/records';
import type { Numbers } from './device-array';
import { didYouMean, usageError } from './errors';
import { type KernelStep, wordingOf } from './job';
import type { JobKernel } from './kernels';
import type { Store } from './store';

function spell({ name, info, takes, element, rank = 1 }: Parameter): string {
  if (info) return `${takes === 'shared' ? '__local ' : ''}${info.typeName} ${name}`;
  if (takes === 'value' || !element) return `${name}: ${element?.name ?? takes}`;
  return `${name}: ${takes}${rank > 1 ? `${rank}D` : ''}(${element.name})`;
}

export function numbersIn(element: ElementType): Numbers {
  if (element instanceof ScalarType) return { element, scalar: element as ScalarType, width: 1 };
  if (!(element instanceof VectorType)) return { element, scalar: u8, width: 1, record: layoutOf(element) };
  return { element, scalar: (element as VectorType).element, width: (element as VectorType).width };
}

export function describeNumbers(parameter: Parameter): Numbers {
  if (parameter.element) return numbersIn(parameter.element);
  throw new UnsupportedError(
    `"${spell(parameter)}" cannot be given on the command line, which takes scalars, vectors, structs, arrays of them and 2D images. ` +
      "Launch this kernel through clkit's library.",
  );
}

/** `outputs` is undefined where nothing can be saved, as in `clkit bench`. */
export function checkNames(
  { name: kernel, parameters }: JobKernel,
  step: KernelStep,
  store: Store,
  outputs: readonly string[] | undefined,
): void {
  const wording = wordingOf(step);
  const isFlags = step.place === undefined;
  const signature = `${kernel}(${parameters.map(spell).join(', ')})`;
  for (const [name, buffer] of step.args) {
    const parameter = parameters.find((candidate) => candidate.name === name);
    if (!parameter)
      throw usageError(
        `there is no parameter '${name}' in ${signature}${didYouMean(
          name,
          parameters.map((each) => each.name),
        )}`,
      );
    const isMemory = parameter.takes === 'view' || parameter.takes === 'image';
    if (isFlags && outputs?.includes(buffer) && !isMemory)
      throw usageError(
        `--out ${name} must name a __global pointer, a view or an image, and that is "${spell(parameter)}"`,
      );
    if (!store.isBlank(buffer) || !isMemory || parameter.writes) continue;
    throw usageError(
      isFlags
        ? `--out ${name} names an array that ${kernel} only reads; give it with --arg ${name}=FILE`
        : `${kernel} only reads ${wording.arg(name)}, and '${buffer}' has no data yet`,
    );
  }
  for (const parameter of parameters)
    if (
      parameter.takes === 'value' ||
      parameter.takes === 'view' ||
      (parameter.takes === 'image' && parameter.shape !== '2d')
    )
      describeNumbers(parameter);
  const missing = parameters.filter(
    ({ name, takes }) => takes !== 'sampler' && !step.args.some(([given]) => given === name),
  );
  if (missing.length === 0) return;
  const flags = missing.map(({ name, takes, writes, element }) => {
    if (takes === 'value' && element && numbersIn(element).record) return wording.arg(name, 'JSON');
    if (takes === 'value' || takes === 'shared') return wording.arg(name, takes === 'shared' ? 'COUNT' : 'NUMBER');
    const zeros = outputs ? `just --out ${name}=FILE, to start from zeros` : wording.arg(name, 'zeros:SHAPE');
    return `${wording.arg(name, 'FILE')}${writes && isFlags ? ` (or ${zeros})` : ''}`;
  });
  throw usageError(`${signature} also needs ${flags.join(', ')}`);
}

const samplerWords: Record<string, cl.SamplerOptions> = {
  nearest: { filter: 'nearest' },
  linear: { filter: 'linear' },
  normalized: { normalized: true },
  clampToEdge: { addressing: 'clampToEdge' },
  clamp: { addressing: 'clamp' },
  repeat: { addressing: 'repeat' },
  mirroredRepeat: { addressing: 'mirroredRepeat' },
};

/** Words between commas. Without any, it takes the nearest pixel and clamps to the edge. */
export function readSampler(label: string, text: string): cl.SamplerOptions {
  const names = Object.keys(samplerWords);
  const words = text
    .split(',')
    .map((word) => word.trim())
    .filter(Boolean);
  const stranger = words.find((word) => !names.includes(word));
  if (stranger !== undefined)
    throw usageError(`${label} takes some of ${names.join(', ')}, got '${stranger}'${didYouMean(stranger, names)}`);
  return words.reduce<cl.SamplerOptions>((options, word) => ({ ...options, ...samplerWords[word] }), {
    normalized: false,
    addressing: 'clampToEdge',
    filter: 'nearest',
  });
}
