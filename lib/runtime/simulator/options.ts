import { availableParallelism } from 'node:os';
import { checkChoice, checkInteger, checkOptions, choose } from '../../errors';

export const simulatorName = 'clkit simulator';

/** The size of a warp, and how many warps a group can have. */
const presets = { default: [4, 4], nvidia: [32, 32], amd: [32, 8], legacyAmd: [64, 4], intel: [16, 8] };
const modes = ['auto', 'sequential', 'parallel'] as const;

export interface SimulatorOptions {
  /** The warp and group sizes of a kind of device. */
  preset?: keyof typeof presets;
  warpSize?: number;
  /** Without this or a preset, groups of up to 1024 are accepted, so that a kernel written for any device runs. */
  maxGroupSize?: number;
  /** How many threads run groups side by side. Default: one for each core. */
  multiprocessors?: number;
  /** `'auto'`, the default, is sequential in debug mode and for launches too small to be worth a thread. */
  mode?: (typeof modes)[number];
}

export type SimulatorSettings = Required<Omit<SimulatorOptions, 'preset'>>;

export function checkSimulatorOptions(options: SimulatorOptions | undefined): SimulatorSettings {
  const given = checkOptions('options', options, ['preset', 'warpSize', 'maxGroupSize', 'multiprocessors', 'mode']);
  const [presetWarp, warps] = choose('options.preset', given.preset ?? 'default', presets);
  const { warpSize = presetWarp, multiprocessors = availableParallelism(), mode = 'auto' } = given;
  checkInteger('options.warpSize', warpSize, 1, 1024);
  const { maxGroupSize = given.preset ? warpSize * warps : 1024 } = given;
  return {
    warpSize,
    maxGroupSize: checkInteger('options.maxGroupSize', maxGroupSize, 1, 2 ** 16),
    multiprocessors: checkInteger('options.multiprocessors', multiprocessors, 1, 1024),
    mode: checkChoice('options.mode', mode, modes),
  };
}
