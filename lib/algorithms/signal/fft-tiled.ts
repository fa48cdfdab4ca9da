// A pass in which each group loads a tile of neighbouring butterflies, and computes them as small transforms in shared
// memory. It is the GPU shape and, with groups of one, the simulator's CPU shape.
import { Grid, Group, type Kernel, kernel, SharedMemory } from '../../language';
import type { Stream } from '../../runtime/stream';
import { type ElementType, f64, i32, view } from '../../types';
import { groupSizeOf, launchRecipe, type Shape } from '../common';
import type { Real } from '../operands';
import { arithmeticOf, type Complex, realOf, stepOf } from './complex';
import type { Passes } from './fft-pass';

/** A tile has at least this many butterflies, so that global memory is read in runs of 64 bytes or more. */
const fewestLanes = 8;

/** Elements in a tile. Two tiles and the roots take under 10 KiB. */
function capacityOf(real: Real): number {
  return real === f64 ? 256 : 512;
}

const tiling = {
  make: (real: Real): Kernel => {
    const { complex, times, root } = arithmeticOf(real);
    const capacity = capacityOf(real);
    return kernel(
      [view(complex), view(complex, 'read'), i32, i32, i32, i32, real, real, real],
      function fftPass(out, x, radix, span, left, lanes, step, sign, scale) {
        const tiles = SharedMemory.allocate(complex, 2 * capacity);
        const roots = SharedMemory.allocate(complex, capacity / fewestLanes);
        const [item, items] = [Group.index.x, Group.size.x];
        const first = Grid.index.x * lanes;
        const width = Math.min(lanes, ((x.length / radix) | 0) - first);
        const size = width * radix;
        const gap = ((left / radix) | 0) * span;
        const sourceOf = (butterfly: number): number => butterfly * radix - (butterfly % gap) * (radix - 1);

        // Element j of each lane is in row j of the tile. Whichever way is contiguous in memory goes across the items.
        const forEachElement = (alongLanes: boolean, visit: (lane: number, j: number) => void): void => {
          for (let at = item; at < size; at += items)
            visit(alongLanes ? at % width : (at / radix) | 0, alongLanes ? (at / width) | 0 : at % radix);
        };

        for (let k = item; k < radix; k += items) roots[k] = root(k, radix, Math.PI / (2 * radix));
        forEachElement(gap > 1, (lane, j) => {
          tiles[j * width + lane] = x[sourceOf(first + lane) + j * gap].mul(complex(1, sign));
        });
        Group.barrier();

        let from = 0;
        for (let done = 1; done < radix;) {
          const rest = (radix / done) | 0;
          let factor = rest % 4 === 0 ? 4 : 2;
          while (rest % factor !== 0) factor++;
          const [count, run] = [(size / factor) | 0, done * width];
          for (let at = item; at < count; at += items) {
            const turn = (at / run) | 0;
            const load = (j: number): Complex => tiles[from + at + j * count];
            const store = (k: number, value: Complex): void => {
              tiles[capacity - from + at + (turn * (factor - 1) + k) * run] = times(value, roots[turn * done * k]);
            };
            if (factor === 4) {
              const [a, b, c, d] = [load(0), load(1), load(2), load(3)];
              const turned = complex(b.y - d.y, d.x - b.x);
              store(0, a.add(c).add(b.add(d)));
              store(1, a.sub(c).add(turned));
              store(2, a.add(c).sub(b.add(d)));
              store(3, a.sub(c).sub(turned));
              continue;
            }
            for (let k = 0; k < factor; k++) {
              let sum = load(0);
              for (let j = 1; j < factor; j++)
                sum = sum.add(times(load(j), roots[((j * k) % factor) * ((radix / factor) | 0)]));
              store(k, sum);
            }
          }
          Group.barrier();
          from = capacity - from;
          done *= factor;
        }

        forEachElement(span > 1, (lane, k) => {
          const turn = (((first + lane) % gap) / span) | 0;
          let value = tiles[from + k * width + lane];
          if (turn > 0) value = times(value, root(turn * k, left, step));
          out[sourceOf(first + lane) + (turn * (radix - 1) + k) * span] = value.mul(complex(scale, scale * sign));
        });
      },
    );
  },
};

export function tiledPasses(stream: Stream, shape: Shape, complex: ElementType): Passes {
  const real = realOf(complex);
  const capacity = capacityOf(real);
  const group = shape === 'cpu' ? 1 : Math.min(groupSizeOf(stream.accelerator), capacity / 4);
  return {
    stream,
    largestRadix: capacity / fewestLanes,
    launch: (out, x, { radix, span, left, sign, scale }) => {
      const lanes = Math.floor(capacity / radix / fewestLanes) * fewestLanes;
      const grid = Math.ceil(x.length / radix / lanes);
      launchRecipe(stream, tiling, [real], { grid, group }, [
        out,
        x,
        radix,
        span,
        left,
        lanes,
        stepOf(left),
        sign,
        scale,
      ]);
    },
  };
}
