// Copies the 32-bit words that are marked, in order. Each work-item takes a tile of 32 rows, and bit `r` of the tile's
// mark `c` stands for column `c` of row `r`. `ends` has the number that are marked up to the end of each tile.

// Writes those of 16 words whose marks have `bit`, and perhaps rubbish up to the 16th place. Gives their count.
int pack16(__global uint* to, __global const uint* x, __global const uint* marks, uint bit) {
#if defined(__clang__) && defined(__AVX512F__)
  typedef int Words __attribute__((vector_size(64)));
  const int unequal = 4;
  const Words bits = __builtin_astype(vload16(0, marks) & bit, Words), words = __builtin_astype(vload16(0, x), Words);
  const ushort mask = __builtin_ia32_cmpd512_mask(bits, bits ^ bits, unequal, 0xffff);
  vstore16(as_uint16(__builtin_ia32_compresssi512_mask(words, words, mask)), 0, to);
  return __builtin_popcount(mask);
#else
  int count = 0;
#pragma unroll
  for (int i = 0; i < 16; i++) {
    to[count] = x[i];
    count += (marks[i] & bit) != 0;
  }
  return count;
#endif
}

__kernel void compress(__global uint* out, __global const uint* x, __global const uint* marks, __global const int* ends,
                       ulong out_offset, ulong x_offset, int length) {
  const size_t own = get_global_id(0);
  const int count = min(length - (int)own * 32 * ROW, 32 * ROW);
  __global const uint* const end = out + out_offset + ends[own];
  out += out_offset + (own > 0 ? ends[own - 1] : 0);
  x += x_offset + own * 32 * ROW;
  marks += own * ROW;

  for (int row = 0; row < 32 && out < end; row++, x += ROW) {
    const int columns = min(count - row * ROW, ROW);
    int column = 0;
    for (; column + 16 <= columns && end - out >= 16; column += 16) {
      FETCH_AHEAD(x + column);
      out += pack16(out, x + column, marks + column, 1u << row);
    }
    // The last word to be written is a marked one.
    for (; column < columns && out < end; column++) {
      *out = x[column];
      out += (marks[column] >> row) & 1;
    }
  }
}
