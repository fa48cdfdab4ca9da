// The format of job files. schema/job-1.json is generated from this.
import * as z from 'zod';
import { scalarTypes } from '../types';
import { inputOptions, outputOptions } from './data/option-schema';

export const jobVersion = 1;

const name = z.string().min(1);
const numbers = z.union([z.number(), z.array(z.number())]);
const sizes = z.union([z.int().nonnegative(), z.array(z.int().nonnegative()).min(1).max(3)]);
const data = z.union([name, numbers]).describe('Numbers, or a file or a generator as on the command line');
const setting = z.union([z.string(), z.number(), z.boolean()]);

const buffer = z.union([
  data,
  z.strictObject({
    data: data.optional(),
    type: z
      .enum(scalarTypes.map((type) => type.name))
      .optional()
      .describe('Default: what its first step takes'),
    ...inputOptions,
  }),
]);

const value = z.union([name, z.record(z.string(), z.unknown())]);

const args = z
  .record(z.string(), z.union([name, numbers, z.boolean(), z.strictObject({ value })]))
  .default({})
  .describe(
    'For each parameter: the name of a buffer, numbers, or { "value": a struct, or text as on the command line }',
  );

export const kernelStep = z.strictObject({
  file: name.describe('A .cl, .ts or .js file'),
  kernel: name.optional(),
  args,
  global: sizes.optional(),
  local: sizes.optional(),
  defines: z.record(z.string(), setting).default({}),
  include: z.array(name).default([]),
});

export const algorithmStep = z.strictObject({
  algorithm: name,
  args,
  options: z.record(z.string(), setting).default({}),
});

export const repeatStep = z.strictObject({
  repeat: z.int().nonnegative(),
  get steps() {
    return z.array(step).min(1);
  },
  swap: z
    .array(z.tuple([name, name]))
    .default([])
    .describe('Pairs of buffers that exchange their names after each round'),
});

export type StepInFile =
  | z.output<typeof kernelStep>
  | z.output<typeof algorithmStep>
  | { repeat: number; steps: StepInFile[]; swap: [string, string][] };

const step: z.ZodType<StepInFile> = z.union([kernelStep, algorithmStep, repeatStep]);
const target = z.union([name, z.strictObject({ file: name, ...outputOptions })]);

export const jobFile = z
  .strictObject({
    $schema: z.string().optional(),
    version: z.literal(jobVersion),
    description: z.string().optional(),
    each: name
      .optional()
      .describe('A glob. The job runs for each match, which {input}, {dir}, {name} and {stem} stand for'),
    buffers: z.record(name, buffer).default({}),
    steps: z.array(step).min(1),
    outputs: z.record(name, z.union([target, z.array(target)])).default({}),
  })
  .meta({ title: 'A clkit job' });

export function jsonSchema(): object {
  return z.toJSONSchema(jobFile, { io: 'input' });
}
