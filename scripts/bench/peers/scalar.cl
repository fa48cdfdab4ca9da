// The kernels of ../kernels.ts, as one would write them in OpenCL C.

__kernel void multiplyAdd(__global float* out, __global const float* x) {
  const int i = get_global_id(0);
  float value = x[i];
  for (int step = 0; step < 64; step++) value = value * 0.99f + 0.01f;
  out[i] = value;
}

__kernel void expSin(__global float* out, __global const float* x) {
  const int i = get_global_id(0);
  out[i] = exp(x[i]) * sin(x[i]);
}

__kernel void mandelbrot(__global int* out) {
  const int x = get_global_id(0), y = get_global_id(1), size = get_global_size(0);
  const float re = x * 3.0f / size - 2.0f, im = y * 3.0f / size - 1.5f;
  float a = 0, b = 0;
  int steps = 0;
  while (steps < 256 && a * a + b * b <= 4) {
    const float next = a * a - b * b + re;
    b = 2 * a * b + im;
    a = next;
    steps++;
  }
  out[y * size + x] = steps;
}

__kernel void nBody(__global float* out, __global const float* x, __global const float* y, __global const float* z) {
  const int i = get_global_id(0), count = get_global_size(0);
  float ax = 0, ay = 0, az = 0;
  for (int j = 0; j < count; j++) {
    const float dx = x[j] - x[i], dy = y[j] - y[i], dz = z[j] - z[i];
    const float inverse = 1 / sqrt(dx * dx + dy * dy + dz * dz + 0.01f);
    const float pull = inverse * inverse * inverse;
    ax += dx * pull;
    ay += dy * pull;
    az += dz * pull;
  }
  out[i] = sqrt(ax * ax + ay * ay + az * az);
}

__kernel void matrixProduct(__global float* c, __global const float* a, __global const float* b) {
  const int x = get_global_id(0), y = get_global_id(1), size = get_global_size(0);
  float sum = 0;
  for (int k = 0; k < size; k++) sum += a[y * size + k] * b[k * size + x];
  c[y * size + x] = sum;
}

inline float normal(float d) {
  const float k = 1 / (1 + 0.2316419f * fabs(d));
  const float tail = 0.39894228f * exp(-0.5f * d * d) * k *
                     (0.31938153f + k * (-0.356563782f + k * (1.781477937f + k * (-1.821255978f + k * 1.330274429f))));
  return d > 0 ? 1 - tail : tail;
}

__kernel void blackScholes(__global float* out, __global const float* price, __global const float* strike,
                           __global const float* years) {
  const int i = get_global_id(0);
  const float spread = 0.3f * sqrt(years[i]);
  const float d = (log(price[i] / strike[i]) + 0.065f * years[i]) / spread;
  out[i] = price[i] * normal(d) - strike[i] * exp(-0.02f * years[i]) * normal(d - spread);
}

__kernel void stencil(__global float* out, __global const float* image) {
  const int x = get_global_id(0), y = get_global_id(1), width = get_global_size(0), height = get_global_size(1);
  float sum = 0;
  for (int dy = -2; dy <= 2; dy++) {
    for (int dx = -2; dx <= 2; dx++) sum += image[clamp(y + dy, 0, height - 1) * width + clamp(x + dx, 0, width - 1)];
  }
  out[y * width + x] = sum / 25;
}

__kernel void kMeans(__global int* out, __global const float* x, __global const float* y,
                     __global const float* centres) {
  const int i = get_global_id(0);
  float nearest = INFINITY;
  int best = 0;
  for (int centre = 0; centre < 32; centre++) {
    const float dx = x[i] - centres[2 * centre], dy = y[i] - centres[2 * centre + 1];
    if (dx * dx + dy * dy < nearest) {
      nearest = dx * dx + dy * dy;
      best = centre;
    }
  }
  out[i] = best;
}

__kernel void hash(__global int* out, __global const int* keys) {
  const int i = get_global_id(0);
  uint h = keys[i];
  for (int round = 0; round < 8; round++) {
    h = (h ^ (h >> 16)) * 0x85ebca6bu;
    h = (h ^ (h >> 13)) * 0xc2b2ae35u + round;
  }
  out[i] = h >> 8;
}

__kernel void raySphere(__global float* out, __global const float* spheres) {
  const int x = get_global_id(0), y = get_global_id(1), size = get_global_size(0);
  const float3 ray = normalize((float3)((float)x / size - 0.5f, (float)y / size - 0.5f, 1));
  float nearest = INFINITY, light = 0;
  for (int sphere = 0; sphere < 32; sphere++) {
    const float4 ball = vload4(sphere, spheres);
    const float along = dot(ball.xyz, ray);
    const float gap = along * along - dot(ball.xyz, ball.xyz) + ball.w * ball.w;
    if (gap < 0) continue;
    const float distance = along - sqrt(gap);
    if (distance > 0 && distance < nearest) {
      nearest = distance;
      light = fmax(0.0f, (ball.z - ray.z * distance) / ball.w);
    }
  }
  out[y * size + x] = light;
}

__kernel void gather(__global float* out, __global const float* table, __global const int* indices) {
  const int i = get_global_id(0);
  out[i] = table[indices[i]];
}

__kernel void saxpy(__global float* out, __global const float* x, __global const float* y) {
  const int i = get_global_id(0);
  out[i] = 2 * x[i] + y[i];
}
