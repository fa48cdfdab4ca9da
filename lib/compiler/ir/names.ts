/** Gives each thing a name of its own, as near to the user's as the language allows. */
export class Names {
  readonly #given = new Map<object, string>();
  readonly #taken = new Set<string>();
  readonly #counts = new Map<string, number>();
  readonly #spell: (name: string) => string;

  /** `spell` makes a legal name of one that has only ASCII letters, digits and underscores. */
  constructor(spell: (name: string) => string) {
    this.#spell = spell;
  }

  of(thing: { readonly name: string }): string {
    let name = this.#given.get(thing);
    if (name !== undefined) return name;
    const base = this.#spell(
      thing.name
        .replace(/\W+/g, '_')
        .slice(0, 48)
        .replace(/^(?=\d|$)/, 'v'),
    );
    let count = this.#counts.get(base) ?? 1;
    for (name = base; this.#taken.has(name);) name = `${base}${base.endsWith('_') ? '' : '_'}${++count}`;
    this.#counts.set(base, count);
    this.#taken.add(name);
    this.#given.set(thing, name);
    return name;
  }
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
