// Opens whatever an argument names, and writes whatever an output names.
import { existsSync } from 'node:fs';
import { dataError, usageError } from '../errors';
import { InputFile, writeAll } from '../files';
import { type ArrayData, type ArraySource, countOf, type Shape, spellShape } from './arrays';
import { openTable } from './csv';
import { delimiterNamed } from './csv-rows';
import { formatOf, formatOfPath, openStandardInput } from './input-files';
import { openJson } from './json';
import { openNpy, openRaw, writeNpy } from './npy';
import { mostAxes } from './npy-header';
import { openPicture } from './picture-input';
import { writePicture } from './picture-output';
import {
  checkOptions,
  type DataOptions,
  type DataReference,
  type Format,
  formats,
  namesFile,
  standardStream,
} from './reference';
import { openGenerator, openList } from './sources';
import { writeJson, writeText } from './text';

export interface Wanted {
  /** A value is a scalar or a vector that is passed by value. */
  readonly as: 'array' | 'value';
  /** The numbers in each element. A picture with fewer channels gains them: grey becomes RGB, and alpha is opaque. */
  readonly width: number;
}

interface Handler {
  /** The options of an input and of an output, besides those that all have. */
  readonly reads: readonly (keyof DataOptions)[];
  readonly writes: readonly (keyof DataOptions)[];
  open(file: InputFile, options: DataOptions, width: number): ArraySource | Promise<ArraySource>;
  write(
    descriptor: number,
    data: ArrayData,
    options: DataOptions,
    note: (message: string) => void,
    name: string,
  ): void | Promise<void>;
}

const table: Handler = {
  reads: ['columns', 'header', 'skip', 'footer', 'delimiter', 'decimal', 'encoding'],
  writes: ['delimiter', 'decimal'],
  open: openTable,
  write: (
    descriptor,
    data,
    { format, decimal, delimiter = format === 'tsv' ? '\t' : decimal === ',' ? ';' : ',' },
    _,
    name,
  ) => {
    writeText(descriptor, data, delimiterNamed(name, delimiter), decimal);
  },
};
const picture: Handler = {
  reads: ['channels', 'normalize'],
  writes: ['range'],
  open: openPicture,
  write: (descriptor, data, options, note, name) => writePicture(descriptor, name, data, options, note),
};
const lossy: Handler = { ...picture, writes: ['range', 'quality'] };

const handlers: Record<Format, Handler> = {
  npy: { reads: [], writes: [], open: openNpy, write: writeNpy },
  raw: {
    reads: ['dtype', 'endian', 'skip'],
    writes: [],
    open: openRaw,
    write: (descriptor, { bytes }) => {
      writeAll(descriptor, bytes);
    },
  },
  json: {
    reads: ['columns', 'encoding'],
    writes: [],
    open: openJson,
    write: (descriptor, data, _, note) => {
      writeJson(descriptor, data, note);
    },
  },
  csv: table,
  tsv: table,
  png: picture,
  tiff: picture,
  jpeg: lossy,
  webp: lossy,
};

async function openFile(label: string, file: InputFile, options: DataOptions, width: number): Promise<ArraySource> {
  try {
    const format = formatOf(file, options);
    checkOptions(label, `${format} input`, options, ['format', 'shape', ...handlers[format].reads]);
    return await handlers[format].open(file, { ...options, format }, width);
  } catch (error) {
    file[Symbol.dispose]();
    throw error;
  }
}

async function openSource(label: string, reference: DataReference, wanted: Wanted): Promise<ArraySource> {
  const { text, isFile, options } = reference;
  if (text === standardStream && isFile === undefined)
    return openFile(label, await openStandardInput(), options, wanted.width);
  // For a value, a stray word is more likely a mistyped number than a missing file.
  if (namesFile(reference) && (wanted.as === 'array' || isFile || formatOfPath(text) || existsSync(text)))
    return openFile(label, new InputFile(text), options, wanted.width);
  const generated = openGenerator(label, text, options);
  if (generated) return generated;
  checkOptions(label, 'a list of numbers', options, ['shape']);
  const list = openList(label, text);
  if (wanted.as === 'value' || list.shape.length > 0) return list;
  throw usageError(
    `${label} needs an array, got the number ${text}: give a file, a list such as [${text}], or zeros:SHAPE`,
  );
}

function reshaped(source: ArraySource, shape: Shape): ArraySource {
  return {
    shape,
    type: source.type,
    white: source.white,
    note: source.note,
    complex: source.complex && shape.at(-1) === 2,
    copyTo: (target, type) => source.copyTo(target, type),
    [Symbol.dispose]: () => {
      source[Symbol.dispose]();
    },
  };
}

/** `label` is how errors refer to the argument. */
export async function openData(label: string, reference: DataReference, wanted: Wanted): Promise<ArraySource> {
  const source = await openSource(label, reference, wanted);
  const { shape = source.shape } = reference.options;
  const [held, needed] = [countOf(source.shape), countOf(shape)];
  if (held === needed && shape.length <= mostAxes) return shape === source.shape ? source : reshaped(source, shape);
  source[Symbol.dispose]();
  if (held === needed) throw usageError(`${label} has ${shape.length} axes, and the limit is ${mostAxes}`);
  throw dataError(
    `${label}: ${reference.text} has ${held} numbers, and the shape ${spellShape(shape)} needs ${needed}`,
  );
}

function outputFormat(label: string, { text, isFile, options }: DataReference): Format {
  const format = options.format ?? (text === standardStream && !isFile ? 'csv' : formatOfPath(text));
  if (format) return format;
  throw usageError(
    `${label} must be a .npy file, one of .${formats.slice(1).join(', .')}, a name with :format=, or - for standard output, got ${text}`,
  );
}

/** Refuses, before any work is done, an output whose format is unknown or whose options do not suit it. */
export function checkOutput(label: string, reference: DataReference): void {
  const [format, { range, delimiter }] = [outputFormat(label, reference), reference.options];
  checkOptions(label, `${format} output`, reference.options, ['format', ...handlers[format].writes]);
  if (delimiter !== undefined) delimiterNamed(label, delimiter);
  if (range && range[0] === range[1]) throw usageError(`${label}: the ends of a range must differ`);
}

/** The descriptor may be a pipe. `note` tells the user of a choice that was made for them. */
export async function writeData(
  descriptor: number,
  data: ArrayData,
  reference: DataReference,
  note: (message: string) => void,
): Promise<void> {
  const name = reference.text === standardStream ? 'standard output' : reference.text;
  const format = outputFormat(name, reference);
  await handlers[format].write(
    descriptor,
    data,
    { ...reference.options, format },
    (message) => {
      note(`${name}: ${message}`);
    },
    name,
  );
}
