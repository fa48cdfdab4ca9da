// Running sums of 32-bit integers, in the two passes of the general kernel: each work-item first totals a tile, and
// later, when the totals are scanned, writes its results. Unsigned sums wrap to the same bits as signed ones.

uint total_of(__global const uint* x, int count) {
  // Four streams keep more loads in flight than one.
  const int quarter = count / 64 * 16;
  uint16 lanes = 0;
  for (int i = 0; i < quarter; i += 16) {
#pragma unroll
    for (int part = 0; part < 4; part++) {
      FETCH_AHEAD(x + part * quarter + i);
      lanes += vload16(0, x + part * quarter + i);
    }
  }
  const uint8 eight = lanes.lo + lanes.hi;
  const uint4 four = eight.lo + eight.hi;
  uint total = four.x + four.y + four.z + four.w;
  for (int i = 4 * quarter; i < count; i++) total += x[i];
  return total;
}

uint scan_singly(__global uint* out, __global const uint* x, int start, int end, uint carry, bool exclusive) {
  for (int i = start; i < end; i++) {
    const uint before = carry;
    carry += x[i];
    out[i] = exclusive ? before : carry;
  }
  return carry;
}

__kernel void scan(__global uint* out, __global const uint* x, __global uint* totals, ulong out_offset, ulong x_offset,
                   ulong length, int pass) {
  const size_t own = get_global_id(0);
  const int count = min(length - own * TILE, (ulong)TILE);
  out += out_offset + own * TILE;
  x += x_offset + own * TILE;
  if (pass == TOTALS) {
    totals[own] = total_of(x, count);
    return;
  }

  const bool exclusive = pass == EXCLUSIVE;
  // Results that would not stay in a cache go around it, which saves reading the lines that they replace.
  const bool streams = length >= (1 << 22) && out != x;
  int i = min(count, (int)(-(size_t)out % 64 / 4));
  uint8 carry = scan_singly(out, x, 0, i, own > 0 ? totals[own - 1] : 0, exclusive);
  for (; i + 16 <= count; i += 16) {
    FETCH_AHEAD(x + i);
    const uint16 values = vload16(0, x + i);
    const uint8 low = running_sums(values.lo), high = running_sums(values.hi) + low.s77777777;
    uint16 sums = (uint16)(low + carry, high + carry);
    carry += high.s77777777;
    if (exclusive) sums -= values;
    if (streams) {
      STREAM16(sums, out + i);
    } else {
      vstore16(sums, 0, out + i);
    }
  }
  END_STREAMING();
  scan_singly(out, x, i, count, carry.s0, exclusive);
}
