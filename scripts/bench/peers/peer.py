"""The PyOpenCL side of the benchmark. It speaks the protocol of peer.c.

A request such as `scans.scan 100` calls `scan(queue, 100)` in scans.py, which gives seconds and a checksum.

Usage: peer.py DEVICE_NAME SAXPY_SOURCE
"""
import importlib
import sys
import time

import numpy
import pyopencl as cl

device = next(d for p in cl.get_platforms() for d in p.get_devices() if sys.argv[1] in d.name)
context = cl.Context([device])
queue = cl.CommandQueue(context)
saxpy = cl.Program(context, sys.argv[2]).build().saxpy
# Declared scalar types are PyOpenCL's fastest way to pass arguments.
saxpy.set_scalar_arg_dtypes([None, None, numpy.float32])
arrays = {}


def sample(length, period):
    return (numpy.arange(length) % period - 2).astype(numpy.float32)


def upload(length, period):
    return cl.Buffer(context, cl.mem_flags.COPY_HOST_PTR, hostbuf=sample(length, period))


def launch(count, size, local, wait_for_each=False):
    y, x = upload(size, 5), upload(size, 7)
    start = time.perf_counter()
    for _ in range(count):
        saxpy(queue, (size,), (local,), y, x, 2)
        if wait_for_each:
            queue.finish()
    queue.finish()
    seconds = time.perf_counter() - start
    result = numpy.empty(size, numpy.float32)
    cl.enqueue_copy(queue, result, y)
    return seconds, float(result @ (numpy.arange(size) % 13 + 1.0))


def reduce(length):
    import pyopencl.array

    if length not in arrays:
        arrays[length] = pyopencl.array.to_device(queue, sample(length, 5) + (numpy.arange(length) % 64 == 0))
    start = time.perf_counter()
    total = float(pyopencl.array.sum(arrays[length]).get())
    return time.perf_counter() - start, total


requests = {"launch": launch, "roundTrip": lambda *numbers: launch(*numbers, True), "reduce": reduce}
for line in sys.stdin:
    name, *numbers = line.split()
    module, _, function = name.rpartition(".")
    if module:
        seconds, checksum = getattr(importlib.import_module(module), function)(queue, *map(int, numbers))
    else:
        seconds, checksum = requests[name](*map(int, numbers))
    print(seconds * 1000, repr(checksum), flush=True)
