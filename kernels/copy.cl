// Copies between any two strided layouts of up to four axes. Offsets and strides count UNITs.
//
// A work-item copies a TILE × TILE square of the first two axes. On a CPU that keeps both sides of a transposition in
// the cache; on a GPU, TILE is 1 and the group forms the square.

__kernel void copy_strided(__global const UNIT* source, __global UNIT* target, ulong sourceOffset, ulong targetOffset,
                           ulong countX, ulong sourceX, ulong targetX, ulong countY, ulong sourceY, ulong targetY,
                           ulong countZ, ulong sourceZ, ulong targetZ, ulong countW, ulong sourceW, ulong targetW) {
  const ulong firstX = get_global_id(0) * TILE;
  const ulong firstY = get_global_id(1) * TILE;
  const ulong z = get_global_id(2) / countW;
  const ulong w = get_global_id(2) % countW;
  if (firstX >= countX || firstY >= countY) return;
  const int width = min(countX - firstX, (ulong)TILE);
  const int height = min(countY - firstY, (ulong)TILE);
  source += sourceOffset + firstX * sourceX + firstY * sourceY + z * sourceZ + w * sourceW;
  target += targetOffset + firstX * targetX + firstY * targetY + z * targetZ + w * targetW;

#if TILE > 1
  // Rows that are a power of two apart share a few cache sets, so each side is walked only along its own rows.
  if (sourceY < sourceX && height > 1) {
    UNIT tile[TILE][TILE];
    for (int x = 0; x < width; x++) {
      for (int y = 0; y < height; y++) tile[x][y] = source[x * sourceX + y * sourceY];
    }
    for (int y = 0; y < height; y++) {
      for (int x = 0; x < width; x++) target[x * targetX + y * targetY] = tile[x][y];
    }
    return;
  }
#endif
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) target[x * targetX + y * targetY] = source[x * sourceX + y * sourceY];
  }
}
