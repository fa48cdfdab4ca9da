// A module as OpenCL C 1.2.
import { Names } from '../ir/names';
import { faultSlotAt, type Memory, type Module, sequenceAt, type Storage, storageSize, widened } from '../ir/nodes';
import type { Survey } from '../ir/walk';
import type { CompileOptions } from '../options';
import type { Needs } from '../requirements';
import type { Target } from '../target';
import { indexParameters, spanFields, writeVectorKernel } from '../vector/kernel';
import type { Lanes } from '../vector/lanes';
import { CExpressions, cLiteral, cTypes } from './opencl-expressions';
import { CStatements } from './opencl-statements';
import { type Slot, Writer } from './shared';

const reservedWords = `auto break case const continue default do else enum extern for goto if inline register restrict
  return signed sizeof static struct switch typedef typeof union unsigned void volatile while asm true false global local
  constant private generic kernel read_only write_only read_write uniform pipe complex imaginary quad main linux unix i386
  sun sparc mips defined barrier mem_fence printf abs min max clz popcount signbit copysign isinf fabs fmin fmax fmod
  sqrt cbrt exp expm1 log log2 log10 log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil trunc
  round atan2 hypot pow vec_step`.split(/\s+/);
const reservedShapes =
  /^([A-Z]|(cl|cles|clk|clkit|pocl|get|as|convert|atom|atomic|native|half|read|write|kernel)_|v(load|store)|(u?(char|short|int|long)|bool|half|float|double)[\dx]*$)|_t$/;

/** Macros are upper case, so a name that starts like one gets a mark too. */
function spell(name: string): string {
  const plain = name.replace(/^_+/, '').replace(/^(?=\d|$)/, 'v');
  return reservedWords.includes(plain) || reservedShapes.test(plain) ? `${plain}_` : plain;
}

const faultFunction = `static void clkit_fault(__global uint* record, uint launch, uint fault, long index, long length) {
  if (atomic_max(record, launch) >= launch) return;
  record[1] = fault;
  ((__global long*)record)[1] = index;
  ((__global long*)record)[2] = length;
}`;

interface Field {
  name: string;
  storage: Storage;
  offset: number;
}

function inputsType(fields: Field[], size: number): string {
  let end = 0;
  const padTo = (offset: number): string[] => (offset > end ? [`  uchar clkit_unused${end}[${offset - end}];`] : []);
  const lines = fields
    .sort((first, second) => first.offset - second.offset)
    .flatMap(({ name, storage, offset }) => {
      const padding = padTo(offset);
      end = offset + storageSize(storage);
      return [...padding, `  ${cTypes[storage]} ${name};`];
    });
  return ['typedef struct {', ...lines, ...padTo(size), '} clkit_Inputs;'].join('\n');
}

export function emitOpenCL(
  module: Module,
  found: Survey,
  needs: Needs,
  slots: readonly Slot[],
  options: CompileOptions,
  target: Target,
  vectors: { lanes: Lanes; width: number } | undefined,
): { source: string; entry: string } {
  const names = new Names(spell);
  // At file scope any name could be a built-in function's, so those get a suffix.
  const suffixed = new Map<object, { name: string }>();
  const fileScope = (thing: { name: string }, suffix: string): string => {
    if (!suffixed.has(thing)) suffixed.set(thing, { name: `${thing.name.slice(0, 32)}_${suffix}` });
    return names.of(suffixed.get(thing) as { name: string });
  };
  const nameOfMemory = (memory: Memory): string =>
    memory.space === 'constant' ? fileScope(memory, 'table') : names.of(memory);
  const nameOfHelper = (helper: { name: string }): string => fileScope(helper, 'fn');
  const expressions = new CExpressions(names, nameOfMemory, {
    indexByName: vectors !== undefined,
    warpSize: target.warpSize,
    math: options.math,
    scratch: module.scratch,
    nameOfHelper,
  });
  const writer = new Writer(options.sourceLines);
  const statements = new CStatements(writer, names, expressions, found.faults);
  /** Memory that goes unused is only bytes, so that naming its type needs no extension. */
  const storageOf = (memory: Memory): Storage => (found.memories.has(memory) ? (memory.storage ?? 'u64') : 'u8');

  const parameter = (slot: Slot): string => {
    if (slot === 'inputs') return 'const clkit_Inputs clkit_inputs';
    if (slot === 'faults') return '__global uint* clkit_faults';
    if (slot === 'scratch') return `__local ulong* ${names.of(module.scratch)}`;
    if (slot.kind === 'sampler') return `sampler_t ${names.of(slot.sampler)}`;
    if (slot.kind === 'shared') return `__local ${cTypes[storageOf(slot.memory)]}* ${names.of(slot.memory)}`;
    if (slot.kind === 'view')
      return `__global ${slot.writes ? '' : 'const '}${cTypes[slot.memory.storage ? storageOf(slot.memory) : 'u8']}* ${names.of(slot.memory)}`;
    return `${slot.image.access ?? 'read'}_only image${slot.image.shape.replace('Array', '_array')}_t ${names.of(slot.image)}`;
  };
  const entry = fileScope(module, 'kernel');
  const parameters = slots.map(parameter);

  for (const helper of found.helpers) {
    const declared = helper.parameters.map((variable) => `${cTypes[variable.type]} ${names.of(variable)}`);
    writer.braces(`static ${cTypes[helper.type]} ${nameOfHelper(helper)}(${declared.join(', ')})`, () => {
      statements.writeAll(helper.body);
    });
    writer.line('');
  }

  const fields: Field[] = [
    { name: 'clkit_launch', storage: 'u32', offset: sequenceAt },
    { name: 'clkit_slot', storage: 'u32', offset: faultSlotAt },
  ];
  const writeMemory = (): void => {
    for (const memory of found.memories) {
      if (memory.byteSize === undefined || memory.space === 'constant') continue;
      const storage = storageOf(memory);
      writer.line(
        `${memory.space === 'shared' ? '__local ' : ''}${cTypes[storage]} ${names.of(memory)}[${Math.ceil(memory.byteSize / storageSize(storage))}];`,
      );
    }
    for (const binding of module.bindings) {
      if (binding.kind !== 'view' || !found.memories.has(binding.memory)) continue;
      const [name, unit] = [names.of({ name: `${binding.name}_start` }), storageSize(binding.memory.storage ?? 'u8')];
      fields.push({ name, storage: 'u64', offset: binding.offsetAt });
      writer.line(`${names.of(binding.memory)} += clkit_inputs.${name}${unit > 1 ? ` / ${unit}` : ''};`);
    }
  };
  const inputs = module.inputs.filter((input) => found.variables.has(input.variable));
  for (const { variable, storage, offset } of inputs) fields.push({ name: names.of(variable), storage, offset });
  const writeInputs = (): void => {
    for (const { variable, storage } of inputs) {
      const name = names.of(variable);
      writer.line(
        `const ${cTypes[variable.type]} ${name} = ${storage === 'f16' ? `vload_half(0, (const half*)&clkit_inputs.${name})` : `clkit_inputs.${name}`};`,
      );
    }
  };
  const writeScalars = (): void => {
    writeInputs();
    statements.writeAll(module.body);
  };
  const oneLane = names.of({ name: `${module.name.slice(0, 32)}_one` });
  if (vectors) {
    fields.push(...spanFields);
    writer.braces(
      `__attribute__((noinline)) static void ${oneLane}(${[...parameters, ...indexParameters].join(', ')})`,
      writeScalars,
    );
    writer.line('');
  }
  let vectorSupport: string[] = [];
  writer.braces(`__kernel void ${entry}(${parameters.join(', ')})`, () => {
    writeMemory();
    if (!vectors) writeScalars();
    else {
      const call = `${oneLane}(${parameters.map((declaration) => /\w+$/.exec(declaration)?.[0]).join(', ')}`;
      writeInputs();
      vectorSupport = writeVectorKernel(writer, expressions, found.faults, vectors, call);
    }
  });

  const tables = [...found.memories].flatMap((memory) => {
    const storage = memory.storage as Storage;
    const items = memory.values?.map(
      (value, index) => `${index % 12 === 0 ? '\n  ' : ' '}${cLiteral(widened(storage), value)}`,
    );
    return items
      ? `__constant ${cTypes[storage]} ${nameOfMemory(memory)}[${items.length}] = {${items.join(',')}\n};`
      : [];
  });
  const extensions = [
    needs.f64 && 'cl_khr_fp64',
    needs.int64Atomics && 'cl_khr_int64_base_atomics',
    module.bindings.some(
      (binding) => binding.kind === 'image' && binding.image.shape === '3d' && binding.image.access === 'write',
    ) && 'cl_khr_3d_image_writes',
  ].flatMap((extension) => (extension ? `#pragma OPENCL EXTENSION ${extension} : enable` : []));
  const sections = [
    [...extensions, ...(options.math === 'strict' ? ['#pragma OPENCL FP_CONTRACT OFF'] : [])].join('\n'),
    inputsType(fields, module.inputSize),
    ...tables,
    [...expressions.support.values()].join('\n'),
    ...vectorSupport,
    found.faults.length > 0 ? faultFunction : '',
    writer.lines.map(({ text }) => text).join('\n'),
  ];
  return { source: `${sections.filter(Boolean).join('\n\n')}\n`, entry };
}
