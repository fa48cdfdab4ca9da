// The options of data, as a job file gives them.
import * as z from 'zod';
import { scalarTypes } from '../../types';
import { formats } from './reference';

const format = z.enum(formats).optional().describe('Default: what the extension says');
const delimiter = z
  .string()
  .min(1)
  .optional()
  .describe('Between columns: one character, or tab, space, comma, semicolon');
const decimal = z.enum(['.', ',']).optional().describe('The decimal mark');
const number = z.union([z.number(), z.string()]).optional();

export const inputOptions = {
  format,
  shape: z.array(z.int().nonnegative()).optional().describe('Sizes as numpy gives them, the last axis fastest'),
  dtype: z
    .enum(scalarTypes.map((type) => type.name))
    .optional()
    .describe('The type of raw bytes'),
  endian: z.enum(['little', 'big']).optional().describe('The byte order of raw bytes'),
  columns: z
    .array(z.union([z.string(), z.int().positive()]))
    .min(1)
    .optional()
    .describe('Names, or numbers from 1'),
  header: z.boolean().optional().describe('Whether the first row names the columns'),
  skip: z.int().nonnegative().optional().describe('Rows of a table, or raw bytes, to pass over'),
  footer: z.int().nonnegative().optional().describe('Rows to leave out at the end of a table'),
  delimiter,
  decimal,
  encoding: z.string().optional().describe('Of text, such as windows-1251'),
  channels: z.int().min(1).max(4).optional().describe('Of a picture: grey, grey and alpha, RGB or RGBA'),
  normalize: z.boolean().optional().describe('Scales a picture so that white is 1'),
  seed: number.describe('Of random numbers'),
  min: number.describe('The least random number'),
  max: number.describe('Random numbers stay below this'),
};

export const outputOptions = {
  format,
  delimiter,
  decimal,
  range: z.tuple([z.number(), z.number()]).optional().describe('The values that become black and white'),
  quality: z.int().min(1).max(100).optional().describe('Of JPEG, or of lossy WebP'),
};
