// Each lane becomes the sum of itself and those before it.
uint8 running_sums(uint8 v) {
  v += (uint8)(0, v.s012, 0, v.s456);
  v += (uint8)(0, 0, v.s01, 0, 0, v.s45);
  return v + (uint8)((uint4)(0), v.s3333);
}
