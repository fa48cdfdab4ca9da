'use strict';
const { Context } = require('clkit');
const { runNode } = require('../support/child');
const { driver, testUnless } = require('../support/devices');

const exhaustive = process.env.CLKIT_EXHAUSTIVE === '1';

/** Oclgrind interprets, and rusticl without its shader cache compiles at every launch. So they get few, small cases. */
const isSlow = !exhaustive && (driver === 'rusticl' || driver === 'oclgrind');

/** On rusticl, long.test.js stands for the CPU shapes. */
const shapes = isSlow && driver === 'rusticl' ? ['gpu'] : ['cpu', 'gpu'];

/**
 * Where an algorithm must work: both shapes on the device under test and, since it does not depend on the driver, only
 * beside PoCL on the simulator. There every access is checked. `isBroad` says where another type costs no driver build.
 */
function useTargets() {
  const open = (add) => {
    const context = Context.create(add);
    afterAll(() => context.dispose());
    return context.preferredDevice(context.devices[0].backend).createAccelerator();
  };
  const adders = { opencl: (builder) => builder.openCL() };
  if (driver !== 'rusticl' && driver !== 'oclgrind')
    adders.simulator = (builder) => builder.simulator({ preset: 'legacyAmd', mode: 'sequential' });
  return Object.entries(adders).flatMap(([backend, add]) => {
    const accelerator = open(add);
    return shapes.map((shape) => ({
      label: `${backend}, ${shape} shape`,
      accelerator,
      shape,
      isBroad: exhaustive || backend === 'simulator',
    }));
  });
}

const underOclgrind = testUnless(driver !== 'oclgrind', "needs Oclgrind's checks");

/**
 * What Oclgrind says of races and stray accesses while `task` runs. It reports on standard error and carries on, so the
 * task has a process of its own, and gets the package's exports, `device` and `accelerator`, and then `input`.
 */
function reportsOf(task, input) {
  const script = `const clkit = require('clkit');
    const device = clkit.Context.create((builder) => builder.openCL().caching('none')).preferredDevice();
    (${task})({ ...clkit, ...require('clkit/algorithms'), device, accelerator: device.createAccelerator() }, ${JSON.stringify(input)});`;
  const { status, stderr } = runNode(['-e', script], { env: { OCLGRIND_DATA_RACES: '1' } });
  if (status !== 0) throw new Error(stderr);
  return stderr;
}

module.exports = { exhaustive, isSlow, reportsOf, shapes, underOclgrind, useTargets };
