// Finds a place in a function's text in the user's own file, through a source map if there is one.
import { readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import {
  AnyMap,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  sourceContentFor,
  type TraceMap,
} from '@jridgewell/trace-mapping';
import { unnamed } from '../../language';
import type { FunctionSource, Site } from './function-source';
import { findScript, inspect, type Script } from './inspector';

/** Lines and columns count from 1. */
export interface Location {
  file: string;
  line: number;
  column: number;
  /** The whole file, if it is known. */
  lines: readonly string[] | undefined;
}

interface Text {
  lines: string[];
  lineStarts: number[];
}

interface Origin extends Text {
  file: string;
  map: TraceMap | undefined;
  startLine: number;
  startColumn: number;
  /** The lines of the map's sources. */
  originals: Map<string, string[] | undefined>;
}

const lineBreak = /\r\n|[\n\r\u2028\u2029]/g;

function splitLines(text: string): Text {
  return {
    lines: text.split(lineBreak),
    lineStarts: [0, ...Array.from(text.matchAll(lineBreak), (match) => match.index + match[0].length)],
  };
}

function pathOf(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function readMap({ url, sourceMapUrl }: Script): TraceMap | undefined {
  if (sourceMapUrl === undefined) return undefined;
  const base = isAbsolute(url) ? pathToFileURL(url).href : url;
  const inline = /^data:[^,]*?(;base64)?,(.*)$/s.exec(sourceMapUrl);
  if (inline)
    return AnyMap(inline[1] ? Buffer.from(inline[2], 'base64').toString() : decodeURIComponent(inline[2]), base);
  const address = new URL(sourceMapUrl, base);
  return AnyMap(readFileSync(address, 'utf8'), address.href);
}

/** The last few scripts, since a kernel's helpers mostly share one. */
const scripts = new Map<string, { origin: Origin; text: string }>();
const placements = new WeakMap<FunctionSource, { origin: Origin; start: number }>();

function placeInScript(source: FunctionSource): { origin: Origin; start: number } | undefined {
  const location = inspect(source.target)?.location;
  if (!location) return undefined;
  let known = scripts.get(location.scriptId);
  if (!known) {
    const script = findScript(location.scriptId);
    if (!script) return undefined;
    const origin = {
      ...script,
      ...splitLines(script.text),
      file: pathOf(script.url) || '<anonymous>',
      map: attempt(() => readMap(script)),
      originals: new Map(),
    };
    if (scripts.size >= 8) scripts.clear();
    scripts.set(location.scriptId, (known = { origin, text: script.text }));
  }
  const { origin, text } = known;
  const line = location.lineNumber - origin.startLine;
  // V8 points at the parameters, which may come after the start of the text.
  const start = text.lastIndexOf(
    source.text,
    origin.lineStarts[line] + (location.columnNumber ?? 0) - (line === 0 ? origin.startColumn : 0),
  );
  return start < 0 ? undefined : { origin, start };
}

function place(source: FunctionSource): { origin: Origin; start: number } {
  const placement = placements.get(source) ??
    attempt(() => placeInScript(source)) ?? {
      origin: {
        ...splitLines(source.text),
        file: `<${source.target.name || 'function'}>`,
        map: undefined,
        startLine: 0,
        startColumn: 0,
        originals: new Map(),
      },
      start: 0,
    };
  placements.set(source, placement);
  return placement;
}

export function locate({ source, offset }: Site): Location {
  const { origin, start } = place(source);
  const row = Math.max(
    origin.lineStarts.findLastIndex((lineStart) => lineStart <= start + offset),
    0,
  );
  const column = start + offset - origin.lineStarts[row];
  const { map, originals } = origin;
  const generated = { line: row + 1, column };
  const original =
    map &&
    [generated, { ...generated, bias: LEAST_UPPER_BOUND as -1 }]
      .map((needle) => originalPositionFor(map, needle))
      .find((found) => found.source !== null);
  if (!map || !original?.source)
    return {
      file: origin.file,
      line: row + 1 + origin.startLine,
      column: column + 1,
      lines: origin.startLine === 0 ? origin.lines : undefined,
    };

  const url = original.source;
  const file = attempt(() => pathOf(url)) ?? url;
  if (!originals.has(file))
    originals.set(
      file,
      (sourceContentFor(map, original.source) ?? attempt(() => readFileSync(file, 'utf8')))?.split(lineBreak),
    );
  return { file, line: original.line, column: original.column + 1, lines: originals.get(file) };
}

const frameWidth = 120;

/** The line, with the one before and after, and a caret. */
export function codeFrame({ lines, line, column }: Location): string {
  if (!lines || line > lines.length) return '';
  // Minified code is one long line.
  const skipped = column > frameWidth ? column - frameWidth / 2 : 0;
  const width = String(line + 1).length;
  const shown = (number: number): string => lines[number - 1].slice(skipped, skipped + frameWidth);
  return [line - 1, line, line + 1]
    .filter((number) => number >= 1 && number <= lines.length)
    .flatMap((number) => {
      const row = `${number === line ? '>' : ' '} ${String(number).padStart(width)} | ${shown(number)}`.trimEnd();
      const caret = `  ${' '.repeat(width)} | ${shown(number)
        .slice(0, column - 1 - skipped)
        .replace(/[^\t]/g, ' ')}^`;
      return number === line ? [row, caret] : [row];
    })
    .join('\n');
}

/** A kernel without a name goes by that of the variable which it was assigned to, as in `const energy = kernel(`. */
export function nameInErrors(name: string, source: FunctionSource): string {
  if (name !== unnamed) return name;
  const { lines = [], line, column } = locate({ source, offset: 0 });
  const before = [...lines.slice(Math.max(line - 20, 0), line - 1), lines.at(line - 1)?.slice(0, column - 1)]
    .join(' ')
    .slice(-1000);
  return /([\w$]+)\s*[=:]\s*(?:\w+\.)?kernel\((?:(?!kernel\(|=>|;).)*$/.exec(before)?.[1] ?? name;
}
