import { checkInteger, checkOptions } from '../errors';
import { addon } from './addon';
import type { Context } from './context';
import { requireSupport } from './device';
import { defineProperties, integer, type Properties, query } from './info';
import { checkAllocationSize, MemoryObject } from './memory';

export interface PipeOptions {
  /** In bytes. */
  packetSize: number;
  maxPackets: number;
}

const pipeQueries = {
  packetSize: query('PIPE_PACKET_SIZE', integer),
  maxPackets: query('PIPE_MAX_PACKETS', integer),
};

export interface Pipe extends Properties<typeof pipeQueries> {}

/** A queue of packets between kernels. */
export class Pipe extends MemoryObject {
  /** @internal */
  constructor(context: Context, options: PipeOptions) {
    const given = checkOptions('options', options, ['packetSize', 'maxPackets']);
    requireSupport(context.devices, 'pipes', (device) => device.maxPipeArgs);
    const largest = Math.max(...context.devices.map((device) => device.pipeMaxPacketSize ?? 0));
    const packetSize = checkInteger('options.packetSize', given.packetSize, 1, largest);
    const maxPackets = checkInteger('options.maxPackets', given.maxPackets, 1, 2 ** 32 - 1);
    checkAllocationSize('options.packetSize × options.maxPackets', packetSize * maxPackets, context);
    const handle = addon().createPipe(context.handle, packetSize, maxPackets);
    super(handle, context, { access: 'readWrite', hostAccess: 'none', storage: 'device' });
  }
}

defineProperties(Pipe.prototype, pipeQueries, (pipe) => ({
  read: (constant) => addon().pipeInfo(pipe.handle, constant),
}));
