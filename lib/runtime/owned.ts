/// <reference lib="esnext.disposable" preserve="true" />
import { disposedError, wrongType } from '../errors';

/** Something to dispose. Disposing is safe twice, in any order, and with work pending. */
export abstract class Owned implements Disposable {
  #disposed = false;
  readonly #parent: Owned | undefined;

  /** @internal */
  constructor(parent: Owned | undefined) {
    this.#parent = parent;
  }

  /** Whether this, or something that it belongs to, has been disposed. */
  get disposed(): boolean {
    return this.#disposed || (this.#parent !== undefined && this.#parent.disposed);
  }

  /** @internal */
  checkLive(): void {
    if (this.disposed) throw disposedError(`This ${this.constructor.name}`);
  }

  /** @internal Runs at most once. */
  abstract release(): void;

  dispose(): void {
    if (this.#disposed) return;
    this.#disposed = true;
    this.release();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}

interface Member {
  readonly accelerator: unknown;
  readonly disposed: boolean;
}

/** Checks that an argument is a live object of the class, from this accelerator. */
export function checkMember<Instance extends Member>(
  name: string,
  value: unknown,
  memberClass: { prototype: Instance; [Symbol.hasInstance]: (value: unknown) => boolean },
  expected: string,
  accelerator: unknown,
): Instance {
  if (!(value instanceof memberClass)) throw wrongType(name, expected, value);
  const member = value as Instance;
  if (member.disposed) throw disposedError(name);
  if (member.accelerator !== accelerator) throw new TypeError(`${name} belongs to another accelerator`);
  return member;
}
