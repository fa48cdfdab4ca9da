// Lends a view's elements to a function: in place where the host's array has the device's layout, else as a copy.
import { type Access, arrayClassOf, encodeElements, isDirect, receiveElements } from '../../types';
import type { Waitable } from '../backend';
import { guarded, suspicionsOf } from '../fault-log';
import type { Stream } from '../stream';
import { HostSharedAllocation } from './allocation';
import { isDense, product } from './layout';
import * as transfers from './transfers';

/** The elements, once waited for. `commit` keeps changes to them; disposing ends the loan. */
export interface Loan extends Waitable<unknown>, Disposable {
  commit: (elements: unknown) => Waitable | undefined;
}

function lendInPlace(place: transfers.Place, access: Access, stream: Stream): Loan {
  const mapping = transfers.map(place, access === 'read' ? 'read' : 'readWrite', stream);
  const arrayClass = arrayClassOf(place.type);
  const typed = (bytes: Uint8Array): unknown =>
    new arrayClass(bytes.buffer, bytes.byteOffset, bytes.length / arrayClass.BYTES_PER_ELEMENT);
  return {
    wait: async () => typed(await mapping.wait()),
    waitSync: () => typed(mapping.waitSync()),
    commit: () => undefined,
    [Symbol.dispose]: mapping.unmap,
  };
}

function lendCopy(place: transfers.Place, access: Access, stream: Stream): Loan {
  const count = product(place.extent);
  const { bytes, finish } = receiveElements(place.type, count, 'elements', undefined);
  return {
    ...stream.track(transfers.read(place, bytes, stream), finish),
    commit: (elements) => {
      if (access === 'read' || place.allocation.disposed) return undefined;
      const usable = stream.disposed ? stream.accelerator.defaultStream : stream;
      // Copied, since the function may have kept the array.
      const changed = encodeElements(place.type, count, 'elements', elements).slice();
      return usable.track(transfers.write(place, changed, usable), () => undefined);
    },
    [Symbol.dispose]: () => undefined,
  };
}

export function lend(place: transfers.Place, access: Access, stream: Stream): Loan {
  const { allocation } = place;
  const inPlace =
    isDense(place) &&
    isDirect(place.type) &&
    product(place.extent) > 0 &&
    !(allocation instanceof HostSharedAllocation);
  // Mapping to write is a way to mend a buffer, so it is not refused.
  const suspicions = access === 'write' ? [] : suspicionsOf(allocation);
  if (access === 'write' && product(place.extent) * place.type.byteSize === allocation.size) allocation.suspicions = [];
  const loan = (inPlace ? lendInPlace : lendCopy)(place, access, stream);
  allocation.mapped = true;
  return {
    ...loan,
    ...guarded(suspicions, loan),
    [Symbol.dispose]: () => {
      allocation.mapped = false;
      loan[Symbol.dispose]();
    },
  };
}
