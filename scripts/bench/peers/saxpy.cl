// Every contender launches this.
__kernel void saxpy(__global float* y, __global const float* x, float a) {
  const size_t i = get_global_id(0);
  y[i] += a * x[i];
}
