import { checkBoolean, checkOptions, choose } from '../errors';
import { addon } from './addon';
import { CL } from './constants';
import type { Context } from './context';
import { requireSupport } from './device';
import { boolean, defineProperties, integer, oneOf, type Properties, query } from './info';
import { needsAddressingToFilter } from './quirks';
import { ContextResource } from './resource';

const addressingModes = {
  none: CL.ADDRESS_NONE,
  clampToEdge: CL.ADDRESS_CLAMP_TO_EDGE,
  clamp: CL.ADDRESS_CLAMP,
  repeat: CL.ADDRESS_REPEAT,
  mirroredRepeat: CL.ADDRESS_MIRRORED_REPEAT,
};
const filterModes = { nearest: CL.FILTER_NEAREST, linear: CL.FILTER_LINEAR };

export interface SamplerOptions {
  /** Whether coordinates run from 0 to 1. Default false. */
  normalized?: boolean;
  /** What lies outside the image. Default `'clampToEdge'`. The repeating modes need `normalized`. */
  addressing?: keyof typeof addressingModes;
  /** Default `'nearest'`. */
  filter?: keyof typeof filterModes;
}

export function checkSamplerOptions(options: SamplerOptions | undefined): Required<SamplerOptions> {
  const given = checkOptions('options', options, ['normalized', 'addressing', 'filter']);
  const { normalized = false, addressing = 'clampToEdge', filter = 'nearest' } = given;
  choose('options.addressing', addressing, addressingModes);
  choose('options.filter', filter, filterModes);
  if (!checkBoolean('options.normalized', normalized) && /repeat/i.test(addressing)) {
    throw new TypeError(`options.addressing '${addressing}' needs options.normalized to be true`);
  }
  return { normalized, addressing, filter };
}

const samplerQueries = {
  normalized: query('SAMPLER_NORMALIZED_COORDS', boolean),
  addressing: query('SAMPLER_ADDRESSING_MODE', oneOf(addressingModes)),
  filter: query('SAMPLER_FILTER_MODE', oneOf(filterModes)),
  referenceCount: query('SAMPLER_REFERENCE_COUNT', integer),
};

export interface Sampler extends Properties<typeof samplerQueries> {}

/** How a kernel reads an image. */
export class Sampler extends ContextResource {
  /** @internal */
  constructor(context: Context, options?: SamplerOptions) {
    const { normalized, addressing, filter } = checkSamplerOptions(options);
    const [addressingMode, filterMode] = [addressingModes[addressing], filterModes[filter]];
    requireSupport(context.devices, 'images', (device) => device.imageSupport);
    // Without addressing, what lies outside is undefined, so any mode may stand in.
    const clamps = addressing === 'none' && context.devices.some(needsAddressingToFilter);
    super(
      addon().createSampler(context.handle, normalized, clamps ? CL.ADDRESS_CLAMP_TO_EDGE : addressingMode, filterMode),
      context,
    );
    if (clamps) Object.defineProperty(this, 'addressing', { value: addressing });
  }
}

defineProperties(
  Sampler.prototype,
  samplerQueries,
  (sampler) => ({ read: (constant) => addon().samplerInfo(sampler.handle, constant) }),
  ['referenceCount'],
);
