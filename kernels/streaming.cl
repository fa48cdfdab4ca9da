// Hints for kernels that pass once through more memory than the caches hold. OpenCL's own prefetch() does nothing on
// PoCL.
#if defined(__clang__) && defined(__x86_64__)
#define FETCH_AHEAD(address) __builtin_prefetch((__global const char*)(address) + 2048)
#define FETCH_NEXT_LINE(address) __builtin_prefetch((__global const char*)(address) + 64, 1)
// The address must be a multiple of 64, and END_STREAMING must follow the last store.
#define STREAM16(value, address) __builtin_nontemporal_store(value, (__global uint16*)(address))
#define END_STREAMING() __builtin_ia32_sfence()
#else
#define FETCH_AHEAD(address)
#define FETCH_NEXT_LINE(address)
#define STREAM16(value, address) vstore16(value, 0, address)
#define END_STREAMING()
#endif
