'use strict';
const { Context, DeviceGroup } = require('clkit');
const { driver } = require('../support/devices');

/** Groups of what the driver under test allows, by name. They last for the test file. */
function useGroups() {
  const context = Context.create((builder) => builder.openCL().simulator({ mode: 'sequential' }).verify());
  afterAll(() => context.dispose());
  const [real, simulator] = ['opencl', 'simulator'].map((backend) => context.preferredDevice(backend));
  const mixes = { 'one device': [real], 'a device and the simulator': [real, simulator] };
  if (driver === 'pocl') mixes['two sub-devices'] = real.split(2);
  const groups = Object.fromEntries(
    Object.entries(mixes).map(([name, devices]) => [name, DeviceGroup.create(devices)]),
  );
  return { context, real, simulator, groups };
}

/** A group of simulators, for what does not depend on a driver. It ends with the test. */
function useSimulatedGroups() {
  const contexts = [];
  afterEach(() => contexts.splice(0).forEach((context) => context.dispose()));
  return (count = 3) => {
    contexts.push(Context.create((builder) => builder.simulator({ mode: 'sequential', multiprocessors: count })));
    return DeviceGroup.create(contexts.at(-1).devices[0].split(count));
  };
}

module.exports = { useGroups, useSimulatedGroups };
