// The options of data, as a job file gives them.
import * as z from 'zod';

export const inputOptions = {
  shape: z.array(z.int().nonnegative()).optional().describe('Sizes as numpy gives them, the last axis fastest'),
};

export const outputOptions = {};
