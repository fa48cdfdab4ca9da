import { abortable, checkChoice, checkFunction, checkOptions, isPlainObject, wrongType } from '../../errors';
import type { Kernel } from '../../language';
import type { KernelValue } from '../../language/kernel-types';
import type { Waitable } from '../../runtime/backend';
import type { View } from '../../runtime/memory/view';
import { checkElementType, type ElementType, encodeElement, type f32, type NumericArray } from '../../types';
import { ScalarType, u8, type ValueOf, view } from '../../types';
import { type AlgorithmOptions, beginCall, type Call, launchRecipe, readBack, runsOpenCL } from '../common';
import { InputList, type Inputs, type Mapper, readerOf, type ValuesIn } from '../inputs';
import { requireSameExtent, requireSameType, requireScalars, rowOf } from '../operands';
import { checkOperator, combineOf, type CustomOperator, identityOf, type Operator } from '../operators';
import { operatorNames, type ReduceOperator } from '../operators';
import { fold, foldingKernel, type Pass } from './fold';
import { combinePartials, reduceNumbers, totalType } from './numbers';

type Op = Operator['op'];
type Cast = typeof f32;
type OperatorFor<Element extends ElementType> =
  CustomOperator<Element> | (Element extends ScalarType ? ReduceOperator : never);

const plain = {
  make: (source: ElementType, total: ElementType, op: Op): Kernel =>
    foldingKernel(total, [view(source, 'read') as never], ([row], i) => (total as Cast)(row[i]), combineOf(op, total)),
};

const mapping = {
  make: (map: Mapper, type: ElementType, total: ElementType, op: Op, ...inputs: (ElementType | boolean)[]): Kernel => {
    const { kinds, read } = readerOf(map, inputs);
    const [toType, toTotal] = [type as Cast, total as Cast];
    return foldingKernel(total, kinds, (sources, i) => toTotal(toType(read(sources, i))), combineOf(op, total));
  },
};

const multiplying = {
  make: (type: ElementType, total: ElementType): Kernel => {
    const [kind, widen] = [view(type, 'read') as never, total as Cast];
    return foldingKernel(total, [kind, kind], ([a, b], i) => widen(a[i]) * widen(b[i]), combineOf('add', total));
  },
};

/** More partial results than this take longer to read and combine than another pass does. */
const mostForHost = 1024;

function readOperator(type: ElementType, given: unknown): Operator {
  if (typeof given === 'string') {
    const name = checkChoice('operator', given, operatorNames);
    if (!(type instanceof ScalarType))
      throw wrongType('operator', `{ op, identity }, for elements of ${type.name}`, name);
    return { op: name, identity: identityOf(totalType(type as ScalarType, name), name) };
  }
  if (!isPlainObject(given)) throw wrongType('operator', "'add', 'min', 'max' or { op, identity }", given);
  const { op, identity } = checkOptions('operator', given, ['op', 'identity']);
  checkFunction('operator.op', op);
  return checkOperator('operator', type, op, identity);
}

function totalOf(type: ElementType, { op }: Operator): ElementType {
  return typeof op === 'string' ? totalType(type as ScalarType, op) : type;
}

/** `first` makes a value of `type` from each position in the inputs. */
function folded(
  { stream, shape }: Call<AlgorithmOptions>,
  inputs: readonly View[],
  type: ElementType,
  operator: Operator,
  first: Pass,
): Waitable<unknown> {
  const [{ op, identity }, total] = [operator, totalOf(type, operator)];
  const isNamed = typeof op === 'string';
  using partials = fold(stream, shape, {
    type: total,
    identity,
    commutes: isNamed,
    length: inputs[0].length,
    first,
    later: (extent, values) => {
      launchRecipe(stream, plain, [total, total, op], extent, values);
    },
    most: isNamed ? mostForHost : 1,
  });
  if (isNamed)
    return readBack(stream, partials, inputs, (all) => combinePartials(all as NumericArray, type as ScalarType, op));
  const ofNothing = encodeElement(type, 'operator.identity', identity);
  return readBack(stream, partials.cast(u8), inputs, (read) => {
    const bytes = read.length > 0 ? read : ofNothing;
    return type.load(new DataView(bytes.buffer, bytes.byteOffset), 0);
  });
}

function beginReduce(input: View, given: unknown, options: AlgorithmOptions | undefined): Waitable<unknown> {
  const call = beginCall({ input }, options);
  const { accelerator, stream, shape } = call;
  const { type } = input;
  if (typeof given === 'string') requireScalars('input', input);
  const operator = readOperator(type, given);
  const { op } = operator;
  if (typeof op === 'string' && runsOpenCL(accelerator)) {
    using partials = reduceNumbers(stream, shape, input, op);
    return readBack(stream, partials, [input], (all) => combinePartials(all as NumericArray, type as ScalarType, op));
  }
  using row = rowOf(stream, input);
  return folded(call, [input], type, operator, (extent, values) => {
    launchRecipe(stream, plain, [type, totalOf(type, operator), op], extent, [...values, row.view]);
  });
}

function beginMapReduce(
  given: unknown,
  type: ElementType,
  map: unknown,
  choice: unknown,
  options: AlgorithmOptions | undefined,
): Waitable<unknown> {
  const inputs = new InputList(given);
  const views = Object.values(inputs.views);
  if (views.length === 0) throw wrongType('inputs', 'an array with at least one view', given);
  const call = beginCall(inputs.views, options);
  requireSameExtent(inputs.views);
  checkElementType('type', type);
  checkFunction('map', map);
  const operator = readOperator(type, choice);
  const ingredients = [map as Mapper, type, totalOf(type, operator), operator.op, ...inputs.ingredients(type)] as const;
  return inputs.withRows(call.stream, (rows) =>
    folded(call, views, type, operator, (extent, values) => {
      launchRecipe(call.stream, mapping, [...ingredients], extent, [...values, ...rows]);
    }),
  );
}

function beginDot(a: View, b: View, options: AlgorithmOptions | undefined): Waitable<unknown> {
  const call = beginCall({ a, b }, options);
  const type = requireScalars('a', a);
  requireSameType({ a, b });
  requireSameExtent({ a, b });
  using first = rowOf(call.stream, a);
  using second = rowOf(call.stream, b);
  return folded(call, [a, b], type, readOperator(type, 'add'), (extent, values) => {
    launchRecipe(call.stream, multiplying, [type, totalType(type, 'add')], extent, [
      ...values,
      first.view,
      second.view,
    ]);
  });
}

/**
 * Combines a view's elements into one: `'add'`, `'min'` or `'max'` for numbers, or `{ op, identity }` for any type.
 * Integer sums are exact up to 2^53, or wrap at 64 bits for 64-bit types. NaN propagates. An empty view gives the identity.
 */
export async function reduce<Element extends ElementType>(
  input: View<Element>,
  operator: NoInfer<OperatorFor<Element>>,
  options?: AlgorithmOptions,
): Promise<ValueOf<Element>> {
  return await abortable(beginReduce(input, operator, options).wait(), options?.signal);
}

export function reduceSync<Element extends ElementType>(
  input: View<Element>,
  operator: NoInfer<OperatorFor<Element>>,
  options?: AlgorithmOptions,
): ValueOf<Element> {
  return beginReduce(input, operator, options).waitSync();
}

/** Reduces what `map` makes of the inputs' elements, converted to `type`, without storing those values. */
export async function mapReduce<const Given extends Inputs, Element extends ElementType>(
  inputs: Given,
  type: Element,
  map: (...values: ValuesIn<Given>) => NoInfer<KernelValue<Element>>,
  operator: NoInfer<OperatorFor<Element>>,
  options?: AlgorithmOptions,
): Promise<ValueOf<Element>> {
  return await abortable(beginMapReduce(inputs, type, map, operator, options).wait(), options?.signal);
}

export function mapReduceSync<const Given extends Inputs, Element extends ElementType>(
  inputs: Given,
  type: Element,
  map: (...values: ValuesIn<Given>) => NoInfer<KernelValue<Element>>,
  operator: NoInfer<OperatorFor<Element>>,
  options?: AlgorithmOptions,
): ValueOf<Element> {
  return beginMapReduce(inputs, type, map, operator, options).waitSync();
}

/** The sum of the products of two views' numbers. Integers are multiplied and added in 64 bits. */
export async function dot<Element extends ScalarType>(
  a: View<Element>,
  b: NoInfer<View<Element>>,
  options?: AlgorithmOptions,
): Promise<ValueOf<Element>> {
  return (await abortable(beginDot(a, b, options).wait(), options?.signal)) as ValueOf<Element>;
}

export function dotSync<Element extends ScalarType>(
  a: View<Element>,
  b: NoInfer<View<Element>>,
  options?: AlgorithmOptions,
): ValueOf<Element> {
  return beginDot(a, b, options).waitSync() as ValueOf<Element>;
}
