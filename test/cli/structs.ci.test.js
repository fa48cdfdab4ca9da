// Each struct of OpenCL C costs two builds, so `npm test` has only the one in the manual.
'use strict';
const { join } = require('node:path');
const { useScratch } = require('../support/scratch');
const { runHere } = require('./in-process');

const directory = useScratch()({
  'types.h': `typedef float real;
struct inner { unsigned char tag; /* ; */ real weights[ROWS][1 + 1]; };
typedef struct inner Inner;`,
  'nested.cl': `#include "types.h"
typedef struct { char a, b; Inner inner; int3 at; } Outer;
kernel void f(global Outer* all, Outer one) {
  global Outer* own = all + get_global_id(0);
  own->b = one.a;
  own->inner.tag = one.inner.tag + 1;
  own->inner.weights[1][0] = one.inner.weights[0][1];
  own->at = one.at.zyx;
}`,
  'odd.cl': `#define SPACED __attribute__((aligned(2)))
typedef struct { char a; SPACED char b; int c; } Spaced;
typedef union { int a; float b; } Either;
kernel void spaced(global Spaced* p) {}
kernel void either(global Either* p) {}`,
});

test('typedefs, macros, headers, arrays and nesting are as the compiler has them', async () => {
  const options = { define: ['ROWS=2'], arg: ['all=zeros:1', 'one=-1,2,3,4,5.5,6,7,8,9,10'], out: ['all=all.json'] };
  const expected = [
    {
      a: 0,
      b: -1,
      inner: {
        tag: 4,
        weights: [
          [0, 0],
          [5.5, 0],
        ],
      },
      at: [10, 9, 8],
    },
  ];
  for (const allDevices of [false, true]) {
    const { texts } = await runHere(join(directory, 'nested.cl'), { ...options, allDevices });
    expect(JSON.parse(texts[0])).toEqual(expected);
  }
});

test.each(['spaced', 'either'])('a layout that the fields do not explain is refused: %s', async (kernel) => {
  await expect(runHere(join(directory, 'odd.cl'), { kernel, arg: ['p=zeros:1'] })).rejects.toThrow(
    /cannot be given on the command line, since the fields of \w+ could not be found/,
  );
});
