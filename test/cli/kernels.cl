typedef float real;
typedef union {
  int a, b;
} Pair;

__kernel void square(__global real* y, __global const real* x) {
  size_t i = get_global_id(0);
  y[i] = x[i] * x[i];
}

__kernel void table(__global int* out) {
  size_t x = get_global_id(0), y = get_global_id(1);
  out[y * get_global_size(0) + x] = 10 * y + x;
}

__kernel void shift(__global float3* points, float3 by, __global long* ids, long first) {
  size_t i = get_global_id(0);
  points[i] += by;
  ids[i] = first + i;
}

__kernel void sums(__global int* totals, __constant int* x, __local int* scratch) {
  scratch[get_local_id(0)] = x[get_global_id(0)];
  barrier(CLK_LOCAL_MEM_FENCE);
  if (get_local_id(0) > 0) return;
  for (size_t i = 0; i < get_local_size(0); i++) totals[get_group_id(0)] += scratch[i];
}

__kernel void widen(__global float* y, __global const half* x) {
  y[get_global_id(0)] = vload_half(get_global_id(0), x);
}

__kernel void chatty(__global int* y) {
  printf("hello %d\n", y[0]);
  y[0] = 42;
}

__kernel void stray(__global int* y, ulong far) { y[far] = 1; }

__kernel void pairs(__global Pair* p) { p[0].a = 1; }
