// A launch that has an event, and so may be held.
import { addon, type Handle } from './addon';
import type { ArgumentBlock } from './argument-block';
import type { Event } from './event';
import type { Kernel } from './kernel';
import type { Queue } from './queue';

function submit(
  queue: Queue,
  block: ArgumentBlock,
  waitFor: readonly Event[],
  operands: Handle[],
  kernelOf: (operands: Handle[]) => Handle,
): Event {
  const own = block.clone();
  const objects: Handle[] = [];
  try {
    own.mapObjects((id) => objects.push(addon().share(id)));
    return queue.submit('clEnqueueNDRangeKernel', waitFor, [...objects, ...operands], (raw, waitList, ...handles) => {
      own.mapObjects(() => addon().idOf(handles.shift() as Handle));
      own.setTarget(addon().idOf(raw), addon().idOf(kernelOf(handles)));
      return addon().launchWithEvent(waitList, own.fields);
    });
  } finally {
    for (const object of objects) addon().release(object);
  }
}

export function submitLaunch(queue: Queue, kernel: Handle, block: ArgumentBlock, waitFor: readonly Event[]): Event {
  return submit(queue, block, waitFor, [kernel], ([handle]) => handle);
}

/** Takes a place in the queue for a kernel that is still being built. `kernel` is called once `built` completes. */
export function submitLaunchAfter(queue: Queue, built: Event, kernel: () => Kernel, block: ArgumentBlock): Event {
  let handle: Handle | undefined;
  let failure: unknown;
  built.onRelease(() => {
    try {
      if (built.outcome?.status === 0) handle = addon().share(kernel().handle);
    } catch (error) {
      failure = error;
    }
  });
  const event = submit(queue, block, [built], [], () => {
    if (!handle) throw failure;
    return handle;
  });
  event.onRelease(() => {
    if (handle) addon().release(handle);
  });
  return event;
}
