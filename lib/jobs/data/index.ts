// Opens whatever an argument names, and writes whatever an output names.
import { usageError } from '../errors';
import type { ArrayData, ArraySource } from './arrays';
import { writeNpy } from './npy';
import { type DataReference, standardStream } from './reference';
import { openArray, openValue } from './sources';
import { writeText } from './text';

export interface Wanted {
  /** A value is a scalar or a vector that is passed by value. */
  readonly as: 'array' | 'value';
  /** The numbers in each element. A picture with fewer channels gains them: grey becomes RGB, and alpha is opaque. */
  readonly width: number;
}

/** `label` is how errors refer to the argument. */
export function openData(label: string, { text }: DataReference, wanted: Wanted): Promise<ArraySource> {
  return Promise.resolve(wanted.as === 'array' ? openArray(label, text) : openValue(label, text));
}

/** Refuses, before any work is done, an output whose format is unknown. */
export function checkOutput(label: string, { text }: DataReference): void {
  if (text !== standardStream && !/\.npy$/i.test(text))
    throw usageError(`${label} must be a .npy file, or - for text on standard output, got ${text}`);
}

/** The descriptor may be a pipe. `note` tells the user of a choice that was made for them. */
export function writeData(
  descriptor: number,
  data: ArrayData,
  { text }: DataReference,
  note: (message: string) => void,
): Promise<void> {
  void note;
  (text === standardStream ? writeText : writeNpy)(descriptor, data);
  return Promise.resolve();
}
