"""numpy on OpenBLAS, for the linear algebra cases. Each function gives seconds and a checksum."""
import functools
import pathlib
import sys
import time

import numpy

libraries = pathlib.Path("/proc/self/maps")
if libraries.exists() and "openblas" not in libraries.read_text():
    print("numpy does not use OpenBLAS here (needs libopenblas0-pthread), so its rows flatter clkit", file=sys.stderr)


@functools.lru_cache(maxsize=4)
def sample(shape, period, bits=32):
    return (numpy.arange(numpy.prod(shape)) % period - 2).astype(f"float{bits}").reshape(shape)


def wait_until_idle():
    """OpenBLAS's threads spin after a call, and would take the cores from the next contender."""
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.02)
        if time.process_time() - before < 0.002:
            return


def timed(work, out):
    # As for clkit, an untimed call first wakes the threads and fills the caches.
    work()
    start = time.perf_counter()
    work()
    seconds = time.perf_counter() - start
    checksum = float((out.ravel() * (numpy.arange(out.size) % 13 + 1.0)).sum())
    wait_until_idle()
    return seconds, checksum


def matmul(_queue, m, n, k, batches, bits):
    a, b, c = sample((batches, m, k), 7, bits), sample((batches, k, n), 5, bits), sample((batches, m, n), 1, bits)
    return timed(lambda: numpy.matmul(a, b, out=c), c)


def matvec(_queue, size, transposed):
    a, x, y = sample((size, size), 7), sample((size,), 5), sample((size,), 1)
    return timed(lambda: numpy.dot(a.T if transposed else a, x, out=y), y)


def transpose(_queue, size):
    a, out = sample((size, size), 7), sample((size, size), 1)
    return timed(lambda: numpy.copyto(out, a.T), out)
