export { convolve, type ConvolveOptions, convolveSeparable, convolveSeparableSync, convolveSync } from './convolve';
export { fft, type FftOptions, fftSync, ifft, ifftSync } from './fft';
