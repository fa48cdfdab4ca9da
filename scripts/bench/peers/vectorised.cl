// The first five kernels of scalar.cl, vectorised by hand: a work-item takes 16 indices along X.

#define LANES (int16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)

__kernel void multiplyAdd(__global float* out, __global const float* x) {
  float16 value = vload16(get_global_id(0), x);
  for (int step = 0; step < 64; step++) value = value * 0.99f + 0.01f;
  vstore16(value, get_global_id(0), out);
}

__kernel void expSin(__global float* out, __global const float* x) {
  const float16 value = vload16(get_global_id(0), x);
  vstore16(exp(value) * sin(value), get_global_id(0), out);
}

__kernel void mandelbrot(__global int* out) {
  const int x = get_global_id(0) * 16, y = get_global_id(1), size = get_global_size(1);
  const float16 re = convert_float16(x + LANES) * 3.0f / size - 2.0f;
  const float im = y * 3.0f / size - 1.5f;
  float16 a = 0, b = 0;
  int16 steps = 0, inside = -1;
  for (int step = 0; step < 256; step++) {
    inside &= a * a + b * b <= 4;
    if (!any(inside)) break;
    const float16 next = a * a - b * b + re;
    b = 2 * a * b + im;
    a = next;
    steps -= inside;
  }
  vstore16(steps, 0, out + y * size + x);
}

__kernel void nBody(__global float* out, __global const float* x, __global const float* y, __global const float* z) {
  const int i = get_global_id(0), count = get_global_size(0) * 16;
  const float16 ownX = vload16(i, x), ownY = vload16(i, y), ownZ = vload16(i, z);
  float16 ax = 0, ay = 0, az = 0;
  for (int j = 0; j < count; j++) {
    const float16 dx = x[j] - ownX, dy = y[j] - ownY, dz = z[j] - ownZ;
    const float16 inverse = 1 / sqrt(dx * dx + dy * dy + dz * dz + 0.01f);
    const float16 pull = inverse * inverse * inverse;
    ax += dx * pull;
    ay += dy * pull;
    az += dz * pull;
  }
  vstore16(sqrt(ax * ax + ay * ay + az * az), i, out);
}

__kernel void matrixProduct(__global float* c, __global const float* a, __global const float* b) {
  const int x = get_global_id(0) * 16, y = get_global_id(1), size = get_global_size(1);
  float16 sum = 0;
  for (int k = 0; k < size; k++) sum += a[y * size + k] * vload16(0, b + k * size + x);
  vstore16(sum, 0, c + y * size + x);
}
