'use strict';
const { reportsOf, underOclgrind } = require('./support');

underOclgrind('a race and a stray write are noticed', () => {
  const task = ({ accelerator, i32 }, statement) => {
    const program = accelerator.buildProgramSync(`__kernel void k(__global int* v) { ${statement}; }`);
    program.launcher('k')(2, accelerator.allocate1D(i32, 1));
    accelerator.synchronizeSync();
  };
  expect(reportsOf(task, 'v[0] = get_global_id(0)')).toMatch(/data race/);
  expect(reportsOf(task, 'v[get_global_id(0)] = 1')).toMatch(/Invalid write/);
});

// Buffers made from data have exactly their size, and clearing the pool gives temporaries exactly theirs.
for (const shape of ['cpu', 'gpu']) {
  underOclgrind(`matmul's ${shape} shape is free of both`, () => {
    const task = ({ accelerator, device, matmulSync }, shape) => {
      const matrix = (columns, rows) => accelerator.allocate2D(new Float32Array(columns * rows), [columns, rows]);
      for (const [vectorWidth, maxGroupSize] of [
        [4, 64],
        [8, 64],
        [16, 256],
      ]) {
        Object.assign(device, { vectorWidth, maxGroupSize });
        for (const [m, n, k] of [
          [1, 1, 1],
          [7, 65, 17],
          [97, 3, 2],
        ]) {
          accelerator.pool.clear();
          matmulSync(matrix(n, m), matrix(m, k).transpose(), matrix(n, k), { shape });
        }
      }
    };
    expect(reportsOf(task, shape)).toBe('');
  });

  underOclgrind(`reduce's ${shape} shape is free of both`, () => {
    const task = ({ accelerator, device, reduceSync, f16, f32, i8 }, shape) => {
      for (const [type, operator, maxGroupSize] of [
        [f32, 'add', 256],
        [f16, 'min', 64],
        [i8, 'max', 256],
      ]) {
        Object.assign(device, { maxGroupSize });
        for (const length of [1, 65, 2 ** 14 + 1]) {
          accelerator.pool.clear();
          reduceSync(accelerator.allocate1D(type, new type.arrayClass(length + 1)).subView(1), operator, { shape });
        }
      }
    };
    expect(reportsOf(task, shape)).toBe('');
  });

  underOclgrind(`the strided copy's ${shape} shape is free of both`, () => {
    const task = ({ accelerator, device, array, u8, f32 }, shape) => {
      accelerator.defaultStream.native.device = Object.create(device.native, { type: { value: shape } });
      for (const [type, value] of [
        [f32, 1],
        [array(u8, 3), [1, 2, 3]],
        [array(f32, 9), new Float32Array(9)],
      ]) {
        for (const extent of [
          [65, 9, 2],
          [1, 67, 1],
          [3, 2, 5],
        ]) {
          const [source, target] = [
            [2, 1, 0],
            [0, 1, 2],
          ].map((order) => {
            const bytes = accelerator.allocate1D(new Uint8Array(extent[0] * extent[1] * extent[2] * type.byteSize));
            return bytes
              .cast(type)
              .reshape(order.map((axis) => extent[axis]))
              .transpose(order);
          });
          source.fill(value);
          source.copyTo(target);
          target.subView([0, 1, 0]).fill(value);
        }
      }
      accelerator.synchronizeSync();
    };
    expect(reportsOf(task, shape)).toBe('');
  });
}
