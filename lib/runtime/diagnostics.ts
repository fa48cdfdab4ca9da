// What clkit publishes on diagnostics_channel. A message is made only while its channel has a subscriber.
import { channel } from 'node:diagnostics_channel';
import type { NDRange } from './backend';
import type { MemoryUsage } from './memory/pool';

/** On `clkit:launch`, when a launch has been enqueued. */
export interface LaunchMessage {
  device: string;
  kernel: string;
  /** As the device runs it. */
  global: number[];
  local: number[];
}

/** On `clkit:build`, when a program is ready or has failed. */
export interface BuildMessage {
  device: string;
  milliseconds: number;
  /** Undefined if it failed. */
  origin: 'compiler' | 'memory' | 'disk' | undefined;
  error: unknown;
}

/** On `clkit:memory`. The usage is the accelerator's afterwards. */
export interface MemoryMessage extends MemoryUsage {
  device: string;
  action: 'allocate' | 'release' | 'refuse';
  bytes: number;
}

/** @internal */
export const launches = channel('clkit:launch');
/** @internal */
export const builds = channel('clkit:build');
/** @internal */
export const memory = channel('clkit:memory');

export function publishLaunch(device: string, kernel: string, { dimensions, global, local }: Readonly<NDRange>): void {
  launches.publish({
    device,
    kernel,
    global: global.slice(0, dimensions),
    local: local.slice(0, dimensions),
  } satisfies LaunchMessage);
}
