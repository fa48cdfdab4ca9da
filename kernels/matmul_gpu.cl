// C = A × B for GPUs. A group of SIDE × SIDE work-items computes a TILE × TILE square of C, passing DEPTH steps of A
// and B through local memory at a time. Each work-item keeps EACH × EACH sums, SIDE apart so that neighbours read and
// write neighbouring addresses. Z is the batch.

#define EACH 4
#define DEPTH 16
#define TILE (SIDE * EACH)

__kernel __attribute__((reqd_work_group_size(SIDE, SIDE, 1))) void multiply(__global const Element* restrict a,
                                                                            __global const Element* restrict b,
                                                                            __global Element* restrict c, ulong m,
                                                                            ulong n, ulong k, MATRIX(A), MATRIX(B),
                                                                            MATRIX(C)) {
  // A is stored transposed; the extra column spreads those stores over the banks.
  __local Element tileA[DEPTH][TILE + 1];
  __local Element tileB[DEPTH][TILE];
  const int x = get_local_id(0);
  const int y = get_local_id(1);
  const ulong batch = get_group_id(2);
  const ulong firstColumn = get_group_id(0) * (ulong)TILE;
  const ulong firstRow = get_group_id(1) * (ulong)TILE;

  Element sums[EACH][EACH];
  for (int i = 0; i < EACH; i++) {
    for (int j = 0; j < EACH; j++) sums[i][j] = 0;
  }

  for (ulong firstStep = 0; firstStep < k; firstStep += DEPTH) {
    for (int index = y * SIDE + x; index < TILE * DEPTH; index += SIDE * SIDE) {
      const ulong row = firstRow + index / DEPTH;
      const ulong stepA = firstStep + index % DEPTH;
      tileA[index % DEPTH][index / DEPTH] = row < m && stepA < k ? a[AT(A, batch, row, stepA)] : 0;
      const ulong column = firstColumn + index % TILE;
      const ulong stepB = firstStep + index / TILE;
      tileB[index / TILE][index % TILE] = column < n && stepB < k ? b[AT(B, batch, stepB, column)] : 0;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int step = 0; step < DEPTH; step++) {
      for (int i = 0; i < EACH; i++) {
        for (int j = 0; j < EACH; j++) sums[i][j] += tileA[step][y + i * SIDE] * tileB[step][x + j * SIDE];
      }
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }

  for (int i = 0; i < EACH; i++) {
    for (int j = 0; j < EACH; j++) {
      const ulong row = firstRow + y + i * SIDE;
      const ulong column = firstColumn + x + j * SIDE;
      if (row < m && column < n) c[AT(C, batch, row, column)] = sums[i][j];
    }
  }
}
