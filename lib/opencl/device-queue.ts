import { checkBoolean, checkInteger, checkOptions } from '../errors';
import { addon } from './addon';
import { CL } from './constants';
import type { Context } from './context';
import { type Device, requireSupport } from './device';
import { defineProperties, integer, type Properties, query } from './info';
import { ContextResource } from './resource';

export interface DeviceQueueOptions {
  /** In bytes. Default: the size that the device prefers. */
  size?: number;
  /** Makes it what `get_default_queue()` gives in kernels. */
  isDefault?: boolean;
  profiling?: boolean;
}

const deviceQueueQueries = { size: query('QUEUE_SIZE', integer) };

export interface DeviceQueue extends Properties<typeof deviceQueueQueries> {}

/** A queue on the device, to which kernels add kernels. It is an argument for `queue_t` parameters. */
export class DeviceQueue extends ContextResource {
  readonly device: Device;

  /** @internal */
  constructor(context: Context, device: Device, options?: DeviceQueueOptions) {
    const {
      size,
      isDefault = false,
      profiling = false,
    } = checkOptions('options', options, ['size', 'isDefault', 'profiling']);
    requireSupport([device], 'device queues', () => device.maxOnDeviceQueues);
    const flags =
      CL.QUEUE_ON_DEVICE |
      CL.QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE |
      (checkBoolean('options.isDefault', isDefault) ? CL.QUEUE_ON_DEVICE_DEFAULT : 0) |
      (checkBoolean('options.profiling', profiling) ? CL.QUEUE_PROFILING_ENABLE : 0);
    const bytes = size === undefined ? 0 : checkInteger('options.size', size, 1, device.queueOnDeviceMaxSize);
    super(addon().createQueue(context.handle, device.handle, flags, bytes), context);
    this.device = device;
  }

  /** Replaces the device's default queue. */
  makeDefault(): void {
    requireSupport(
      [this.device],
      'replacing its default device queue',
      (device) => device.deviceEnqueueCapabilities?.has('replaceableDefault') ?? device.apiVersion >= 2.1,
    );
    addon().setDefaultDeviceQueue(this.handle);
  }
}

defineProperties(DeviceQueue.prototype, deviceQueueQueries, (queue) => ({
  read: (constant) => addon().queueInfo(queue.handle, constant),
}));
