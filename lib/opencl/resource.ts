/// <reference lib="esnext.disposable" preserve="true" />
import { disposedError, wrongType } from '../errors';
import { addon, type Handle } from './addon';
import type { Context } from './context';

/** Owns a native handle. Disposing is safe twice, in any order, and with work pending. */
export abstract class Resource implements Disposable {
  #handle: Handle | undefined;
  #id = 0;
  #disposed = false;
  readonly #parent: Resource | undefined;

  /** @internal The shim releases a handle's descendants with it, so a parent needs no list of its children. */
  constructor(handle: Handle | undefined, parent: Resource | undefined) {
    this.#handle = handle;
    this.#parent = parent;
  }

  /** Whether this, or something that it belongs to, has been disposed. */
  get disposed(): boolean {
    return this.#disposed || (this.#parent?.disposed ?? false);
  }

  /** @internal */
  get handle(): Handle {
    this.checkLive();
    return this.#handle as Handle;
  }

  /** @internal Stands for the handle in a launch block. */
  get id(): number {
    return this.#id || (this.#id = addon().idOf(this.handle));
  }

  /** @internal */
  checkLive(): void {
    if (this.disposed) throw disposedError(`This ${this.constructor.name}`);
  }

  /** @internal For objects whose handle comes after they do. */
  adopt(handle: Handle): void {
    if (this.#handle) addon().release(this.#handle);
    this.#handle = handle;
    this.#id = 0;
    if (this.disposed) addon().release(handle);
  }

  dispose(): void {
    this.#disposed = true;
    if (this.#handle) addon().release(this.#handle);
    this.#handle = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}

/** Something that is made in a context and can be used only there. */
export abstract class ContextResource extends Resource {
  readonly context: Context;

  /** @internal */
  constructor(handle: Handle | undefined, context: Context, parent: Resource = context) {
    super(handle, parent);
    this.context = context;
  }
}

export interface ResourceClass<Instance> {
  prototype: Instance;
  name: string;
  [Symbol.hasInstance]: (value: unknown) => boolean;
}

/** Checks that an argument is a live object of one of the classes, from this context. */
export function checkResource<Classes extends ResourceClass<ContextResource>[]>(
  name: string,
  value: unknown,
  context: Context,
  ...classes: Classes
): Classes[number]['prototype'] {
  if (!classes.some((resourceClass) => value instanceof resourceClass)) {
    throw wrongType(name, classes.map((resourceClass) => `a cl.${resourceClass.name}`).join(' or '), value);
  }
  const resource = value as ContextResource;
  if (resource.disposed) throw disposedError(name);
  if (resource.context !== context) throw new TypeError(`${name} belongs to another context`);
  return resource;
}
