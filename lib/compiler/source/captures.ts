// The values that a kernel uses from outside. Each is read once, so that every variant of a kernel sees the same.
import type { AnyNode, Expression } from 'acorn';
import { isPlainObject } from '../../errors';
import { sourceOf } from './function-source';
import { type AnyFunction, inspect } from './inspector';

/** `lib_1.square` gives ['lib_1', 'square']. */
function pathOf(node: AnyNode): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  if (node.type === 'SequenceExpression') return pathOf(node.expressions[node.expressions.length - 1]);
  if (node.type !== 'MemberExpression' || node.computed || node.property.type !== 'Identifier') return undefined;
  const owner = pathOf(node.object);
  return owner && [...owner, node.property.name];
}

/** Tools rewrite the list's text just as they rewrite the kernel's, so its expressions name its values. */
function scopeFromList(list: () => readonly unknown[]): Record<string, unknown> {
  const body = sourceOf(list).node?.body;
  let result: Expression | null | undefined =
    body?.type === 'BlockStatement'
      ? body.body.find((statement) => statement.type === 'ReturnStatement')?.argument
      : body;
  if (result?.type === 'SequenceExpression') result = result.expressions.at(-1);
  if (result?.type !== 'ArrayExpression' || result.elements.some((element) => element?.type === 'SpreadElement')) {
    throw new TypeError('options.captures must return an array that is written out, as in () => [square, GAIN]');
  }

  const values = list();
  const scope = Object.create(null) as Record<string, unknown>;
  const stands = new Set<unknown>([scope]);
  // A minifier may have replaced a constant by its value, here and in the kernel alike, which leaves no name to pair.
  const pairs = result.elements.map((element, index) => ({
    path: (element && pathOf(element)) ?? [],
    value: values[index],
  }));
  for (const { path, value } of pairs.sort((first, second) => first.path.length - second.path.length)) {
    let owner = scope;
    path.forEach((key, depth) => {
      if (!stands.has(owner)) return;
      if (depth === path.length - 1) owner[key] = value;
      else if (!(key in owner)) stands.add((owner[key] = Object.create(null) as unknown));
      owner = owner[key] as typeof scope;
    });
  }
  return scope;
}

/** Whether two things can stand for each other, provided that what is read from them can. */
function isAlike(first: object, second: object): boolean {
  if (Object.getPrototypeOf(first) !== Object.getPrototypeOf(second)) return false;
  if (typeof first === 'function')
    return String(first) === (second as AnyFunction).toString() && !String(first).includes('[native code]');
  if (Array.isArray(first) || ArrayBuffer.isView(first))
    return (first as unknown[]).length === (second as unknown[]).length;
  return isPlainObject(first) && String(Object.keys(first)) === String(Object.keys(second));
}

export class Captures {
  /** False once a closure could not be inspected. */
  inspected = true;
  readonly #list: (() => readonly unknown[]) | undefined;
  #listed: Record<string, unknown> | undefined;
  readonly #scopes = new Map<AnyFunction, Record<string, unknown>[]>();
  readonly #variables = new Map<object, Map<string, unknown>>();
  readonly #keys = new Map<object, readonly string[]>();
  readonly #properties = new Map<object, Map<PropertyKey, unknown>>();
  readonly #items = new Map<object, readonly unknown[]>();

  constructor(list: (() => readonly unknown[]) | undefined) {
    this.#list = list;
  }

  #scopesOf(owner: AnyFunction): Record<string, unknown>[] {
    let scopes = this.#scopes.get(owner) ?? inspect(owner)?.scopes;
    if (!scopes) {
      this.inspected = false;
      scopes = this.#list ? [(this.#listed ??= scopeFromList(this.#list))] : [];
    }
    this.#scopes.set(owner, scopes);
    return scopes;
  }

  /** What a name that is free in `owner` stands for, if anything. */
  variable(owner: AnyFunction, name: string): { value: unknown } | undefined {
    const found = this.#lookUp(owner, name);
    this.#variables.set(owner, (this.#variables.get(owner) ?? new Map<string, unknown>()).set(name, found?.value));
    return found;
  }

  #lookUp(owner: AnyFunction, name: string): { value: unknown } | undefined {
    const scope = this.#scopesOf(owner).find((candidate) => Object.hasOwn(candidate, name));
    if (scope) return { value: scope[name] };
    return Object.hasOwn(globalThis, name) || (name in globalThis && !(name in Object.prototype))
      ? { value: this.property(globalThis, name) }
      : undefined;
  }

  property(owner: object, key: PropertyKey): unknown {
    const known = this.#properties.get(owner) ?? new Map<PropertyKey, unknown>();
    this.#properties.set(owner, known);
    if (!known.has(key)) known.set(key, (owner as Record<PropertyKey, unknown>)[key]);
    return known.get(key);
  }

  keys(owner: object): readonly string[] {
    const keys = this.#keys.get(owner) ?? Object.keys(owner);
    this.#keys.set(owner, keys);
    return keys;
  }

  /** Whether compiling again, with the values `now` in place of those `before`, would read all the same. */
  wouldRead(before: readonly unknown[], now: readonly unknown[], isBuiltIn: (value: unknown) => boolean): boolean {
    const fresh = new Captures(undefined);
    const [twins, taken] = [new Map<unknown, unknown>(), new Set<unknown>()];
    const allSame = (first: ArrayLike<unknown>, second: ArrayLike<unknown>): boolean =>
      first.length === second.length && Array.prototype.every.call(first, (item, index) => same(item, second[index]));
    const same = (old: unknown, value: unknown): boolean => {
      if (Object(old) !== old || Object(value) !== value) return Object.is(old, value);
      if (twins.has(old) || taken.has(value)) return twins.get(old) === value;
      twins.set(old, value);
      taken.add(value);
      const [first, second] = [old as AnyFunction, value as AnyFunction];
      if (first !== second && (isBuiltIn(first) || isBuiltIn(second) || !isAlike(first, second))) return false;
      const [keys, items] = [this.#keys.get(first), this.#items.get(first)];
      return (
        [...(this.#variables.get(first) ?? [])].every(([name, read]) =>
          same(read, fresh.variable(second, name)?.value),
        ) &&
        [...(this.#properties.get(first) ?? [])].every(([key, read]) => same(read, fresh.property(second, key))) &&
        (!keys || allSame(keys, Object.keys(second))) &&
        (!items || allSame(items, value as ArrayLike<unknown>))
      );
    };
    return allSame(before, now);
  }

  items(list: ArrayLike<unknown>): readonly unknown[] {
    const items = this.#items.get(list) ?? Array.from(list);
    this.#items.set(list, items);
    return items;
  }
}
