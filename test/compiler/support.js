'use strict';
const { Context } = require('clkit');

/**
 * The device under test and the simulator, each at every optimisation level, with the IR verifier on, and the device
 * also without vectors. The simulator does not depend on the driver, so it runs only beside PoCL or the system's.
 */
function useBackends({ levels = ['O0', 'O1', 'O2'], configure = (builder) => builder } = {}) {
  const hasSimulator = !['rusticl', 'oclgrind'].includes(process.env.CLKIT_TEST_DRIVER);
  const kinds = {
    opencl: (builder) => builder.openCL(),
    ...(hasSimulator && { simulator: (builder) => builder.simulator() }),
  };
  return Object.entries(kinds).flatMap(([kind, add]) => {
    const settings = levels.map((level) => [level, (builder) => builder.optimize(level)]);
    if (kind === 'opencl' && levels.length > 1) settings.push(['O2 scalar', (builder) => builder.vectorize(false)]);
    return settings.map(([name, set]) => {
      const context = Context.create((builder) => configure(set(add(builder)).verify().caching('memory')));
      afterAll(() => context.dispose());
      return { label: `${kind} ${name}`, accelerator: context.preferredDevice(kind).createAccelerator() };
    });
  });
}

/** Launches with a buffer for each typed array among the arguments, and gives the arrays' contents afterwards. */
async function run(accelerator, kernel, extent, ...args) {
  const launch = await accelerator.load(kernel);
  const given = args.map((arg) => (ArrayBuffer.isView(arg) ? accelerator.allocate1D(arg) : arg));
  const buffers = given.filter((_, index) => ArrayBuffer.isView(args[index]));
  try {
    launch(extent, ...given);
    await accelerator.synchronize();
    return await Promise.all(buffers.map((buffer) => buffer.read()));
  } finally {
    for (const thing of [launch, ...buffers]) thing.dispose();
  }
}

/** The same, by calling the kernel's own function as JavaScript, once for each index. */
function runAsJavaScript(kernel, extent, ...args) {
  const given = args.map((arg) => (ArrayBuffer.isView(arg) ? arg.slice() : arg));
  for (let index = 0; index < extent; index++) kernel.body(index, ...given);
  return given.filter((arg) => ArrayBuffer.isView(arg));
}

module.exports = { run, runAsJavaScript, useBackends };
