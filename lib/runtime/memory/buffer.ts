import type * as cl from '../../opencl';
import type { ArrayOf, ElementType, Rank } from '../../types';
import type { Place } from './transfers';
import { View } from './view';

/** Owns device memory, and serves wherever a view of all of it does. */
export class DeviceBuffer<Element extends ElementType = ElementType, Dimensions extends Rank = Rank>
  extends View<Element, Dimensions>
  implements Disposable
{
  #view: View<Element, Dimensions> | undefined;

  /** All of the buffer, without the right to dispose it. */
  get view(): View<Element, Dimensions> {
    return (this.#view ??= new View(this.place));
  }

  /** Work that other queues do on this is not ordered with clkit's streams: synchronize first. */
  get native(): cl.Buffer {
    return this.place.allocation.native;
  }

  dispose(): void {
    this.place.allocation.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}

/** A buffer that the host reaches without a transfer, where the device works in the host's memory. */
export class HostSharedBuffer<Element extends ElementType = ElementType> extends DeviceBuffer<Element, 1> {
  /**
   * The elements. From the moment that a stream is given work on the buffer until the host has synchronized with that
   * stream, they are the device's: leave them alone.
   */
  readonly array: ArrayOf<Element>;

  /** @internal */
  constructor(place: Place, array: ArrayOf<Element>) {
    super(place);
    this.array = array;
  }
}
