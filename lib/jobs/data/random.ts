// The stream of `randomUniform`, computed on the host.
import { unitDouble, unitSingle } from '../../algorithms/random/distributions';
import { planFloats, planIntegers, type UniformOptions } from '../../algorithms/random/fill';
import { draws } from '../../algorithms/random/kernels';
import { type Block, philox } from '../../algorithms/random/philox';
import { f16, type f32, f64, type ScalarType } from '../../types';
import { toHalf } from '../../types/half';
import { usageError } from '../errors';
import { isFloat, itemsOf } from './arrays';

type Put = (place: number, value: number | bigint) => void;

function drawer(
  type: ScalarType,
  bounds: Partial<UniformOptions>,
): [perBlock: number, draw: (put: Put, block: Block) => void] {
  if (!isFloat(type)) {
    const { perBlock, parameters } = planIntegers(type, bounds);
    const draw = draws.integer[perBlock] as (put: Put, block: Block, ...given: unknown[]) => void;
    return [
      perBlock,
      (put, block) => {
        draw(
          (place, value) => {
            put(place, type(value));
          },
          block,
          ...parameters,
        );
      },
    ];
  }
  const { perBlock, parameters } = planFloats(type as typeof f32, bounds);
  // A kernel rounds each step to a single, unless it makes doubles.
  const round = type === f64 ? Number : Math.fround;
  const [min, width, factor, last] = parameters.map((value) => round(Number(value)));
  return [
    perBlock,
    (put, block) => {
      for (let place = 0; place < perBlock; place++) {
        const unit = type === f64 ? unitDouble(block[2 * place], block[2 * place + 1]) : unitSingle(block[place]);
        const value = Math.min(round(min + round(unit * width)) * factor, last);
        put(place, type === f16 ? toHalf(value) : value);
      }
    },
  ];
}

export function fillRandom(
  label: string,
  target: Uint8Array,
  type: ScalarType,
  seed: bigint,
  bounds: Partial<UniformOptions>,
): void {
  let perBlock, draw;
  try {
    [perBlock, draw] = drawer(type, bounds);
  } catch (error) {
    throw usageError(`${label}: ${(error as Error).message.replaceAll('options.', '')}`);
  }
  const items = itemsOf(target, type);
  const key = [Number(BigInt.asUintN(32, seed)), Number(seed >> 32n)] as const;
  let first = 0;
  const put: Put = (place, value) => {
    if (first + place < items.length) items[first + place] = value;
  };
  for (let block = 0; first < items.length; block++, first += perBlock) draw(put, philox([block, 0, 0, 0], key));
}
