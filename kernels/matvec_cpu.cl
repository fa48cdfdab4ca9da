// y = A × x for CPUs, reading A in the order in which it lies. Y of the launch cuts the columns into parts of `part`,
// and each part has its own `rows` sums in y. A work-item takes `run` rows.

// Sums of this many terms are finished before they join the total, which keeps rounding errors small.
#define BLOCK 64

#define PARAMETERS                                                                                                  \
  __global const Element *restrict a, __global const Element *restrict x, __global Element *restrict y, ulong rows, \
      ulong columns, ulong run, ulong part, ulong offsetX, ulong offsetY, MATRIX(A)

// For dense rows. Four of them share each load of x; rows past the last repeat it.
__kernel void along_rows(PARAMETERS) {
  const ulong endRow = min((ulong)(get_global_id(0) + 1) * run, rows);
  const ulong firstColumn = get_global_id(1) * part;
  const ulong endColumn = min(firstColumn + part, columns);
  x += offsetX;
  y += offsetY + get_global_id(1) * rows;
  for (ulong row = get_global_id(0) * run; row < endRow; row += 4) {
    __global const Element* lines[4];
    Vector totals[4];
#pragma unroll
    for (int i = 0; i < 4; i++) {
      lines[i] = a + AT(A, 0, row + i < endRow ? row + i : row, 0);
      totals[i] = 0;
    }
    ulong column = firstColumn;
    while (column + WIDTH <= endColumn) {
      Vector sums[4] = {(Vector)0, (Vector)0, (Vector)0, (Vector)0};
      for (int term = 0; term < BLOCK && column + WIDTH <= endColumn; term++, column += WIDTH) {
        const Vector factors = LOAD(x + column);
#pragma unroll
        for (int i = 0; i < 4; i++) sums[i] += LOAD(lines[i] + column) * factors;
      }
#pragma unroll
      for (int i = 0; i < 4; i++) totals[i] += sums[i];
    }
#pragma unroll
    for (int i = 0; i < 4; i++) {
      Element lanes[WIDTH];
      STORE(totals[i], lanes);
      Element total = 0;
      for (ulong rest = column; rest < endColumn; rest++) total += lines[i][rest] * x[rest];
      for (int lane = 0; lane < WIDTH; lane++) total += lanes[lane];
      if (row + i < endRow) y[row + i] = total;
    }
  }
}

// For dense columns. Eight of them at a time are added to the work-item's stretch of y, which stays in the cache.
__kernel void along_columns(PARAMETERS) {
  const ulong firstRow = get_global_id(0) * run;
  const ulong endRow = min(firstRow + run, rows);
  const ulong endColumn = min((ulong)(get_global_id(1) + 1) * part, columns);
  x += offsetX;
  y += offsetY + get_global_id(1) * rows;
  for (ulong row = firstRow; row < endRow; row++) y[row] = 0;
  for (ulong column = get_global_id(1) * part; column < endColumn; column += 8) {
    __global const Element* line = a + AT(A, 0, 0, column);
    const int count = endColumn - column < 8 ? endColumn - column : 8;
    ulong row = firstRow;
    for (; row + WIDTH <= endRow; row += WIDTH) {
      Vector sum = 0;
#pragma unroll
      for (int i = 0; i < 8; i++) {
        if (i < count) sum += LOAD(line + i * columnStrideA + row) * x[column + i];
      }
      STORE(LOAD(y + row) + sum, y + row);
    }
    for (; row < endRow; row++) {
      Element sum = 0;
      for (int i = 0; i < count; i++) sum += line[i * columnStrideA + row] * x[column + i];
      y[row] += sum;
    }
  }
}
