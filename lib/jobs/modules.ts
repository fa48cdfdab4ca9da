// Loads a user's TypeScript or JavaScript file, wherever it lies. Its imports of clkit get this very copy.
import { createRequire } from 'node:module';
import { basename, dirname, extname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { eachMapping, TraceMap } from '@jridgewell/trace-mapping';
import type * as esbuild from 'esbuild';
import { ClkitError, quoteAll } from '../errors';
import { Kernel } from '../language';
import { dataError, didYouMean, requireOptional, usageError } from './errors';
import { readText } from './files';

export interface UserModule {
  readonly exports: Readonly<Record<string, unknown>>;
  /** The file and all that it imports. */
  readonly files: readonly string[];
  /** What was run. */
  readonly code: string;
}

const ownPackage = /^clkit(\/(opencl|algorithms|compiler|cluster))?$/;

/** The bundles under way. They share one process of the tool, which only the last may stop. */
let bundling = 0;

async function bundle(file: string): Promise<{ code: string; files: string[] }> {
  const tool = requireOptional('esbuild', `Loading ${file}`) as typeof esbuild;
  const path = resolve(file);
  const files: string[] = [];
  const own: esbuild.Plugin = {
    name: 'clkit',
    setup: (build) => {
      build.onResolve({ filter: ownPackage }, ({ path: name }) => ({ path: name, external: true }));
      // The tool itself reads only UTF-8, and knows only lower-case extensions.
      build.onLoad({ filter: /\.([cCmM]?[jJtT][sS]|json|JSON)$/ }, ({ path: imported }) => {
        files.push(imported);
        const loader = /ts$/i.test(imported) ? 'ts' : /json$/i.test(imported) ? 'json' : 'js';
        return { contents: readText(imported), loader };
      });
    },
  };
  bundling++;
  try {
    const { outputFiles } = await tool.build({
      entryPoints: [path],
      absWorkingDir: dirname(path),
      outfile: `${basename(path)}.out.js`,
      bundle: true,
      write: false,
      platform: 'node',
      format: 'cjs',
      target: 'es2022',
      charset: 'utf8',
      sourcemap: 'inline',
      define: { 'import.meta.url': '__clkitUrl' },
      logLevel: 'silent',
      plugins: [own],
    });
    return { code: outputFiles[0].text, files };
  } catch (error) {
    const { errors } = error as Partial<esbuild.BuildFailure>;
    if (!errors) throw error;
    const lines = errors.map(({ text, location }) => {
      if (!location) return text;
      const where = `${relative('.', resolve(dirname(path), location.file))}:${location.line}:${location.column + 1}`;
      return `${where}: ${text}\n  ${location.lineText}\n  ${' '.repeat(location.column)}^`;
    });
    throw dataError(lines.join('\n'));
  } finally {
    if (--bundling === 0) await tool.stop();
  }
}

/** The file and all that it imports, as one CommonJS module. Nothing is run. */
export async function readModule(file: string): Promise<{ code: string; files: string[] }> {
  const text = readText(file);
  return await bundle(file).catch((error: unknown) => {
    // CommonJS needs no tool.
    const isPlain = /^\.c?js$/i.test(extname(file)) && !/^\s*(import|export)\b/m.test(text);
    if (isPlain && error instanceof ClkitError && error.code === 'CLKIT_MISSING_PACKAGE')
      return { code: text, files: [file] };
    throw error;
  });
}

export async function loadModule(file: string): Promise<UserModule> {
  const { code, files } = await readModule(file);
  const path = resolve(file);
  const [theirs, ours] = [createRequire(path), createRequire(__filename)];
  const load = (name: string): unknown => {
    const entry = ownPackage.exec(name);
    return entry ? ours(resolve(__dirname, `..${entry.at(1) ?? ''}`)) : theirs(name);
  };
  const module: { exports: unknown } = { exports: {} };
  try {
    const names = ['module', 'exports', 'require', '__filename', '__dirname', '__clkitUrl'];
    const run = compileFunction(code, names, { filename: path }) as (...values: unknown[]) => void;
    run(module, module.exports, load, path, dirname(path), pathToFileURL(path).href);
  } catch (error) {
    throw dataError(`${file} threw while it was loaded: ${String(error)}`);
  }
  const isOneThing = module.exports instanceof Kernel || typeof module.exports === 'function';
  return {
    exports: isOneThing ? { default: module.exports } : { ...(module.exports as object) },
    files,
    code,
  };
}

/** A parameter's name as its author wrote it. The bundler numbers one that hides an outer name, so `gain` becomes `gain2`. */
export function writtenName({ code }: UserModule, { body }: Kernel, name: string): string {
  if (!/\d$/.test(name)) return name;
  const [start, map] = [code.indexOf(String(body)), /;base64,([\w+/=]+)\s*$/.exec(code)?.[1]];
  if (start < 0 || map === undefined) return name;
  const lines = code.split('\n');
  const before = code.slice(0, start).split('\n');
  const [firstLine, firstColumn] = [before.length, before[before.length - 1].length];
  let written: string | undefined;
  eachMapping(new TraceMap(Buffer.from(map, 'base64').toString()), ({ generatedLine, generatedColumn, name: own }) => {
    if (
      written !== undefined ||
      generatedLine < firstLine ||
      (generatedLine === firstLine && generatedColumn < firstColumn)
    )
      return;
    // The first mention in a function is the parameter itself.
    if (/^[\p{ID_Continue}$]+/u.exec(lines[generatedLine - 1].slice(generatedColumn))?.[0] === name)
      written = own ?? name;
  });
  return written ?? name;
}

/** By the names that they are exported under. One that also has a name of its own is not listed as `default`. */
export function kernelsIn({ exports }: UserModule): Map<string, Kernel> {
  const all = Object.entries(exports).filter((entry): entry is [string, Kernel] => entry[1] instanceof Kernel);
  return new Map(
    all.filter(
      ([name, kernel]) => name !== 'default' || !all.some((other) => other[0] !== name && other[1] === kernel),
    ),
  );
}

/** `reference` is a file, followed by `#name` if it exports several functions. */
export function functionIn(reference: string, { exports }: UserModule): (...values: never[]) => never {
  const names = Object.keys(exports).filter((name) => typeof exports[name] === 'function');
  const wanted = /#(\w+)$/.exec(reference)?.[1] ?? (names.length === 1 ? names[0] : 'default');
  if (names.includes(wanted)) return exports[wanted] as (...values: never[]) => never;
  throw usageError(
    `${reference} must name a function, as in FILE#NAME; the file exports ${quoteAll(names)}${didYouMean(wanted, names)}`,
  );
}
