'use strict';
const { levels } = require('./support/levels');
const { exhaustive, resultOf, testOnPocl } = require('./support/process');

const operations = exhaustive ? 1_000_000 : 10_000;
const timeout = exhaustive ? 1_800_000 : 100_000;

for (const level of levels) {
  testOnPocl(
    `${level}: memory and handles stay flat over ${operations} operations, with and without disposal`,
    () => {
      const growth = resultOf(
        async (_, input) => {
          const { growthIn, soak } = require('./test/service/support/soak');
          const disposed = growthIn(await soak({ ...input, dispose: true }));
          return { disposed, forgotten: growthIn(await soak({ ...input, dispose: false })) };
        },
        { level, operations },
        { flags: ['--expose-gc'], timeout },
      );
      // AddressSanitizer holds freed memory back, and finds native leaks by itself.
      const counted = (lines) => lines.filter((line) => !(process.env.LD_PRELOAD && line.startsWith('rss')));
      expect([counted(growth.disposed), counted(growth.forgotten)]).toEqual([[], []]);
    },
    timeout,
  );
}
