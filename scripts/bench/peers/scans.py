"""PyOpenCL's scan, filter and histogram, on the data of cases/scans.ts."""
import functools
import time

import numpy
import pyopencl.array as device
from pyopencl.elementwise import ElementwiseKernel
from pyopencl.scan import GenericScanKernel, InclusiveScanKernel


def noise(length):
    mixed = numpy.arange(length, dtype=numpy.uint32) * numpy.uint32(0x9E3779B1)
    return ((mixed ^ (mixed >> 15)) * numpy.uint32(0x85EBCA6B) >> 8).astype(numpy.int32)


def prepared(prepare):
    """Makes a request of a function that sets up once, and gives the work and a way to read its result."""
    prepare = functools.lru_cache(maxsize=None)(prepare)

    def request(queue, *numbers):
        work, read = prepare(queue, *numbers)
        queue.finish()
        start = time.perf_counter()
        work()
        queue.finish()
        seconds = time.perf_counter() - start
        result = read()
        return seconds, float(sum((k + 1) * int(result[k::13].sum(dtype=numpy.int64)) for k in range(13)))

    return request


@prepared
def scan(queue, length):
    x = device.to_device(queue, noise(length) % 3 - 1)
    out = device.empty_like(x)
    kernel = InclusiveScanKernel(queue.context, numpy.int32, "a + b", neutral="0")
    return lambda: kernel(x, out, queue=queue), out.get


@prepared
def keep_low(queue, length):
    """What copy_if does, without allocating its result in every round."""
    x = device.to_device(queue, noise(length))
    out, count = device.empty_like(x), device.zeros(queue, 1, numpy.int32)
    kernel = GenericScanKernel(
        queue.context,
        numpy.int32,
        arguments="int *x, int *out, int *count",
        input_expr="x[i] < 0x800000",
        scan_expr="a + b",
        neutral="0",
        output_statement="if (item != prev_item) out[item - 1] = x[i]; if (i == N - 1) *count = item;",
    )
    return lambda: kernel(x, out, count, queue=queue), lambda: out.get()[: count.get()[0]]


@prepared
def histogram(queue, length, bins):
    """PyOpenCL has no histogram, so this is the element-wise kernel that stands in for one."""
    x = device.to_device(queue, (noise(length) / 2**24).astype(numpy.float32))
    counts = device.zeros(queue, bins, numpy.uint32)
    kernel = ElementwiseKernel(
        queue.context,
        "float *x, unsigned *counts",
        f"if (x[i] >= 0 && x[i] <= 1) atomic_inc(counts + min((int)(x[i] * {bins}), {bins - 1}))",
    )
    return lambda: kernel(x, counts.fill(0)), counts.get
