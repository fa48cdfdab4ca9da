// The text that the driver compiles: the caller's source behind its defines.
import { checkText, isPlainObject, outOfRange, wrongType } from '../errors';

/** A string is the macro's body, as OpenCL C. `true` and `false` are 1 and 0. */
export type Defines = Readonly<Record<string, string | number | bigint | boolean>>;

export interface Source {
  text: string;
  /** The name in diagnostics. */
  file: string;
  /** Searched for includes, when the source came from a file. */
  directory?: string;
  /** Declarations that go before the text, and take no part in its line numbers. */
  header?: string;
}

export const unnamedSource = '<source>';

function macroBody(name: string, value: unknown): string {
  switch (typeof value) {
    case 'boolean':
      return value ? '1' : '0';
    case 'bigint':
      if (value < -(2n ** 63n) || value >= 2n ** 64n) throw outOfRange(name, 'a 64-bit integer', value);
      // Negated in two steps, as the magnitude of the smallest long is not a long.
      return value < 0n ? `(${value + 1n}L - 1)` : `${value}${value < 2n ** 63n ? 'L' : 'UL'}`;
    case 'number': {
      const size = Math.abs(value);
      if (!Number.isFinite(value)) return Number.isNaN(value) ? 'NAN' : `(${value < 0 ? '-' : ''}INFINITY)`;
      const digits = size > Number.MAX_SAFE_INTEGER ? size.toExponential() : String(size);
      return value < 0 ? `(-${digits})` : digits;
    }
    case 'string': {
      const code = checkText(name, value).replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\/\*.*?\*\/|\/\/.*/g, '');
      // Each of these would make the macro swallow or add lines of the program.
      if (/[\r\n]|(\\|\?\?\/)\s*$/.test(value) || code.includes('/*')) {
        throw outOfRange(name, 'one line, with no open comment and no backslash at its end', value);
      }
      return value;
    }
    default:
      throw wrongType(name, 'a string, number, bigint or boolean', value);
  }
}

/** Defines go into the source, since drivers split build options at spaces and disagree about quotes. */
export function defineLines(defines: Defines | undefined): string {
  if (defines === undefined) return '';
  if (!isPlainObject(defines)) throw wrongType('options.defines', 'an object', defines);
  return Object.entries(defines)
    .map(([name, value]) => {
      if (!/^[A-Za-z_]\w*(\([\w, .]*\))?$/.test(name))
        throw outOfRange('a name in options.defines', 'a C identifier', name);
      return `#define ${name} ${macroBody(`options.defines.${name}`, value)}\n`;
    })
    .join('');
}

/** Makes the compiler count lines from here, under the given name. */
export function lineDirective(file: string): string {
  // eslint-disable-next-line no-control-regex -- a control character would end the directive
  return `#line 1 "${file.replace(/[\x00-\x1f]/g, ' ').replace(/["\\?]/g, '\\$&')}"\n`;
}

export function driverText({ text, file, header = '' }: Source, prelude = ''): string {
  return `${header}${prelude}${lineDirective(file)}${text.replace(/^\uFEFF/, '')}\n`;
}

/** A function of its own name whose signed arithmetic raises an object to SPIR-V 1.4, the highest that is used. */
export function spirvVersionRaiser(): string {
  return `\nint clkit_spirv_${crypto.randomUUID().replaceAll('-', '')}(int clkit_x) { return clkit_x * clkit_x; }\n`;
}

/** For a compiler that ignores `#line`, and names the source `input.cl` and embedded headers `/remapped/…`. */
export function restoreLines(log: string, source: Source, prelude: string): string {
  const added = `${source.header ?? ''}${prelude}`.split('\n').length;
  return log
    .replace(/(?<=^|\s)input\.cl:(\d+)/gm, (place, line: string) =>
      Number(line) > added ? `${source.file}:${Number(line) - added}` : place,
    )
    .replace(
      /(?<=^|\s)\/remapped\/([^:\s]+):(\d+)/gm,
      (_, file: string, line: string) => `${file}:${Number(line) - 1}`,
    );
}

/** Decodes a source file as editors save them: UTF-8, UTF-16, or a one-byte code page. */
export function decodeSource(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
    return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Code is ASCII in every code page, so a wrong guess changes only comments and printed text.
    return new TextDecoder('latin1').decode(bytes);
  }
}
