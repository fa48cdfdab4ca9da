// Runs an algorithm step.
import { quoteAll } from '../errors';
import { AlgorithmCall } from './algorithm-call';
import { algorithmTable, type Entry, namesIn } from './algorithm-table';
import { didYouMean, usageError } from './errors';
import { type AlgorithmStep, wordingOf } from './job';
import { asUsageError } from './kernels';
import type { UserModule } from './modules';
import type { Store } from './store';

export function entryFor(name: string): Entry {
  if (Object.hasOwn(algorithmTable, name)) return algorithmTable[name];
  const names = Object.keys(algorithmTable);
  throw usageError(`there is no algorithm '${name}'${didYouMean(name, names) || `. There are ${names.join(', ')}`}`);
}

export function checkAlgorithm({ algorithm, args, options, place }: AlgorithmStep): Entry {
  const entry = entryFor(algorithm);
  const [arrays, settings] = [[...new Set(namesIn(`${entry.inputs} ${entry.outputs}`))], namesIn(entry.options)];
  for (const [given, known, kind] of [
    [args, arrays, 'array'],
    [options, settings, 'option'],
  ] as const) {
    const stranger = given.find(([name]) => !known.includes(name))?.[0];
    const all = place === undefined ? [...arrays, ...settings] : known;
    if (stranger !== undefined)
      throw usageError(
        `${algorithm} has no ${place === undefined ? 'argument' : kind} '${stranger}'; it has ${quoteAll(all)}${didYouMean(stranger, all)}`,
      );
  }
  const missing = namesIn(entry.options, 'required').find((name) => !options.some(([given]) => given === name));
  if (missing)
    throw usageError(`${algorithm} also needs ${place === undefined ? `--arg ${missing}=…` : `options.${missing}`}`);
  return entry;
}

export async function runAlgorithm(
  step: AlgorithmStep,
  store: Store,
  loadModule: (file: string) => Promise<UserModule>,
): Promise<void> {
  using call = new AlgorithmCall(step, store, loadModule);
  try {
    await checkAlgorithm(step).run(call);
  } catch (error) {
    if (error instanceof Error && step.place === undefined)
      error.message = error.message.replace(/\boptions\.(?=\w)/g, '--arg ').replace(/^operator\b/, '--arg op');
    throw asUsageError(error, wordingOf(step));
  }
}
