// Grid, Group and Warp. Work-items exchange values through shared memory, which every device has.
import { Grid, Group, Warp } from '../../../language';
import { scalarTypes } from '../../../types';
import { builtin, constant, convert, operation, withConstant } from '../../ir/build';
import { type BuiltinName, type Expr, integerRange, isFloat, type Type } from '../../ir/nodes';
import type { Lowering } from '../lowering';
import { denseView } from '../memory';
import { commonType, toExpr, toType, truthOf } from '../numbers';
import { binary } from '../operators';
import { isKnown, known, nothing, scalar, type Value } from '../values';
import { callOwn, type Intrinsic, type Intrinsics, method, requireArguments } from './intrinsic';
import { extreme } from './math';
import { exchange, scan } from './own-functions';
import { pointOf } from './vectors';
import { requireGrouped } from './views';

const axesOf = (name: BuiltinName): Expr[] => [0, 1, 2].map((axis) => builtin(name, axis));
const [localIndex, localSize] = [axesOf('localIndex'), axesOf('localSize')];
const linearIndex = localIndex.reduceRight((slower, index, axis) =>
  operation('add', operation('mul', slower, localSize[axis]), index),
);
const linearSize = localSize.reduce((total, length) => operation('mul', total, length));
const warpSize = builtin('warpSize', 0);

const properties = new Map<unknown, { name: string; values: Partial<Record<string, Expr | Expr[]>> }>([
  [
    Grid,
    {
      name: 'Grid',
      values: {
        globalIndex: axesOf('globalIndex'),
        globalSize: axesOf('globalSize'),
        index: axesOf('groupIndex'),
        size: axesOf('groupCount'),
      },
    },
  ],
  [Group, { name: 'Group', values: { index: localIndex, size: localSize, linearIndex, linearSize } }],
  [
    Warp,
    {
      name: 'Warp',
      values: {
        size: warpSize,
        lane: operation('rem', linearIndex, warpSize),
        index: operation('div', linearIndex, warpSize),
      },
    },
  ],
]);

export function groupProperty(lowering: Lowering, owner: unknown, key: string): Value | undefined {
  const namespace = properties.get(owner);
  const value = namespace && Object.hasOwn(namespace.values, key) ? namespace.values[key] : undefined;
  if (!namespace || !value) return undefined;
  requireGrouped(lowering, `${namespace.name}.${key}`);
  return Array.isArray(value) ? pointOf(lowering, value, `${namespace.name.toLowerCase()}_${key}`) : scalar(value);
}

type Team = 'Group' | 'Warp';

function barrier(lowering: Lowering, team: Team): Value {
  lowering.facts.learn('barriers');
  lowering.emit({ kind: 'barrier', forWarp: team === 'Warp' });
  return nothing;
}

/** The first five arguments of the functions in own-functions.ts, and this work-item's lane and the number of lanes. */
function joinTeam(lowering: Lowering, team: Team, type: Type): { args: Value[]; lane: Expr; count: Expr } {
  const rank = lowering.pin(linearIndex, 'rank');
  const lane = team === 'Group' ? rank : lowering.pin(operation('rem', rank, warpSize), 'lane');
  const base = team === 'Group' ? constant('i32', 0) : lowering.pin(operation('sub', rank, lane), 'base');
  const count = lowering.pin(
    team === 'Group' ? linearSize : operation('min', warpSize, operation('sub', linearSize, base)),
    'count',
  );
  const element = scalarTypes.find(({ name }) => name === type) as (typeof scalarTypes)[number];
  const scratch = denseView({ memory: lowering.kernel.scratch, element, access: 'readWrite', checked: false }, [count]);
  return {
    args: [scratch, method(() => barrier(lowering, team)), scalar(base), scalar(lane), scalar(count)],
    lane,
    count,
  };
}

function shuffle(lowering: Lowering, team: Team, given: Value, source: (lane: Expr) => Expr): Value {
  const value = toExpr(lowering, given);
  const stored = value.type === 'bool' ? convert(value, 'i32') : value;
  const { args, lane } = joinTeam(lowering, team, stored.type);
  const result = callOwn(lowering, exchange, [...args, scalar(stored), scalar(source(lane))]);
  return value.type === 'bool' ? scalar(truthOf(lowering, result)) : result;
}

function combinerOf(lowering: Lowering, given: Value, type: Type): { combine: Value; identity: Expr | undefined } {
  if (!isKnown(given, 'string')) {
    return {
      combine: method((args) => scalar(toType(lowering, lowering.dispatch.call(lowering, given, args), type))),
      identity: undefined,
    };
  }
  const [least, greatest] = isFloat(type) ? [-Infinity, Infinity] : integerRange(type);
  const op = given.value;
  if (op === 'add')
    return { combine: method(([first, second]) => binary(lowering, '+', first, second)), identity: constant(type, 0) };
  if (op !== 'min' && op !== 'max')
    throw lowering.refuse(`'${op}' is no way to combine values`, "Pass 'add', 'min', 'max' or a function.");
  return {
    combine: method((args) => scalar(extreme(lowering, op, args))),
    identity: constant(type, op === 'min' ? greatest : least),
  };
}

function combineAll(
  lowering: Lowering,
  team: Team,
  mode: 'reduce' | 'inclusiveScan' | 'exclusiveScan',
  [value, combiner, first]: (Value | undefined)[],
): Value {
  const type = commonType(lowering, [value ?? nothing]);
  const { combine, identity: own } = combinerOf(lowering, combiner ?? nothing, type);
  const identity = first ? lowering.pin(toType(lowering, first, type), 'identity') : own;
  const { args, lane, count } = joinTeam(lowering, team, type);
  const wanted = {
    reduce: withConstant('sub', count, 1),
    inclusiveScan: lane,
    exclusiveScan: withConstant('max', withConstant('sub', lane, 1), 0),
  }[mode];
  const result = callOwn(lowering, scan, [
    ...args,
    scalar(toType(lowering, value ?? nothing, type)),
    combine,
    scalar(wanted),
  ]);
  if (mode !== 'exclusiveScan') return result;
  if (!identity)
    throw lowering.refuse('An exclusive scan with a function needs an identity', 'Pass it as the third argument.');
  return scalar(operation('select', withConstant('eq', lane, 0), identity, toType(lowering, result, type)));
}

function operationOf(team: Team, name: string, least: number, most: number, lower: Intrinsic): [unknown, Intrinsic] {
  return [
    ({ Group, Warp }[team] as unknown as Record<string, unknown>)[name],
    (lowering, args) => {
      requireGrouped(lowering, `${team}.${name}`);
      requireArguments(lowering, `${team}.${name}`, args, least, most);
      return lower(lowering, args);
    },
  ];
}

function shuffleBy(team: Team, name: string, source: (lane: Expr, operand: Expr) => Expr): [unknown, Intrinsic] {
  return operationOf(team, name, 2, 2, (lowering, [value, operand]) =>
    shuffle(lowering, team, value, (lane) => source(lane, toType(lowering, operand, 'i32'))),
  );
}

function vote(name: string, op: string, finish: (lowering: Lowering, total: Value) => Value): [unknown, Intrinsic] {
  return operationOf('Group', name, 1, 1, (lowering, [condition]) =>
    finish(
      lowering,
      combineAll(lowering, 'Group', 'reduce', [scalar(convert(truthOf(lowering, condition), 'i32')), known(op)]),
    ),
  );
}

const asBoolean = (lowering: Lowering, total: Value): Value => scalar(truthOf(lowering, total));

export const groupIntrinsics: Intrinsics = [
  operationOf('Group', 'barrier', 0, 0, (lowering) => barrier(lowering, 'Group')),
  operationOf('Group', 'fence', 0, 0, (lowering) => {
    lowering.emit({ kind: 'fence' });
    return nothing;
  }),
  vote('barrierAnd', 'min', asBoolean),
  vote('barrierOr', 'max', asBoolean),
  vote('barrierCount', 'add', (_, total) => total),
  ...(['Group', 'Warp'] as const).flatMap((team) => [
    shuffleBy(team, 'broadcast', (_, from) => from),
    ...(['reduce', 'inclusiveScan', 'exclusiveScan'] as const).map((mode) =>
      operationOf(team, mode, 2, mode === 'exclusiveScan' ? 3 : 2, (lowering, args) =>
        combineAll(lowering, team, mode, args),
      ),
    ),
  ]),
  shuffleBy('Warp', 'shuffle', (_, from) => from),
  shuffleBy('Warp', 'shuffleUp', (lane, distance) => operation('sub', lane, distance)),
  shuffleBy('Warp', 'shuffleDown', (lane, distance) => operation('add', lane, distance)),
  shuffleBy('Warp', 'shuffleXor', (lane, mask) => operation('xor', lane, mask)),
];
