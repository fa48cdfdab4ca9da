/** The base of every error that is not plain misuse. `code` is stable; messages are not. */
export class ClkitError extends Error {
  override name = 'ClkitError';
  readonly code: string;

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** A call that the driver refused, or a command that failed. `code` is OpenCL's name, such as `CL_INVALID_VALUE`. */
export class OpenCLError extends ClkitError {
  override name = 'OpenCLError';
  /** OpenCL's number for the error. */
  readonly errno: number;
  /** The OpenCL function that failed, or that enqueued the failed command. */
  readonly call: string | undefined;
  /** The name of the device, where one was involved. */
  readonly device: string | undefined;

  constructor(
    code: string,
    message: string,
    details: { errno: number; call?: string; device?: string; cause?: unknown },
  ) {
    super(code, message, 'cause' in details ? { cause: details.cause } : undefined);
    this.errno = details.errno;
    this.call = details.call;
    this.device = details.device;
  }
}

/** One message of the OpenCL C compiler. Lines and columns count from 1. */
export interface Diagnostic {
  severity: 'error' | 'warning' | 'note';
  file: string;
  line: number;
  column: number | undefined;
  message: string;
}

/** OpenCL C that did not compile or link. */
export class BuildError extends ClkitError {
  override name = 'BuildError';
  /** The compiler's own output. */
  readonly log: string;
  readonly diagnostics: readonly Diagnostic[];

  constructor(code: string, message: string, details: { log: string; diagnostics: readonly Diagnostic[] }) {
    super(code, message);
    this.log = details.log;
    this.diagnostics = details.diagnostics;
  }
}

/** Something that this device cannot do. */
export class UnsupportedError extends ClkitError {
  override name = 'UnsupportedError';

  constructor(message: string) {
    super('CLKIT_UNSUPPORTED', message);
  }
}

/** A place in the user's own source. Lines and columns count from 1. */
interface KernelPlace {
  kernel: string;
  file: string;
  line: number;
  column: number;
}

abstract class KernelError extends ClkitError implements KernelPlace {
  /** The kernel's name. */
  readonly kernel: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;

  constructor(code: string, message: string, place: KernelPlace) {
    super(code, message);
    ({ kernel: this.kernel, file: this.file, line: this.line, column: this.column } = place);
  }
}

/** A TypeScript kernel that cannot be compiled. */
export class KernelCompileError extends KernelError {
  override name = 'KernelCompileError';
  /** The lines around the place, with a caret. */
  readonly frame: string;
  /** What to write instead. */
  readonly hint: string;

  constructor(message: string, details: KernelPlace & { frame: string; hint: string }) {
    super('CLKIT_KERNEL_COMPILE', message, details);
    this.frame = details.frame;
    this.hint = details.hint;
  }
}

/** A fault of a TypeScript kernel while it ran, such as an index out of bounds. */
export class KernelRuntimeError extends KernelError {
  override name = 'KernelRuntimeError';
  /** The parameter or array that was accessed. */
  readonly parameter: string | undefined;
  readonly index: number | undefined;
  readonly length: number | undefined;

  constructor(
    code: string,
    message: string,
    details: KernelPlace & { parameter?: string; index?: number; length?: number },
  ) {
    super(code, message, details);
    ({ parameter: this.parameter, index: this.index, length: this.length } = details);
  }
}
