// Logging, assertions, and the escape to OpenCL C.
import { assert, inlineOpenCL } from '../../../language';
import { i64 } from '../../../types';
import { constant, convert, read } from '../../ir/build';
import { type Expr, isFloat, type Storage, widened } from '../../ir/nodes';
import { itemsIn, takeApart } from '../aggregates';
import { ensure } from '../faults';
import type { Lowering } from '../lowering';
import { cast, toExpr, truthOf } from '../numbers';
import { describe, isKnown, isNumeric, nothing, scalar, type Value } from '../values';
import { type Intrinsic, type Intrinsics, method, requireArguments, scalarTypeOf } from './intrinsic';

/** Text, and the numbers that go into it. Objects and arrays look as they do in Node. */
function pieces(lowering: Lowering, value: Value): (string | Expr)[] {
  if (value.kind === 'text') return value.parts.flatMap((part) => pieces(lowering, part));
  if (value.kind === 'known' && (value.value === null || !/object|function/.test(typeof value.value)))
    return [String(value.value)];
  if (isNumeric(value)) return [toExpr(lowering, value)];
  const parts = takeApart(lowering, value);
  if (!parts)
    throw lowering.refuse(
      `${describe(value)} cannot be logged`,
      'Log numbers, strings, vectors, and objects and arrays of them.',
    );
  const isObject = parts.form === 'object';
  const inner = parts.entries.flatMap(([key, part], index) => [
    `${index > 0 ? ',' : ''} ${isObject ? `${key}: ` : ''}`,
    ...pieces(lowering, part),
  ]);
  return isObject ? ['{', ...inner, ' }'] : ['[', ...inner, ' ]'];
}

/** With further arguments, %d, %i, %f and %s in a first string take their places. */
function layOut(lowering: Lowering, args: readonly Value[]): (string | Expr)[] {
  const rest = [...args];
  const [format] = rest;
  const first =
    rest.length > 1 && isKnown(format, 'string')
      ? rest.shift() &&
        format.value.split(/(%[difs%])/).flatMap((token) => {
          const value = /^%[difs]$/.test(token) ? rest.shift() : undefined;
          if (value && token === '%i' && isNumeric(value) && isFloat(toExpr(lowering, value).type))
            return [cast(lowering, value, i64)];
          return value ? pieces(lowering, value) : token === '%%' ? '%' : token;
        })
      : undefined;
  return [...(first ? [first] : []), ...rest.map((value) => pieces(lowering, value))].flatMap((part, index) =>
    index > 0 ? [' ', ...part] : part,
  );
}

const log: Intrinsic = (lowering, args) => {
  const texts = [''];
  const numbers: Expr[] = [];
  for (const piece of layOut(lowering, args)) {
    if (typeof piece === 'string') texts[texts.length - 1] += piece.replaceAll('\0', '');
    else texts[numbers.push(piece)] = '';
  }
  lowering.emit({ kind: 'print', texts }, numbers);
  return nothing;
};

const check: Intrinsic = (lowering, args) => {
  requireArguments(lowering, 'assert', args, 1, 2);
  const message = args.slice(1).flatMap((arg) => pieces(lowering, arg));
  if (!message.every((piece) => typeof piece === 'string'))
    throw lowering.refuse("An assertion's message must be constant", 'Log the values with console.log.');
  if (lowering.options.assertions)
    ensure(lowering, truthOf(lowering, args[0]), { kind: 'assertion', subject: message.join('') });
  return nothing;
};

const escape: Intrinsic = (lowering, args) => {
  requireArguments(lowering, 'inlineOpenCL', args, 3, 4);
  const [typeArgument, code, list, fallback] = args as [Value, Value, Value, Value | undefined];
  const type = scalarTypeOf(lowering, typeArgument);
  const values = itemsIn(lowering, list)?.map((value) => lowering.pin(toExpr(lowering, value)));
  if (!isKnown(code, 'string') || !values)
    throw lowering.refuse(
      'inlineOpenCL needs a constant string and an array of numbers',
      "Write inlineOpenCL(f32, 'native_sin($0)', [x], Math.sin).",
    );
  const stray = [...code.value.matchAll(/\$(\d+)/g)].find(([, number]) => Number(number) >= values.length);
  if (stray)
    throw lowering.refuse(
      `The code refers to ${stray[0]}, but there are ${values.length} values`,
      'They count from $0.',
    );

  const variable = lowering.declare('result', constant(widened(type.name as Storage), 0), true);
  const bodies = (fallback ? [fallback] : []).map((callee) =>
    lowering.collect(() => {
      const result = lowering.dispatch.call(lowering, callee, values.map(scalar));
      lowering.emit({ kind: 'assign', variable }, [convert(cast(lowering, result, type), variable.type)]);
    }),
  );
  lowering.emit({ kind: 'native', code: code.value, variable }, values, bodies);
  return scalar(cast(lowering, scalar(read(variable)), type));
};

export function consoleMethod(lowering: Lowering, name: string): Value {
  if (name === 'assert') return method((args) => check(lowering, args));
  if (!/^(log|info|debug|warn|error)$/.test(name))
    throw lowering.refuse(`Kernels have no console.${name}`, 'Use console.log.');
  return method((args) => log(lowering, args));
}

export const debuggingIntrinsics: Intrinsics = [
  [console.log, log],
  [assert, check],
  [inlineOpenCL, escape],
];
