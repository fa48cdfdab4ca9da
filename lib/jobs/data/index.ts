// Opens whatever an argument names, and writes whatever an output names.
import { existsSync } from 'node:fs';
import { dataError, usageError } from '../errors';
import { InputFile, writeAll } from '../files';
import { type ArrayData, type ArraySource, countOf, type Shape, spellShape, type Wanted } from './arrays';
import { openTable } from './csv';
import { delimiterNamed } from './csv-rows';
import { formatOf, formatOfPath, openStandardInput } from './input-files';
import { openJson, openJsonText } from './json';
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
  isInlineJson,
  isStream,
  namesFile,
  standardStream,
} from './reference';
import { openGenerator, openList } from './sources';
import { writeJson, writeText } from './text';

interface Handler {
  /** The options of an input and of an output, besides those that all have. */
  readonly reads: readonly (keyof DataOptions)[];
  readonly writes: readonly (keyof DataOptions)[];
  open(file: InputFile, options: DataOptions, wanted: Wanted): ArraySource | Promise<ArraySource>;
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
  open: (file, options, { width }) => openPicture(file, options, width),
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

const recordFormats: readonly Format[] = ['csv', 'tsv', 'json', 'raw'];

function checkHoldsRecords(label: string, format: Format): void {
  if (!recordFormats.includes(format))
    throw usageError(`${label} is for structs, which can be in CSV, TSV, JSON or raw bytes, and not in ${format}`);
}

/** The bytes are as the device lays the structs out. */
function openRawRecords(file: InputFile, { skip }: DataOptions, size: number): ArraySource {
  const source = openRaw(file, { dtype: 'u8', skip });
  const [length] = source.shape;
  if (length % size === 0) return reshaped(source, [length / size]);
  throw dataError(`${file.path} gives ${length} bytes, which is not a whole number of structs of ${size} bytes`);
}

async function openFile(label: string, file: InputFile, options: DataOptions, wanted: Wanted): Promise<ArraySource> {
  try {
    const format = formatOf(file, options);
    if (wanted.record) checkHoldsRecords(label, format);
    if (wanted.record && format === 'raw') {
      checkOptions(label, 'raw structs', options, ['format', 'shape', 'skip']);
      return openRawRecords(file, options, wanted.record.element.byteSize);
    }
    checkOptions(label, `${format} input`, options, ['format', 'shape', ...handlers[format].reads]);
    return await handlers[format].open(file, { ...options, format }, wanted);
  } catch (error) {
    file[Symbol.dispose]();
    throw error;
  }
}

async function openSource(label: string, reference: DataReference, wanted: Wanted): Promise<ArraySource> {
  const { text, isFile, options } = reference;
  if (text === standardStream && isFile === undefined)
    return openFile(label, await openStandardInput(), options, wanted);
  // For a value, a stray word is more likely a mistyped number than a missing file.
  if (namesFile(reference) && (wanted.as === 'array' || isFile || formatOfPath(text) || existsSync(text)))
    return openFile(label, new InputFile(text), options, wanted);
  const generated = openGenerator(label, text, options);
  if (generated && wanted.record && !text.startsWith('zeros:'))
    throw usageError(`${label} is for structs, and of the generators only zeros makes those`);
  if (generated) return generated;
  checkOptions(label, 'a list of numbers', options, ['shape']);
  if (isInlineJson(text)) return openJsonText(label, text, undefined, wanted.record);
  const list = openList(label, text, wanted.record);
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
    `${label}: ${reference.text} has ${held} ${wanted.record ? 'structs' : 'numbers'}, and the shape ${spellShape(shape)} needs ${needed}`,
  );
}

function outputFormat(label: string, reference: DataReference): Format {
  const { text, options } = reference;
  const format = options.format ?? (isStream(reference) ? 'csv' : formatOfPath(text));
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

export function checkRecordOutput(reference: DataReference): void {
  checkHoldsRecords(`the output ${reference.text}`, outputFormat(reference.text, reference));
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
  if (data.record) checkRecordOutput(reference);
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
