'use strict';
const { expectToSurviveWrongCalls } = require('./fuzz/expectations');

/** Entries that need a capability. test/driver/ repeats this test on a device that has them all. */
const optional = /svm|pipe|SubDevices|SubGroup|Timers|DeviceQueue|BuiltIn|WithIl|Specialization|ContextDestruction/i;

test('no wrong, disposed or foreign argument to any native entry harms the process or the context', () => {
  const refusedWhenValid = expectToSurviveWrongCalls({});
  expect(refusedWhenValid.filter((entry) => !optional.test(entry))).toEqual([]);
}, 400_000);
