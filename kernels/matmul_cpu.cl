// C = A × B for CPUs. A is packed into panels of ROWS rows and B into panels of COLUMNS columns, so that the inner loop
// reads both in order and keeps a ROWS × COLUMNS tile of C in vector registers. Panels are padded with zeros.
//
// A row of the tile is VECTORS vectors of WIDTH floats. A work-item computes BLOCK_ROWS × BLOCK_COLUMNS tiles.

// A compiler that does not inline cannot unroll the packing loops, and would say so on standard error.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

#define JOIN_NOW(a, b) a##b
#define JOIN(a, b) JOIN_NOW(a, b)
#define COLUMNS (VECTORS * WIDTH)

typedef JOIN(float, WIDTH) Vector;

// Copies `depth` steps of up to `size` lines, which are rows of A or columns of B.
inline void pack_panel(__global const float* source, __global float* panel, const int size, ulong lines, ulong depth,
                       ulong lineStride, ulong stepStride) {
  if (lines >= size && lineStride == 1) {
    for (ulong step = 0; step < depth; step++) {
#pragma unroll
      for (int line = 0; line < size; line++) panel[step * size + line] = source[step * stepStride + line];
    }
  } else if (lines >= size) {
    for (ulong step = 0; step < depth; step++) {
#pragma unroll
      for (int line = 0; line < size; line++) panel[step * size + line] = source[step * stepStride + line * lineStride];
    }
  } else {
    for (ulong step = 0; step < depth; step++) {
      for (int line = 0; line < size; line++) {
        panel[step * size + line] = line < lines ? source[step * stepStride + line * lineStride] : 0.0f;
      }
    }
  }
}

// One work-item for each panel: those of A, and then those of B.
__kernel void pack(__global const float* restrict a, __global const float* restrict b, __global float* restrict packedA,
                   __global float* restrict packedB, ulong m, ulong n, ulong k, ulong offsetA, ulong rowStrideA,
                   ulong columnStrideA, ulong offsetB, ulong rowStrideB, ulong columnStrideB) {
  const ulong panelsA = (m + ROWS - 1) / ROWS;
  if (get_global_id(0) < panelsA) {
    const ulong row = get_global_id(0) * ROWS;
    pack_panel(a + offsetA + row * rowStrideA, packedA + row * k, ROWS, m - row, k, rowStrideA, columnStrideA);
  } else {
    const ulong column = (get_global_id(0) - panelsA) * COLUMNS;
    pack_panel(b + offsetB + column * columnStrideB, packedB + column * k, COLUMNS, n - column, k, columnStrideB,
               rowStrideB);
  }
}

inline void multiply_tile(__global const float* a, __global const Vector* b, __global float* c, ulong rows,
                          ulong columns, ulong k, ulong rowStride, ulong columnStride, bool accumulate) {
  Vector sums[ROWS][VECTORS];
#pragma unroll
  for (int row = 0; row < ROWS; row++) {
#pragma unroll
    for (int part = 0; part < VECTORS; part++) sums[row][part] = 0.0f;
  }

  for (ulong step = 0; step < k; step++, a += ROWS, b += VECTORS) {
#pragma unroll
    for (int row = 0; row < ROWS; row++) {
#pragma unroll
      for (int part = 0; part < VECTORS; part++) sums[row][part] += a[row] * b[part];
    }
  }

  if (rows >= ROWS && columns >= COLUMNS && columnStride == 1) {
#pragma unroll
    for (int row = 0; row < ROWS; row++) {
#pragma unroll
      for (int part = 0; part < VECTORS; part++) {
        __global float* out = c + row * rowStride + part * WIDTH;
        JOIN(vstore, WIDTH)(accumulate ? sums[row][part] + JOIN(vload, WIDTH)(0, out) : sums[row][part], 0, out);
      }
    }
    return;
  }

  // Indexing the sums by a variable would move them out of registers, so an edge goes through a copy.
  float edge[ROWS * COLUMNS];
#pragma unroll
  for (int row = 0; row < ROWS; row++) {
#pragma unroll
    for (int part = 0; part < VECTORS; part++) JOIN(vstore, WIDTH)(sums[row][part], row * VECTORS + part, edge);
  }
  for (int row = 0; row < ROWS && row < rows; row++) {
    for (int column = 0; column < COLUMNS && column < columns; column++) {
      __global float* out = c + row * rowStride + column * columnStride;
      *out = accumulate ? edge[row * COLUMNS + column] + *out : edge[row * COLUMNS + column];
    }
  }
}

__kernel void multiply(__global const float* restrict packedA, __global const float* restrict packedB,
                       __global float* restrict c, ulong m, ulong n, ulong k, ulong offset, ulong rowStride,
                       ulong columnStride, int accumulate) {
  const ulong firstColumn = get_global_id(0) * (BLOCK_COLUMNS * COLUMNS);
  const ulong firstRow = get_global_id(1) * (BLOCK_ROWS * ROWS);
  const ulong endColumn = min(firstColumn + BLOCK_COLUMNS * COLUMNS, n);
  const ulong endRow = min(firstRow + BLOCK_ROWS * ROWS, m);
  for (ulong row = firstRow; row < endRow; row += ROWS) {
    for (ulong column = firstColumn; column < endColumn; column += COLUMNS) {
      multiply_tile(packedA + row * k, (__global const Vector*)(packedB + column * k),
                    c + offset + row * rowStride + column * columnStride, m - row, n - column, k, rowStride,
                    columnStride, accumulate);
    }
  }
}
