// A kernel indexes its slice as part of the whole array, so a shard needs zeroed memory of the array's full size. Pages
// outside the slice are never touched, and take no memory. V8 counts them all the same, and would collect garbage at every
// few shards if each had new memory.

/** Memory is dropped once this much of it has been touched. */
const mostTouched = 2 ** 26;
const mostSpare = 16;

export interface Canvas {
  readonly bytes: Uint8Array;
  touched: number;
}

export class Canvases {
  /** Weak, so that an idle worker keeps none. */
  #spare: WeakRef<Canvas>[] = [];

  take(size: number): Canvas {
    const index = this.#spare.findIndex((each) => each.deref()?.bytes.length === size);
    const spare = index < 0 ? undefined : this.#spare.splice(index, 1)[0].deref();
    return spare ?? { bytes: new Uint8Array(size), touched: 0 };
  }

  /** Call once nothing uses it, with the bytes that the shard had. */
  giveBack(canvas: Canvas, start: number, end: number): void {
    canvas.touched = Math.min(canvas.touched + end - start, canvas.bytes.length);
    if (canvas.touched > mostTouched) return;
    canvas.bytes.fill(0, start, end);
    this.#spare = [new WeakRef(canvas), ...this.#spare].slice(0, mostSpare);
  }
}
