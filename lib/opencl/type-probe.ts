// Drivers report a parameter's type as it is spelt (`real*`), which says nothing of its size or kind. Only the compiler
// knows what the name means, so the source is built again with one empty kernel for each such name, whose required
// group size carries the answer. Nothing is launched.
import { builtInType, scalarTypes, vectorWidths } from '../types';
import { addon, type Handle } from './addon';
import type { Steps } from './build-steps';
import { CL } from './constants';
import { semicolonList, sizes } from './info';
import { elementName, readParameters, type ResolvedTypes } from './parameters';

/** Some drivers keep group sizes in 16 bits, so a type's size is split over two axes. */
const radix = 4096;
const guards: Partial<Record<string, string>> = { double: 'cl_khr_fp64', half: 'cl_khr_fp16' };

const candidates = [
  ...scalarTypes.flatMap(({ clName }) =>
    ['', ...vectorWidths].map((width) => ({
      name: `${clName}${width}`,
      // A pointer to half needs no extension.
      guard: clName === 'half' && !width ? undefined : guards[clName],
    })),
  ),
  { name: 'sampler_t', guard: undefined },
];

function withKernel<Result>(program: Handle, name: string, use: (kernel: Handle) => Result): Result {
  const kernel = addon().createKernel(program, name);
  try {
    return use(kernel);
  } finally {
    addon().release(kernel);
  }
}

function ownTypeNames(program: Handle): string[] {
  const names = semicolonList(addon().programInfo(program, CL.PROGRAM_KERNEL_NAMES))
    .flatMap((name) => withKernel(program, name, (kernel) => readParameters(kernel, new Map()) ?? []))
    .filter(({ kind }) => kind === 'value' || kind === 'buffer' || kind === 'local')
    .map(({ typeName }) => elementName(typeName))
    .filter((name) => /^((struct|union|enum) )?\w+$/.test(name) && name !== 'void' && !builtInType(name));
  return [...new Set(names)];
}

function probeKernel(type: string, index: number): string {
  const terms = candidates.map(({ name, guard }, code) => {
    const term = `+ ${code + 1} * __builtin_types_compatible_p(${type}, ${name})\n`;
    return guard ? `#ifdef ${guard}\n${term}#endif\n` : term;
  });
  const size = `1 + sizeof(${type}) % ${radix}, 1 + sizeof(${type}) / ${radix}`;
  return `__kernel __attribute__((reqd_work_group_size(1\n${terms.join('')}, ${size}))) void clkit_probe_${index}() {}\n`;
}

/** Gives nothing for a compiler that cannot build the probe; such types then go unchecked. */
export function* resolveTypes(
  context: Handle,
  device: Handle,
  program: Handle,
  text: string,
  options: string,
): Steps<ResolvedTypes> {
  const names = /\b(typedef|struct|union|enum|include|size_t)\b/.test(text) ? ownTypeNames(program) : [];
  if (names.length === 0) return new Map();
  const probe = addon().createProgram(context, `${text}\n${names.map(probeKernel).join('')}`);
  try {
    if ((yield (done) => addon().buildProgram(probe, [device], `${options} -w`, done)) !== 0) return new Map();
    return new Map(
      names.map((name, index) => {
        const [code, low, high] = withKernel(probe, `clkit_probe_${index}`, (kernel) =>
          sizes(addon().kernelWorkGroupInfo(kernel, device, CL.KERNEL_COMPILE_WORK_GROUP_SIZE)),
        );
        return [
          name,
          { builtIn: code > 1 ? candidates.at(code - 2)?.name : undefined, size: (high - 1) * radix + low - 1 },
        ];
      }),
    );
  } finally {
    addon().release(probe);
  }
}
