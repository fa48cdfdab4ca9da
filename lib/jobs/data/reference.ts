// How a job names data: numbers, a generator or a file, with options for reading or writing it.

/** Standard input, or standard output. */
export const standardStream = '-';

export interface DataOptions {
  /** Replaces the shape that the data has, or gives one to raw bytes. */
  shape?: number[];
}

/** Plain data, so that it can be sent to another process. */
export interface DataReference {
  /** As the user wrote it, without the options. */
  text: string;
  /** Set where the text is surely a path, whatever it looks like. */
  isFile?: boolean;
  options: DataOptions;
}

/** Takes the options off the end of an argument's text. */
export function parseReference(_label: string, text: string): DataReference {
  return { text, options: {} };
}

/** Whether it names a file, and not numbers, a generator or a standard stream. */
export function namesFile({ text, isFile }: DataReference): boolean {
  return isFile ?? !(text === standardStream || /^(zeros|range|random):|^\s*\[|^[-+\d\s.,]*$/.test(text));
}
