// Calls every native entry wrongly, and prints a report as JSON: node main.js JOURNAL
// Each call is written to the journal first, so that a crash can be traced to it.
'use strict';
const { openSync, writeSync } = require('node:fs');
const { isExternal } = require('node:util').types;
const fc = require('fast-check');
const calls = require('./calls');
const { sabotage, wrongValues } = require('./values');
const { loadAddon, Refusal, World } = require('./world');

const journal = openSync(process.argv[2], 'w');
const addon = loadAddon();
const world = new World(addon);
const values = wrongValues(world, new World(addon), new World(loadAddon()));
const entries = Object.keys(addon).filter((name) => typeof addon[name] === 'function' && name !== 'describeFailure');
const report = { entries, refusedWhenValid: [], faults: [], accepted: 0, refused: 0 };

/** Gives whether the call was accepted. */
function attempt(entry, args, description) {
  writeSync(journal, `${entry}: ${description}`.padEnd(300), 0);
  try {
    world.temporary(addon[entry](...args));
    report.accepted++;
    return true;
  } catch (error) {
    if (!(error instanceof Refusal && error.status < 0)) report.faults.push(`${entry} threw ${error}: ${description}`);
    report.refused++;
    return false;
  } finally {
    world.sweep();
  }
}

/** The places that can be spoilt: arguments, the items of lists, and the fields of a launch block. */
function placesIn(args) {
  return args.flatMap((value, index) => {
    const parts = Array.isArray(value) || value instanceof Float64Array ? [...value.keys()] : [];
    return [[index], ...parts.map((part) => [index, part])];
  });
}

const globalSizeFields = [3, 4, 5];
/** A defect of rusticl, which lib/opencl/quirks.ts guards against above the shim. */
const abortsOnDamagedBinary = process.env.CLKIT_TEST_DRIVER === 'rusticl';

/** Gives what was in the place before. */
function spoil(args, [index, part], value) {
  const [holder, key] = part === undefined ? [args, index] : [args[index], part];
  const original = holder[key];
  if (abortsOnDamagedBinary && original === world.binary() && ArrayBuffer.isView(value.make())) return original;
  if (!(holder instanceof Float64Array)) holder[key] = value.make();
  // A huge global size is valid, and would run for days.
  else if (!((value.large || value.live) && globalSizeFields.includes(key)))
    holder[key] = value.live ? addon.idOf(value.make()) : value.number;
  return original;
}

function mustRefuse(entry, args, original, value) {
  if (!isExternal(original) || entry === 'release' || (entry === 'share' && 'number' in value)) return false;
  const isCommand = args.flat().includes(world.event) && args[0] === world.queue;
  return !value.live || (value.foreign && isCommand);
}

function spoilEachPlace(entry) {
  const valid = calls[entry](world);
  const places = placesIn(valid);
  if (!attempt(entry, valid, 'valid')) report.refusedWhenValid.push(entry);
  for (const place of places) {
    const inBlock = place.length > 1 && valid[place[0]] instanceof Float64Array;
    for (const value of values.filter((each) => !inBlock || each.live || 'number' in each)) {
      const args = calls[entry](world).map((each) => (Array.isArray(each) ? [...each] : each));
      const description = `argument ${place.join('.')} is ${value.name}`;
      const required = mustRefuse(entry, valid, spoil(args, place, value), value);
      if (attempt(entry, args, description) && required) report.faults.push(`${entry} accepted: ${description}`);
    }
  }
  for (const [index, value] of valid.entries()) {
    attempt(entry, calls[entry](world).slice(0, index), `only ${index} arguments`);
    if (Array.isArray(value))
      attempt(entry, sabotage(world, calls[entry](world), index), `reading argument ${index} destroys the others`);
  }
}

/** Numbers are drawn most, as it takes several together to get past a range check. */
function spoilAtRandom(known) {
  const numbers = values.filter((value) => 'number' in value);
  const value = fc.oneof({ arbitrary: fc.constantFrom(...numbers), weight: 3 }, fc.constantFrom(...values));
  const changes = fc.array(fc.tuple(fc.nat(), value), { minLength: 2, maxLength: 5 });
  const property = fc.property(fc.constantFrom(...known), changes, (entry, chosen) => {
    const args = calls[entry](world).map((each) => (Array.isArray(each) ? [...each] : each));
    const places = placesIn(args);
    if (places.length === 0) return;
    // Parts first, while their holders are still in place.
    const spoilt = chosen
      .map(([pick, wrong]) => [places[pick % places.length], wrong])
      .sort(([first], [second]) => second.length - first.length);
    for (const [place, wrong] of spoilt) spoil(args, place, wrong);
    attempt(entry, args, spoilt.map(([place, { name }]) => `argument ${place.join('.')} is ${name}`).join(', '));
  });
  fc.assert(property, { seed: 20_240_229, numRuns: 10_000, endOnFailure: true });
}

const known = entries.filter((entry) => entry in calls);
world.compiledProgram();
const handlesBefore = addon.countHandles();
for (const entry of known) spoilEachPlace(entry);
spoilAtRandom(known);
world.sweep();
report.leaked = addon.countHandles().map((count, kind) => Math.max(count - handlesBefore[kind], 0));
report.works = world.works();
console.log(JSON.stringify(report));
// As the library does, since rusticl sometimes loses a callback.
setInterval(() => addon.pollEvents(), 250).unref();
