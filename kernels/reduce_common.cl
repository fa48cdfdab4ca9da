// What both shapes of reduce share. They write one partial result for each group, and the host combines those.
//
// ELEMENT is the stored type, and TOTAL the type that is accumulated. One of ADD, MIN and MAX is defined, with
// IDENTITY.

#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif

#define JOIN_NOW(a, b) a##b
#define JOIN(a, b) JOIN_NOW(a, b)

#ifdef HALF
#define LOAD(index, data) vload_half(index, data)
#define LOAD16(index, data) vload_half16(index, data)
#else
#define LOAD(index, data) ((TOTAL)(data)[index])
#define LOAD16(index, data) JOIN(convert_, JOIN(TOTAL, 16))(vload16(index, data))
#endif

// These work on scalars and on vectors. As in JavaScript, NaN wins and -0 is less than 0.
#if defined(ADD)
#define COMBINE(a, b) ((a) + (b))
#elif defined(MIN) && defined(FLOATING)
#define COMBINE(a, b) (((b) != (b)) | ((b) < (a)) | (((b) == (a)) & signbit(b)) ? (b) : (a))
#elif defined(MAX) && defined(FLOATING)
#define COMBINE(a, b) (((b) != (b)) | ((b) > (a)) | (((b) == (a)) & signbit(a)) ? (b) : (a))
#elif defined(MIN)
#define COMBINE(a, b) min(a, b)
#else
#define COMBINE(a, b) max(a, b)
#endif
