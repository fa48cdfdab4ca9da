// Uniform floats on a CPU, with the bits that lib/algorithms/random/kernels.ts gives. That kernel scatters each word of
// a vector of blocks, which takes longer than making them. This one puts the words in order in registers.
#pragma OPENCL FP_CONTRACT OFF

// The range is (min, width, factor, last).
inline float16 spread(uint16 words, float4 range) {
  const float16 unit = convert_float16(as_int16(words >> 8)) * 0x1p-24f;
  const float16 value = (range.x + unit * range.y) * range.z;
  return select(value, (float16)range.w, value > range.w);
}

inline void put(__global float* out, long length, long at, float16 values) {
  if (at >= 0 && at + 16 <= length) {
    vstore16(values, 0, out + at);
    return;
  }
  float lanes[16];
  vstore16(values, 0, lanes);
  for (int lane = 0; lane < 16; lane++) {
    if (at + lane >= 0 && at + lane < length) out[at + lane] = lanes[lane];
  }
}

// The four words of each of four blocks, where `lanes` names the blocks.
#define IN_ORDER(lanes) ((uint16)(a.lanes, b.lanes, c.lanes, d.lanes)).s048c159d26ae37bf

// Each work-item makes `chunk` elements, a multiple of 64, counted from the start of the first block.
__kernel void uniformFloats(__global float* buffer, ulong offset, long length, long chunk, ulong seed, ulong firstBlock,
                            int skipped, float least, float width, float factor, float last) {
  __global float* out = buffer + offset;
  const float4 range = (float4)(least, width, factor, last);
  const long start = (long)get_global_id(0) * chunk - skipped;
  const long end = min(start + chunk, length);
  for (long at = start; at < end; at += 64) {
    const ulong16 position =
        firstBlock + (ulong)(at + skipped) / 4 + (ulong16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    uint16 a = convert_uint16(position), b = convert_uint16(position >> 32), c = 0, d = 0;
#pragma unroll
    for (uint turn = 0; turn < 10; turn++) {
      const ulong16 first = convert_ulong16(a) * 0xd2511f53UL, second = convert_ulong16(c) * 0xcd9e8d57UL;
      a = convert_uint16(second >> 32) ^ b ^ ((uint)seed + turn * 0x9e3779b9U);
      c = convert_uint16(first >> 32) ^ d ^ ((uint)(seed >> 32) + turn * 0xbb67ae85U);
      b = convert_uint16(second);
      d = convert_uint16(first);
    }
    put(out, length, at, spread(IN_ORDER(s0123), range));
    put(out, length, at + 16, spread(IN_ORDER(s4567), range));
    put(out, length, at + 32, spread(IN_ORDER(s89ab), range));
    put(out, length, at + 48, spread(IN_ORDER(scdef), range));
  }
}
