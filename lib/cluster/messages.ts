// What goes through the queue. Each side checks what it gets. Nothing here is source code, a path or a key of Redis.
import * as z from 'zod';
import { ClkitError, KernelRuntimeError } from '../errors';
import { inputOptions, outputOptions } from '../jobs/data/option-schema';

export const messageVersion = 1;

const count = z.int().nonnegative();
const size = count.max(2 ** 32);
const name = z.string().max(1024);
const id = z.uuid();
const digest = z.string().regex(/^[\da-f]{64}$/);
const axes = z.array(count).min(1).max(3);
const extension = z.string().regex(/^(\.\w{1,8})?$/);

export const arrayClasses = {
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
  Float32Array,
  Float64Array,
};
const arrayClass = z.enum(Object.keys(arrayClasses) as (keyof typeof arrayClasses)[]);

/** Bytes that a client has stored once, and that workers keep by their content. */
const stored = z.strictObject({ owner: id, digest, size });
const cut = z.strictObject({
  extent: axes.optional(),
  perItem: count.optional(),
  perGroup: count.optional(),
  halo: count.optional(),
});

const argument = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('value'), hex: z.hex().max(2 ** 15) }),
  z.strictObject({ kind: z.literal('shared'), count }),
  z.strictObject({ kind: z.literal('scratch'), options: cut }),
  z.strictObject({ kind: z.literal('whole'), arrayClass, stored, options: cut }),
  z.strictObject({
    kind: z.literal('part'),
    arrayClass,
    access: z.enum(['read', 'write', 'readWrite']),
    options: cut,
    /** Of the whole array, and then the shard's bytes in it. */
    size,
    start: size,
    end: size,
  }),
]);

const source = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('text'),
    text: z
      .string()
      .max(2 ** 20)
      .refine((text) => text !== '-'),
  }),
  z.strictObject({ kind: z.literal('file'), extension, shown: name, size }),
  z.strictObject({ kind: z.literal('stored'), extension, shown: name, stored }),
]);

const common = { version: z.literal(messageVersion), shard: id, name };

const request = z.discriminatedUnion('kind', [
  z.strictObject({ ...common, kind: z.literal('describe'), hash: digest.optional() }),
  z.strictObject({
    ...common,
    kind: z.literal('kernel'),
    hash: digest,
    extent: z.strictObject({ global: axes, offset: axes, local: axes.optional() }),
    share: z.strictObject({ first: count, count }),
    arguments: z.array(argument).max(256),
  }),
  z.strictObject({
    ...common,
    kind: z.literal('job'),
    hash: digest,
    timeout: z.number().positive().max(2_000_000).optional(),
    buffers: z
      .array(
        z.strictObject({
          name,
          type: name.optional(),
          source: source.optional(),
          options: z.strictObject(inputOptions),
        }),
      )
      .max(4096),
    /** Without an extension it is what would be printed. */
    outputs: z
      .array(
        z.strictObject({ name, extension: extension.optional(), shown: name, options: z.strictObject(outputOptions) }),
      )
      .max(4096),
  }),
]);

const description = z.strictObject({
  parameters: z.array(
    z.strictObject({
      name,
      takes: z.enum(['value', 'view', 'shared']),
      /** As OpenCL C spells it. */
      type: name.optional(),
      byteSize: count.optional(),
      writes: z.union([z.boolean(), z.literal('maybe')]),
    }),
  ),
  requiredLocal: axes.optional(),
});

const failure = z.strictObject({
  name,
  code: name.optional(),
  message: z.string(),
  place: z
    .strictObject({
      kernel: name,
      file: name,
      line: count,
      column: count,
      parameter: name.optional(),
      index: z.number().optional(),
      length: z.number().optional(),
    })
    .optional(),
});

const reply = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('done'),
    worker: name,
    milliseconds: z.number(),
    /** Names the outputs, so that those of a shard that ran twice are never mixed. */
    attempt: id,
    sizes: z.array(size),
    warnings: z.array(z.string()),
    description: description.optional(),
  }),
  /** Some of the data was not in Redis. */
  z.strictObject({ kind: z.literal('missing') }),
  z.strictObject({ kind: z.literal('failed'), worker: name, failure }),
]);

export type Request = z.output<typeof request>;
export type RequestOf<Kind extends Request['kind']> = Extract<Request, { kind: Kind }>;
export type Argument = z.output<typeof argument>;
export type Stored = z.output<typeof stored>;
export type Description = z.output<typeof description>;
export type Reply = z.output<typeof reply>;
export type Done = Extract<Reply, { kind: 'done' }>;

function check<Message>(schema: z.ZodType<Message>, what: string, given: unknown): Message {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const [{ path, message }] = error.issues;
  throw new ClkitError('CLKIT_BAD_MESSAGE', `The ${what} is malformed at '${path.join('.')}': ${message}`);
}

export function checkRequest(given: unknown): Request {
  const { version } = Object(given) as { version?: unknown };
  if (typeof version === 'number' && version !== messageVersion)
    throw new ClkitError(
      'CLKIT_BAD_MESSAGE',
      `The request has version ${version}, and this worker knows ${messageVersion}. Update clkit.`,
    );
  return check(request, 'request', given);
}

export function checkReply(given: unknown): Reply {
  return check(reply, "worker's reply", given);
}

export function encodeError(given: unknown): z.output<typeof failure> {
  const error = given instanceof Error ? given : new Error(String(given));
  const basics = {
    name: error.name,
    code: error instanceof ClkitError ? error.code : undefined,
    message: error.message,
  };
  if (!(error instanceof KernelRuntimeError)) return basics;
  const { kernel, file, line, column, parameter, index, length } = error;
  return { ...basics, place: { kernel, file, line, column, parameter, index, length } };
}

export function decodeError({ name: kind, code, message, place }: z.output<typeof failure>): Error {
  if (place && code !== undefined) return new KernelRuntimeError(code, message, place);
  if (kind === 'TypeError' || kind === 'RangeError') return new { TypeError, RangeError }[kind](message);
  return new ClkitError(code ?? 'CLKIT_WORKER_FAILED', message);
}
