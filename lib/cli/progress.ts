// A bar on standard error, if that is a terminal.
import { paint } from './failure';

export class Progress implements Disposable {
  readonly #total: number;
  readonly #start = performance.now();
  readonly #isShown = process.stderr.isTTY && process.env.TERM !== 'dumb';
  #done = 0;
  #failed = 0;

  constructor(total: number) {
    this.#total = total;
    this.#draw();
  }

  #draw(): void {
    if (!this.#isShown) return;
    const seconds = ((performance.now() - this.#start) / 1000 / this.#done) * (this.#total - this.#done);
    const text = ` ${this.#done}/${this.#total}${this.#failed > 0 ? `, ${this.#failed} failed` : ''}${this.#done > 0 ? `, ${Math.ceil(seconds)} s left` : ''}`;
    const width = Math.max(Math.min(30, (process.stderr.columns || 80) - text.length - 3), 0);
    const filled = Math.floor((width * this.#done) / this.#total);
    process.stderr.write(`\r\x1b[K[${paint('green', '#'.repeat(filled))}${'.'.repeat(width - filled)}]${text}`);
  }

  advance(failed: boolean): void {
    this.#done++;
    this.#failed += Number(failed);
    this.#draw();
  }

  /** Makes way for a message. */
  around(write: () => void): void {
    this[Symbol.dispose]();
    write();
    this.#draw();
  }

  [Symbol.dispose](): void {
    if (this.#isShown) process.stderr.write('\r\x1b[K');
  }
}
