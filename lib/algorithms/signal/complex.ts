// Complex numbers inside kernels, as vectors of two.
import { type ElementType, f32, f64, i32, vec, type Vector, type VectorType } from '../../types';
import type { Real } from '../operands';

export type Complex = Vector;

/** Typed as the `f32` one, since kernels see no difference. */
export function complexOf(real: ElementType): VectorType<typeof f32, 2> {
  return vec(real as typeof f32, 2);
}

export function realOf(complex: ElementType): Real {
  return complex === complexOf(f64) ? f64 : f32;
}

/** The angle of a quarter of the first of the `n`th roots of unity. */
export function stepOf(n: number): number {
  return Math.PI / (2 * n);
}

interface Arithmetic {
  complex: VectorType<typeof f32, 2>;
  times: (a: Complex, b: Complex) => Complex;
  /** exp(-2πi k / n), where `step` is `stepOf(n)`. */
  root: (k: number, n: number, step: number) => Complex;
}

export function arithmeticOf(real: Real): Arithmetic {
  const complex = complexOf(real);
  return {
    complex,
    times: (a, b) => complex(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x),
    root: (k, n, step) => {
      // Whole quarter turns are taken off in integers, so the error does not grow with n. The products may wrap, but
      // their difference is small.
      const quarters = i32(k * step * (8 / Math.PI) + 0.5);
      const angle = (Math.imul(4, k) - Math.imul(quarters, n)) * step;
      const sign = 1 - (quarters & 2);
      const cosine = sign * Math.cos(angle);
      const sine = sign * Math.sin(angle);
      return (quarters & 1) === 0 ? complex(cosine, -sine) : complex(-sine, -cosine);
    },
  };
}
