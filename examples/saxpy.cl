// y = a × x + y, with one work-item for each element.
__kernel void saxpy(__global float* y, __global const float* x, float a) {
  size_t i = get_global_id(0);
  y[i] += a * x[i];
}
