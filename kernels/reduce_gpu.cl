// Neighbouring work-items read neighbouring elements, and each group then folds its totals in local memory.

__kernel __attribute__((reqd_work_group_size(GROUP, 1, 1))) void reduce(__global const ELEMENT* data,
                                                                        __global TOTAL* partials, ulong offset,
                                                                        ulong length) {
  __local TOTAL totals[GROUP];
  const int item = get_local_id(0);
  const ulong start = get_group_id(0) * (ulong)CHUNK;
  const int count = min(length - start, (ulong)CHUNK);
  data += offset + start;

  TOTAL total = IDENTITY;
  for (int index = item; index < count; index += GROUP) {
    const TOTAL next = LOAD(index, data);
    total = COMBINE(total, next);
  }
  totals[item] = total;

  for (int active = GROUP / 2; active > 0; active /= 2) {
    barrier(CLK_LOCAL_MEM_FENCE);
    if (item < active) {
      const TOTAL other = totals[item + active];
      total = COMBINE(total, other);
      totals[item] = total;
    }
  }
  if (item == 0) partials[get_group_id(0)] = total;
}
