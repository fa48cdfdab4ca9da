// Each work-item finds the bins of 16 elements at a time, and counts them in a table of its own. Bin k is slot k + 1,
// and the slots at both ends take what is not counted, so that counting needs no branch.
#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)

typedef JOIN(ELEMENT, 16) Values;
typedef JOIN(KEY, 16) Keys;

#ifdef RANGED
// A position is off by less than `margin`, so only one that near a whole number has to be compared with that edge.
__attribute__((always_inline)) int16 slots_of(Values values, int bins, __global const KEY* edges, float origin,
                                              float scale, float margin) {
  float16 position = (convert_float16(values) - origin) * scale + 1;
  position = position > 0.5f ? position : 0.5f;
  position = position < bins + 1.5f ? position : bins + 1.5f;
  const int16 slots = convert_int16(position);
  const int16 above = convert_int16(position + margin);
  const int16 is_near = convert_int16(position - margin) != above;
  const int8 eight = is_near.lo | is_near.hi;
  const int4 four = eight.lo | eight.hi;
  if ((four.x | four.y | four.z | four.w) == 0) return slots;

#ifdef FLOATING
  const int16 bits = as_int16(values);
  const Keys keys = bits < 0 ? -(bits & 0x7fffffff) : bits;
#else
  const Keys keys = JOIN(convert_, JOIN(KEY, 16))(values);
#endif
  int indices[16];
  KEY gathered[16];
  vstore16((above - 1) & is_near, 0, indices);
  for (int lane = 0; lane < 16; lane++) gathered[lane] = edges[indices[lane]];
  const Keys edge = vload16(0, gathered);
  const int16 is_below = (keys < edge) | ((keys == edge) & (above == bins + 1));
  return is_near ? above + is_below : slots;
}
#define SLOTS_OF(values) slots_of(values, bins, edges, origin, scale, margin)
#else
#define SLOTS_OF(values) as_int16(min(convert_uint16(values), (uint16)(bins)) + 1)
#endif

#define BATCH 16

__kernel void histogram(__global uint* counts, __global const ELEMENT* x, __global const KEY* edges,
                        __global uint* tables, ulong counts_offset, ulong x_offset, int length, int part, int bins,
                        int pitch, float origin, float scale, float margin) {
  const int start = get_global_id(0) * part;
  const int count = min(part, length - start);
  __global uint* table = tables + get_global_id(0) * pitch;
  x += x_offset + start;
  for (int slot = 0; slot < bins + 2; slot++) table[slot] = 0;

  // Slots are read back from memory, which is quicker than taking each out of its vector.
  int slots[BATCH * 16];
  int done = 0;
  while (count - done >= 16) {
    const int vectors = min((count - done) / 16, BATCH);
    for (int vector = 0; vector < vectors; vector++, done += 16) {
      FETCH_AHEAD(x + done);
      vstore16(SLOTS_OF(vload16(0, x + done)), vector, slots);
    }
    for (int i = 0; i < vectors * 16; i += 16) {
#pragma unroll
      for (int lane = 0; lane < 16; lane++) table[slots[i + lane]]++;
    }
  }
  for (; done < count; done++) table[SLOTS_OF((Values)(x[done])).s0]++;

  for (int bin = 0; bin < bins; bin++)
    if (table[bin + 1] != 0) atomic_add(counts + counts_offset + bin, table[bin + 1]);
}
