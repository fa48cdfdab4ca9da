// The types of the linear algebra kernels: an Element is ELEMENT, and a Vector is WIDTH of them.

#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif

// A compiler that does not inline cannot unroll some loops, and would say so on standard error.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

#define JOIN_NOW(a, b) a##b
#define JOIN(a, b) JOIN_NOW(a, b)

typedef ELEMENT Element;

#ifdef WIDTH
typedef JOIN(ELEMENT, WIDTH) Vector;
#define LOAD(address) JOIN(vload, WIDTH)(0, address)
#define STORE(vector, address) JOIN(vstore, WIDTH)(vector, 0, address)
#endif

// The parameters that say where a batch of matrices lies in its buffer, and the index of one element.
#define MATRIX(name) ulong offset##name, ulong batchStride##name, ulong rowStride##name, ulong columnStride##name
#define AT(name, batch, row, column) \
  (offset##name + (batch)*batchStride##name + (row)*rowStride##name + (column)*columnStride##name)
