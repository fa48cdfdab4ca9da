// Words the errors of kernels that have run.
import type { Fault } from '../../compiler/ir/nodes';
import type { Site } from '../../compiler/source/function-source';
import { codeFrame, locate } from '../../compiler/source/locate';
import { KernelRuntimeError } from '../../errors';

/** What the simulator found among work-items. */
export interface Finding {
  kind: 'race' | 'uninitialized' | 'divergence';
  subject: string | undefined;
  index: number | undefined;
  acts: { position: number[]; verb: string; site: Site | undefined }[];
}

function errorAt(
  code: string,
  kernel: string,
  site: Site,
  what: string,
  details: Partial<Pick<KernelRuntimeError, 'parameter' | 'index' | 'length'>>,
): KernelRuntimeError {
  const location = locate(site);
  const { file, line, column } = location;
  const message = [`${file}:${line}:${column}: in kernel '${kernel}': ${what}`, codeFrame(location)]
    .filter(Boolean)
    .join('\n');
  const error = new KernelRuntimeError(code, message, { kernel, file, line, column, ...details });
  const frames = (error.stack ?? '').split('\n').filter((row) => row.startsWith('    at ') && !row.includes(__dirname));
  error.stack = [`${error.name}: ${message}`, `    at ${kernel} (${file}:${line}:${column})`, ...frames].join('\n');
  return error;
}

export function faultError(
  kernel: string,
  { kind, subject, axis, site }: Fault,
  index: bigint,
  length: bigint,
): KernelRuntimeError {
  if (kind === 'assertion')
    return errorAt(
      'CLKIT_ASSERTION',
      kernel,
      site,
      subject ? `assertion failed: ${subject}` : 'an assertion failed',
      {},
    );
  const measure = axis === undefined ? `length is ${length}` : `extent along ${'XYZ'[axis]} is ${length}`;
  const what = {
    bounds:
      index >= 0 && index < length
        ? `index ${index}${axis === undefined ? '' : ` along ${'XYZ'[axis]}`} is outside the slice of '${subject}' that this device has. Give the part a halo or more elements per item, or pass it whole`
        : `index ${index} is outside '${subject}', whose ${measure}`,
    subView: `a sub-view of '${subject}' does not fit: it reaches ${index}, and the ${measure}`,
    fraction: `an index into '${subject}' is not a whole number; it is near ${index}`,
  }[kind];
  return errorAt('CLKIT_OUT_OF_BOUNDS', kernel, site, what, {
    parameter: subject,
    index: Number(index),
    length: kind === 'fraction' ? undefined : Number(length),
  });
}

const findingCodes = {
  race: 'CLKIT_DATA_RACE',
  uninitialized: 'CLKIT_UNINITIALIZED',
  divergence: 'CLKIT_DIVERGENT_BARRIER',
};

export function findingError(
  kernel: string,
  { kind, subject, index, acts }: Finding,
  kernelSite: Site,
): KernelRuntimeError {
  const told = acts.map(({ position, verb, site }) => {
    const place = site && locate(site);
    return `work-item ${position.length > 1 ? `[${position.join(', ')}]` : position[0]} ${verb}${subject === undefined ? '' : ' it'}${place ? ` at ${place.file}:${place.line}` : ''}`;
  });
  const what = {
    race: `data race on '${subject}' at index ${index}: ${told.join(', and ')}, with no barrier between them`,
    uninitialized: `shared memory '${subject}' is uninitialised at index ${index} when ${told[0]}`,
    divergence: `divergent barrier: ${told.join(', while ')}`,
  }[kind];
  return errorAt(findingCodes[kind], kernel, acts.findLast(({ site }) => site)?.site ?? kernelSite, what, {
    parameter: subject,
    index,
  });
}
