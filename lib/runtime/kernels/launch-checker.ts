// Makes a kernel's launch checks, by bounding each index from the extent and the arguments. It allocates nothing.
import type { Input } from '../../compiler/ir/nodes';
import type { CountedLoop, LaunchCheck, Term } from '../../compiler/passes/launch-checks';
import { longestShortIndex } from './index-space';

export class LaunchChecker {
  readonly #checks: readonly LaunchCheck[];
  readonly #values: DataView;
  readonly #base: number;
  /** The least and the greatest value of each counter. */
  readonly #counters: number[] = [];
  /** Of the term that was bounded last. NaN if it might wrap, which fails every comparison. */
  #low = NaN;
  #high = NaN;

  /** The block of inputs starts at `base` in `values`. */
  constructor(checks: readonly LaunchCheck[], values: DataView, base: number) {
    this.#checks = checks;
    this.#values = values;
    this.#base = base;
  }

  /** `bounds` has the first and the last index along each of three axes. */
  passes(bounds: readonly number[]): boolean {
    for (let at = 0; at < 6; at++) this.#counters[at] = bounds[at];
    return this.#all(this.#checks);
  }

  #all(checks: readonly LaunchCheck[]): boolean {
    for (const check of checks) {
      if ('checks' in check) {
        if (!this.#loop(check)) return false;
        continue;
      }
      const length = this.#valueOf(check.length);
      this.#bound(check.index);
      if (!(this.#low >= 0 && this.#high < length)) return false;
    }
    return true;
  }

  #loop({ counter, start, limit, inclusive, step, checks }: CountedLoop): boolean {
    const first = this.#valueOf(start);
    const room = (this.#valueOf(limit) - first) * Math.sign(step) - (inclusive ? 0 : 1);
    if (room < 0) return true;
    const last = first + Math.floor(room / Math.abs(step)) * step;
    // A counter that wraps would go on past its limit.
    if (!(Math.abs(last + step) <= longestShortIndex)) return false;
    this.#counters[2 * counter] = Math.min(first, last);
    this.#counters[2 * counter + 1] = Math.max(first, last);
    return this.#all(checks);
  }

  #valueOf(term: Term): number {
    this.#bound(term);
    return this.#low;
  }

  #read({ storage, offset }: Input): number {
    const [values, at] = [this.#values, this.#base + offset];
    if (storage === 'i32') return values.getInt32(at, true);
    if (storage === 'u32') return values.getUint32(at, true);
    if (storage === 'i16') return values.getInt16(at, true);
    if (storage === 'u16') return values.getUint16(at, true);
    if (storage === 'i8') return values.getInt8(at);
    if (storage === 'u8') return values.getUint8(at);
    const upper = storage === 'i64' ? values.getInt32(at + 4, true) : values.getUint32(at + 4, true);
    const long = upper * 2 ** 32 + values.getUint32(at, true);
    return Number.isSafeInteger(long) ? long : NaN;
  }

  #bound(term: Term): void {
    if (term.op === 'counter') {
      this.#low = this.#counters[2 * term.counter];
      this.#high = this.#counters[2 * term.counter + 1];
    } else if (term.op === 'const') this.#low = this.#high = term.value;
    else if (term.op === 'input') this.#low = this.#high = this.#read(term.input);
    else {
      this.#bound(term.args[0]);
      if (term.op !== 'convert') this.#combine(term.op, this.#low, this.#high, term.args[1]);
      if (!(this.#low >= term.least && this.#high <= term.greatest)) this.#low = this.#high = NaN;
    }
  }

  /** Each operator has its extremes at the corners. */
  #combine(op: keyof typeof operations, low: number, high: number, other: Term): void {
    this.#bound(other);
    const apply = operations[op];
    const a = apply(low, this.#low);
    const b = apply(low, this.#high);
    const c = apply(high, this.#low);
    const d = apply(high, this.#high);
    this.#low = Math.min(a, b, c, d);
    this.#high = Math.max(a, b, c, d);
  }
}

const operations = {
  add: (a: number, b: number): number => a + b,
  sub: (a: number, b: number): number => a - b,
  mul: (a: number, b: number): number => a * b,
  div: (a: number, b: number): number => (b === 0 ? 0 : (a - (a % b)) / b),
  shr: (a: number, b: number): number => Math.floor(a / 2 ** b),
  min: Math.min,
  max: Math.max,
};
