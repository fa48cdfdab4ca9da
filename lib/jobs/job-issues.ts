// Words what the schema found wrong with a job file.
import type * as z from 'zod';
import { inputOptions, outputOptions } from './data/option-schema';
import { didYouMean } from './errors';
import { algorithmStep, jobFile, kernelStep, repeatStep } from './job-schema';

type Issue = z.core.$ZodIssue;

const keyNames = [
  ...[jobFile, kernelStep, algorithmStep, repeatStep].flatMap(({ shape }) => Object.keys(shape)),
  ...Object.keys({ ...inputOptions, ...outputOptions }),
  ...['data', 'type', 'value'],
];

const kinds: Partial<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'an object',
  record: 'an object',
};

function spellPath(path: readonly PropertyKey[]): string {
  const keys = path.map((key, index) =>
    typeof key === 'number' ? `[${key}]` : `${index > 0 ? '.' : ''}${String(key)}`,
  );
  return keys.join('') || 'the job';
}

function spellValue(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

function either(choices: readonly string[]): string {
  return choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices[choices.length - 1]}` : choices[0];
}

/** The kinds that would do, if the value is of none of them. */
function kindsWanted(issue: Issue): string[] | undefined {
  if (issue.code === 'invalid_type') return [kinds[issue.expected] ?? issue.expected];
  if (issue.code !== 'invalid_union') return undefined;
  const branches = issue.errors.map(([first]) => (first.path.length === 0 ? kindsWanted(first) : undefined));
  return branches.includes(undefined) ? undefined : [...new Set((branches as string[][]).flat())];
}

/** How unlikely it is that the value was meant for the branch of a union that has these issues. */
function distance(issues: readonly Issue[]): number {
  const costs = issues.map((issue) => {
    if (issue.code === 'unrecognized_keys') return issue.keys.length;
    return issue.path.length === 0 && kindsWanted(issue) ? Number.MAX_SAFE_INTEGER : 1;
  });
  return costs.reduce((sum, cost) => sum + cost, 0);
}

/** A mistyped key comes first, since it explains a missing one. */
export function describeIssues(issues: readonly Issue[], outer: readonly PropertyKey[] = []): string {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = [...outer, ...issue.path];
  const [where, wanted] = [spellPath(path), kindsWanted(issue)];
  if (wanted && issue.input === undefined) return `${spellPath(path.slice(0, -1))} needs "${String(path.at(-1))}"`;
  if (wanted) return `${where} must be ${either(wanted)}, got ${spellValue(issue.input)}`;
  if (issue.code === 'invalid_union')
    return describeIssues(issue.errors.toSorted((first, second) => distance(first) - distance(second))[0], path);
  if (issue.code === 'invalid_value')
    return `${where} must be ${either(issue.values.map(spellValue))}, got ${spellValue(issue.input)}`;
  if (issue.code === 'unrecognized_keys')
    return `${where} has no key '${issue.keys[0]}'${didYouMean(issue.keys[0], keyNames)}`;
  return `${where}: ${issue.message}`;
}
