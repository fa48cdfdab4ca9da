// Counts how often each byte occurs. `counts` has 256 elements.
kernel void histogram(global uint* counts, global const uchar* bytes) { atomic_inc(&counts[bytes[get_global_id(0)]]); }
