"""PyOpenCL's radix sort and Philox generator, for ../cases/sorting.ts."""
import functools
import time

import numpy
import pyopencl.algorithm
import pyopencl.array
import pyopencl.clrandom
import pyopencl.tools


@functools.cache
def prepare_sort(queue, length):
    """The keys match scrambled() in sorting.ts."""
    keys = numpy.arange(length, dtype=numpy.uint32)
    for _ in range(2):
        keys *= numpy.uint32(0x9E3779B1)
        keys ^= keys >> 15
    pool = pyopencl.tools.MemoryPool(pyopencl.tools.ImmediateAllocator(queue))
    sorter = pyopencl.algorithm.RadixSort(queue.context, "unsigned *keys", key_expr="keys[i]", sort_arg_names=["keys"])
    return sorter, pyopencl.array.to_device(queue, keys, allocator=pool), pool


def sort(queue, length):
    sorter, keys, pool = prepare_sort(queue, length)
    start = time.perf_counter()
    (result,), _ = sorter(keys, key_bits=32, queue=queue, allocator=pool)
    queue.finish()
    seconds = time.perf_counter() - start
    # Not a dot product: OpenBLAS's threads would still be spinning in the next contender's turn.
    return seconds, float(numpy.sum((result.get() & 0xFFFF) * (numpy.arange(length) % 13 + 1.0)))


@functools.cache
def prepare_random(queue, length):
    return pyopencl.clrandom.PhiloxGenerator(queue.context, seed=1), pyopencl.array.zeros(queue, length, numpy.float32)


def random(queue, length, is_normal):
    """Its stream is not clkit's, so the checksum is the mean square of the first elements."""
    generator, out = prepare_random(queue, length)
    start = time.perf_counter()
    (generator.fill_normal if is_normal else generator.fill_uniform)(out, queue=queue)
    queue.finish()
    seconds = time.perf_counter() - start
    return seconds, float(numpy.mean(out[: 2**20].get().astype(float) ** 2))
