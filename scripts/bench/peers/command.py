"""What `clkit run saxpy.cl --arg x=IN --arg a=2 --out y=OUT` does, as a PyOpenCL script.

Usage: command.py DEVICE_NAME SOURCE_FILE IN OUT
"""
import sys

import numpy
import pyopencl as cl

name, source, source_array, result = sys.argv[1:]
context = cl.Context([next(d for p in cl.get_platforms() for d in p.get_devices() if name in d.name)])
queue = cl.CommandQueue(context)
with open(source) as file:
    program = cl.Program(context, file.read()).build()
x = numpy.load(source_array)
y = numpy.zeros_like(x)
on_device = [cl.Buffer(context, cl.mem_flags.COPY_HOST_PTR, hostbuf=array) for array in (y, x)]
program.saxpy(queue, x.shape, None, *on_device, numpy.float32(2))
cl.enqueue_copy(queue, y, on_device[0])
numpy.save(result, y)
