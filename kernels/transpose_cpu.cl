// Transposes a matrix with dense rows on a CPU. A work-item takes a TILE × TILE square, in blocks of WIDTH × WIDTH that
// are turned in registers.

inline void transpose_block(__global const Element* from, ulong fromStride, __global Element* to, ulong toStride) {
  Vector lines[WIDTH];
#pragma unroll
  for (int i = 0; i < WIDTH; i++) lines[i] = LOAD(from + i * fromStride);
    // Each round moves the lowest bit of an element's position to the top, so log2(WIDTH) of them swap row and column.
#pragma unroll
  for (int round = 1; round < WIDTH; round *= 2) {
    Vector next[WIDTH];
#pragma unroll
    for (int i = 0; i < WIDTH / 2; i++) {
      next[i] = (Vector)(lines[2 * i].even, lines[2 * i + 1].even);
      next[i + WIDTH / 2] = (Vector)(lines[2 * i].odd, lines[2 * i + 1].odd);
    }
#pragma unroll
    for (int i = 0; i < WIDTH; i++) lines[i] = next[i];
  }
#pragma unroll
  for (int i = 0; i < WIDTH; i++) STORE(lines[i], to + i * toStride);
}

__kernel void transpose(__global const Element* restrict a, __global Element* restrict out, ulong rows, ulong columns,
                        MATRIX(A), MATRIX(Out)) {
  const ulong firstRow = get_global_id(0) * TILE;
  const ulong firstColumn = get_global_id(1) * TILE;
  for (ulong column = firstColumn; column < firstColumn + TILE && column < columns; column += WIDTH) {
    for (ulong row = firstRow; row < firstRow + TILE && row < rows; row += WIDTH) {
      __global const Element* from = a + AT(A, 0, row, column);
      __global Element* to = out + AT(Out, 0, column, row);
      if (row + WIDTH <= rows && column + WIDTH <= columns) {
        transpose_block(from, rowStrideA, to, rowStrideOut);
        continue;
      }
      for (int x = 0; x < WIDTH && column + x < columns; x++) {
        for (int y = 0; y < WIDTH && row + y < rows; y++) to[x * rowStrideOut + y] = from[y * rowStrideA + x];
      }
    }
  }
}
