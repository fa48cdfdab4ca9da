import { KernelCompileError } from '../../errors';
import type { Site } from './function-source';
import { codeFrame, locate } from './locate';

/** Why a kernel cannot be compiled. It is cheap to make: the front end may yet find that it was mistaken. */
export class Refusal extends Error {
  readonly site: Site;
  readonly hint: string;
  /** Whether a value that is known at load would have served, as a specialized parameter's is. */
  wantsConstant = false;

  constructor(site: Site, message: string, hint: string) {
    super(message);
    this.site = site;
    this.hint = hint;
  }

  toError(kernel: string): KernelCompileError {
    const location = locate(this.site);
    const { file, line, column } = location;
    const frame = codeFrame(location);
    const message = [`${file}:${line}:${column}: in kernel '${kernel}': ${this.message}`, frame, `Hint: ${this.hint}`]
      .filter(Boolean)
      .join('\n');
    return new KernelCompileError(message, { kernel, file, line, column, frame, hint: this.hint });
  }
}
