import { BuildError, type Diagnostic } from '../errors';
import { errorCode } from './status';

const severity = String.raw`(?:fatal |catastrophic )?(?<severity>error|warning|note)`;

/** The shapes of a diagnostic: PoCL's, Clang's, and those of NVIDIA's and AMD's older compilers. */
const shapes = [
  String.raw`^${severity}: (?<file>.+?):(?<line>\d+):(?<column>\d+)(?: <Spelling=.*?:\d+:\d+>)?: (?<message>.*)$`,
  String.raw`^(?<file>.+?):(?<line>\d+):(?:(?<column>\d+):)? ${severity}: (?<message>.*)$`,
  String.raw`^(?<file>.+?)\((?<line>\d+)\): ${severity}: (?<message>.*)$`,
  String.raw`^"(?<file>.+?)", line (?<line>\d+): ${severity}: (?<message>.*)$`,
].map((shape) => new RegExp(shape));

export function parseDiagnostics(log: string): Diagnostic[] {
  return log.split(/\r?\n/).flatMap((row) => {
    const groups = shapes.map((shape) => shape.exec(row)?.groups).find(Boolean);
    if (!groups) return [];
    return {
      severity: groups.severity as Diagnostic['severity'],
      file: groups.file,
      line: Number(groups.line),
      column: groups.column ? Number(groups.column) : undefined,
      message: groups.message,
    };
  });
}

export function buildError(status: number, summary: string, log: string): BuildError {
  return new BuildError(errorCode(status), log ? `${summary}:\n${log}` : `${summary}, and the driver gave no log`, {
    log,
    diagnostics: parseDiagnostics(log),
  });
}
