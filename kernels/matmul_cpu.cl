// C = A × B for CPUs. A is packed into panels of ROWS rows and B into panels of COLUMNS columns, so that the inner loop
// reads both in order and keeps a ROWS × COLUMNS tile of C in vector registers. Panels are padded with zeros.
//
// A row of the tile is VECTORS vectors of WIDTH elements. A work-item computes BLOCK_ROWS × BLOCK_COLUMNS tiles.

#define COLUMNS (VECTORS * WIDTH)

// Copies `depth` steps of up to `size` lines, which are rows of A or columns of B.
inline void pack_panel(__global const Element* source, __global Element* panel, const int size, ulong lines,
                       ulong depth, ulong lineStride, ulong stepStride) {
  if (lines >= size && lineStride == 1) {
    for (ulong step = 0; step < depth; step++) {
      int line = 0;
#pragma unroll
      for (; line + WIDTH <= size; line += WIDTH)
        STORE(LOAD(source + step * stepStride + line), panel + step * size + line);
#pragma unroll
      for (; line < size; line++) panel[step * size + line] = source[step * stepStride + line];
    }
  } else if (lines >= size) {
    for (ulong step = 0; step < depth; step++) {
#pragma unroll
      for (int line = 0; line < size; line++) panel[step * size + line] = source[step * stepStride + line * lineStride];
    }
  } else {
    for (ulong step = 0; step < depth; step++) {
      for (int line = 0; line < size; line++) {
        panel[step * size + line] = line < lines ? source[step * stepStride + line * lineStride] : 0;
      }
    }
  }
}

// One work-item for each panel: those of A, and then those of B. Y is the batch. An input that serves every batch has a
// packed stride of 0, and is packed once.
__kernel void pack(__global const Element* restrict a, __global const Element* restrict b,
                   __global Element* restrict packedA, __global Element* restrict packedB, ulong m, ulong n, ulong k,
                   ulong packedStrideA, ulong packedStrideB, MATRIX(A), MATRIX(B)) {
  const ulong panelsA = (m + ROWS - 1) / ROWS;
  const ulong batch = get_global_id(1);
  if (get_global_id(0) < panelsA) {
    if (batch > 0 && packedStrideA == 0) return;
    const ulong row = get_global_id(0) * ROWS;
    pack_panel(a + AT(A, batch, row, 0), packedA + batch * packedStrideA + row * k, ROWS, m - row, k, rowStrideA,
               columnStrideA);
  } else {
    if (batch > 0 && packedStrideB == 0) return;
    const ulong column = (get_global_id(0) - panelsA) * COLUMNS;
    pack_panel(b + AT(B, batch, 0, column), packedB + batch * packedStrideB + column * k, COLUMNS, n - column, k,
               columnStrideB, rowStrideB);
  }
}

// `a` is a packed panel, or rows of A as they lie. There, rows past the last repeat it.
inline void multiply_tile(__global const Element* a, const bool isPacked, ulong rowStrideA, __global const Vector* b,
                          __global Element* c, ulong rows, ulong columns, ulong k, ulong rowStride, ulong columnStride,
                          bool accumulate) {
  ulong starts[ROWS];
#pragma unroll
  for (int row = 0; row < ROWS; row++) starts[row] = isPacked ? row : (row < rows ? row : rows - 1) * rowStrideA;
  Vector sums[ROWS][VECTORS];
#pragma unroll
  for (int row = 0; row < ROWS; row++) {
#pragma unroll
    for (int part = 0; part < VECTORS; part++) sums[row][part] = 0;
  }

  for (ulong step = 0; step < k; step++, a += isPacked ? ROWS : 1, b += VECTORS) {
#pragma unroll
    for (int row = 0; row < ROWS; row++) {
#pragma unroll
      for (int part = 0; part < VECTORS; part++) sums[row][part] += a[starts[row]] * b[part];
    }
  }

  if (rows >= ROWS && columns >= COLUMNS && columnStride == 1) {
#pragma unroll
    for (int row = 0; row < ROWS; row++) {
#pragma unroll
      for (int part = 0; part < VECTORS; part++) {
        __global Element* out = c + row * rowStride + part * WIDTH;
        STORE(accumulate ? sums[row][part] + LOAD(out) : sums[row][part], out);
      }
    }
    return;
  }

  // Indexing the sums by a variable would move them out of registers, so an edge goes through a copy.
  Element edge[ROWS * COLUMNS];
#pragma unroll
  for (int row = 0; row < ROWS; row++) {
#pragma unroll
    for (int part = 0; part < VECTORS; part++) STORE(sums[row][part], edge + row * COLUMNS + part * WIDTH);
  }
  for (int row = 0; row < ROWS && row < rows; row++) {
    for (int column = 0; column < COLUMNS && column < columns; column++) {
      __global Element* out = c + row * rowStride + column * columnStride;
      *out = accumulate ? edge[row * COLUMNS + column] + *out : edge[row * COLUMNS + column];
    }
  }
}

__kernel void multiply(__global const Element* restrict packedA, __global const Element* restrict packedB,
                       __global Element* restrict c, ulong m, ulong n, ulong k, ulong packedStrideA,
                       ulong packedStrideB, MATRIX(C), ulong accumulate) {
  const ulong batch = get_global_id(2);
  packedA += batch * packedStrideA;
  packedB += batch * packedStrideB;
  const ulong firstColumn = get_global_id(0) * (BLOCK_COLUMNS * COLUMNS);
  const ulong firstRow = get_global_id(1) * (BLOCK_ROWS * ROWS);
  const ulong endColumn = min(firstColumn + BLOCK_COLUMNS * COLUMNS, n);
  const ulong endRow = min(firstRow + BLOCK_ROWS * ROWS, m);
  for (ulong row = firstRow; row < endRow; row += ROWS) {
    for (ulong column = firstColumn; column < endColumn; column += COLUMNS) {
      multiply_tile(packedA + row * k, true, 0, (__global const Vector*)(packedB + column * k),
                    c + AT(C, batch, row, column), m - row, n - column, k, rowStrideC, columnStrideC, accumulate);
    }
  }
}

// For A with dense rows, and enough columns for every core. A work-item packs its own BLOCK_COLUMNS panels of B, a slab
// of `depth` steps at a time, and passes all of A by them while they are in its core's cache. Y is the batch.
__kernel void multiply_columns(__global const Element* restrict a, __global const Element* restrict b,
                               __global Element* restrict packed, __global Element* restrict c, ulong m, ulong n,
                               ulong k, ulong depth, ulong packedStride, MATRIX(A), MATRIX(B), MATRIX(C)) {
  const ulong batch = get_global_id(1);
  const ulong firstColumn = get_global_id(0) * (BLOCK_COLUMNS * COLUMNS);
  const ulong endColumn = min(firstColumn + BLOCK_COLUMNS * COLUMNS, n);
  packed += batch * packedStride;
  for (ulong start = 0; start < k; start += depth) {
    const ulong steps = min(depth, k - start);
    for (ulong column = firstColumn; column < endColumn; column += COLUMNS) {
      pack_panel(b + AT(B, batch, start, column), packed + column * depth, COLUMNS, n - column, steps, columnStrideB,
                 rowStrideB);
    }
    for (ulong row = 0; row < m; row += ROWS) {
      for (ulong column = firstColumn; column < endColumn; column += COLUMNS) {
        multiply_tile(a + AT(A, batch, row, start), false, rowStrideA,
                      (__global const Vector*)(packed + column * depth), c + AT(C, batch, row, column), m - row,
                      n - column, steps, rowStrideC, columnStrideC, start > 0);
      }
    }
  }
}

// Computes four rows at once, `width` columns at a time while so many are left. Rows past the last repeat it.
#define MULTIPLY_STRIPS(Type, width, load, store)                                                        \
  for (; column + width <= n; column += width) {                                                         \
    Type sums[4] = {(Type)0, (Type)0, (Type)0, (Type)0};                                                 \
    for (ulong step = 0; step < k; step++) {                                                             \
      const Type factors = load(b + AT(B, batch, step, column));                                         \
      _Pragma("unroll") for (int i = 0; i < 4; i++) sums[i] += a[AT(A, batch, rows[i], step)] * factors; \
    }                                                                                                    \
    _Pragma("unroll") for (int i = 0; i < 4; i++) store(sums[i], c + AT(C, batch, rows[i], column));     \
  }
#define LOAD_4(address) vload4(0, address)
#define STORE_4(vector, address) vstore4(vector, 0, address)
#define LOAD_1(address) *(address)
#define STORE_1(value, address) *(address) = value

// For matrices too small to repay packing. A work-item computes `run` whole products.
__kernel void multiply_small(__global const Element* restrict a, __global const Element* restrict b,
                             __global Element* restrict c, ulong m, ulong n, ulong k, ulong batches, ulong run,
                             MATRIX(A), MATRIX(B), MATRIX(C)) {
  const ulong first = get_global_id(0) * run;
  for (ulong batch = first; batch < first + run && batch < batches; batch++) {
    for (ulong row = 0; row < m; row += 4) {
      ulong rows[4];
#pragma unroll
      for (int i = 0; i < 4; i++) rows[i] = row + i < m ? row + i : m - 1;
      ulong column = 0;
      if (columnStrideB == 1 && columnStrideC == 1) {
        MULTIPLY_STRIPS(Vector, WIDTH, LOAD, STORE)
        MULTIPLY_STRIPS(JOIN(ELEMENT, 4), 4, LOAD_4, STORE_4)
      }
      MULTIPLY_STRIPS(Element, 1, LOAD_1, STORE_1)
    }
  }
}
