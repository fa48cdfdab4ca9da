// Keeps a prebuild made on a recent Linux loadable wherever Node 20 is: glibc 2.28 and libstdc++ 6.0.25.
// binding.gyp puts it before every source of such a build, and test/package/prebuild.ci.test.js checks the result.
#pragma once

#include <cstddef>

#if defined(__GLIBC__) && defined(__x86_64__)
#define CLKIT_FIRST_GLIBC "GLIBC_2.2.5"
#elif defined(__GLIBC__) && defined(__aarch64__)
#define CLKIT_FIRST_GLIBC "GLIBC_2.17"
#endif

#ifdef CLKIT_FIRST_GLIBC
// The linker would choose each symbol's newest version. A pin that nothing uses has no effect.
#define CLKIT_PIN(name, version) __asm__(".symver " #name "," #name "@" version)

// These were given new versions, with the same behaviour, on moving from libdl and libpthread into libc.
CLKIT_PIN(dladdr, CLKIT_FIRST_GLIBC);
CLKIT_PIN(dlclose, CLKIT_FIRST_GLIBC);
CLKIT_PIN(dlerror, CLKIT_FIRST_GLIBC);
CLKIT_PIN(dlopen, CLKIT_FIRST_GLIBC);
CLKIT_PIN(dlsym, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_create, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_detach, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_join, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_mutex_trylock, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_once, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_rwlock_rdlock, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_rwlock_unlock, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_rwlock_wrlock, CLKIT_FIRST_GLIBC);
CLKIT_PIN(pthread_sigmask, CLKIT_FIRST_GLIBC);

#ifdef __GLIBCXX__
// std::condition_variable::wait, whose new version differs only for cancelled threads.
CLKIT_PIN(_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE, "GLIBCXX_3.4.11");

// Timed waits then do without the functions of glibc 2.30.
#undef _GLIBCXX_USE_PTHREAD_COND_CLOCKWAIT
#undef _GLIBCXX_USE_PTHREAD_MUTEX_CLOCKLOCK
#undef _GLIBCXX_USE_PTHREAD_RWLOCK_CLOCKLOCK
#endif
#endif
