// Every error about a caller's argument is worded here: the parameter, what was expected, and what came.

const longestQuote = 60;

export function describeValue(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > longestQuote ? `${value.slice(0, longestQuote)}…` : value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      return 'clName' in value ? `the type ${value.name}` : 'a function';
    case 'object':
      return value === null ? 'null' : describeObject(value);
    default:
      return String(value);
  }
}

function describeObject(value: object): string {
  if (Array.isArray(value)) {
    const short = value.length <= 4 && value.every((item) => typeof item === 'number');
    return short ? `[${value.join(', ')}]` : `an array of ${value.length}`;
  }
  const name = (value.constructor as { name?: unknown } | undefined)?.name;
  if (typeof name !== 'string' || name === 'Object' || name === '') return 'an object';
  return `${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name}`;
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}, got ${describeValue(value)}`);
}

export function outOfRange(name: string, expected: string, value: unknown): RangeError {
  return new RangeError(`${name} must be ${expected}, got ${describeValue(value)}`);
}

export function disposedError(name: string): TypeError {
  return Object.assign(new TypeError(`${name} has been disposed`), { code: 'CLKIT_DISPOSED' });
}

export function quoteAll(names: readonly string[]): string {
  return names.length === 0 ? 'none' : names.map((name) => `'${name}'`).join(', ');
}

export function checkInteger(name: string, value: unknown, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const bounded = max < Number.MAX_SAFE_INTEGER || value > max;
  throw outOfRange(name, bounded ? `an integer from ${min} to ${max}` : `an integer of at least ${min}`, value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value);
  return value;
}

/** A string that C can hold. */
export function checkText(name: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
  if (value.includes('\0')) throw outOfRange(name, 'text without NUL characters', value);
  return value;
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw wrongType(name, 'a function', value);
}

/** Holes become `undefined`, so that a check of each item sees them. */
export function checkArray<Item>(name: string, value: readonly Item[]): Item[] {
  if (!Array.isArray(value)) throw wrongType(name, 'an array', value);
  return Array.from<Item>(value);
}

export function checkChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (!choices.includes(value as Choice)) throw wrongType(name, `one of ${quoteAll(choices)}`, value);
  return value as Choice;
}

/** Looks a caller's choice up in a table. */
export function choose<Value>(name: string, value: unknown, table: Readonly<Record<string, Value>>): Value {
  if (typeof value === 'string' && Object.hasOwn(table, value)) return table[value];
  throw wrongType(name, `one of ${quoteAll(Object.keys(table))}`, value);
}

/** Whether a value is written like `{ a: 1 }`, in this realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null;
}

const noOptions = Object.freeze({});

export function checkOptions<Options extends object>(
  name: string,
  options: Options | undefined,
  known: readonly (keyof Options & string)[],
): Partial<Options> {
  if (options === undefined) return noOptions;
  if (!isPlainObject(options)) throw wrongType(name, `an object with any of ${quoteAll(known)}`, options);
  for (const key in options) {
    if (!(known as readonly string[]).includes(key)) {
      throw new TypeError(`${name} has no '${key}'; it takes ${quoteAll(known)}`);
    }
  }
  return options;
}
