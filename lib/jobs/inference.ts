// Works out the extent and the shapes of new outputs, only where there is just one sensible answer.
import { countOf, type Shape, spellShape } from './arrays';
import type { ArrayParameter } from './bindings';
import { usageError } from './job';

export interface GivenArray {
  readonly parameter: ArrayParameter;
  readonly shape: Shape;
}

export function elementCount({ parameter, shape }: GivenArray): number {
  return countOf(shape) / parameter.width;
}

/** The shape counted in the parameter's elements, which may be vectors. */
function elementShape({ parameter: { width }, shape }: GivenArray): Shape {
  if (width === 1) return shape;
  const last = shape[shape.length - 1] / width;
  return last === 1 ? shape.slice(0, -1) : [...shape.slice(0, -1), last];
}

export function spellLengths(arrays: readonly GivenArray[]): string {
  return arrays.map((array) => `${array.parameter.name} has ${elementCount(array)}`).join(', ');
}

/** Leaves out comments, and the bodies of other kernels that nothing calls. */
function reachableCode(source: string, kernel: string, kernels: readonly string[]): string {
  let code = source.replace(/"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\*[^]*?\*\/|\/\/.*/g, ' ');
  for (const other of kernels.filter((name) => name !== kernel && /^\w+$/.test(name))) {
    const mentions = [...code.matchAll(new RegExp(String.raw`\b${other}\s*\(`, 'g'))];
    const start = mentions.length === 1 ? code.indexOf('{', mentions[0].index) : -1;
    if (start < 0) continue;
    let end = start + 1;
    for (let depth = 1; depth > 0 && end < code.length; end++)
      depth += Number(code[end] === '{') - Number(code[end] === '}');
    code = code.slice(0, start) + code.slice(end);
  }
  return code;
}

/** Whether the kernel may ask for an id along Y or Z, where a flat extent would run only its first row. */
export function usesSeveralAxes(source: string, kernel: string, kernels: readonly string[]): boolean {
  return /\bget_(?:global|group|local)_id\s*\((?!\s*0[uU]?\s*\))/.test(reachableCode(source, kernel, kernels));
}

/** One work-item for each element, if all arrays have equally many. */
export function inferExtent(arrays: readonly GivenArray[], severalAxes: boolean): number[] {
  const refuse = (reason: string): Error => usageError(`--global is needed, since ${reason}`);
  if (arrays.length === 0) throw refuse('no array is given from which the number of work-items would follow');
  if (severalAxes) {
    const shape = elementShape(arrays[0]);
    const example =
      shape.length === 2 || shape.length === 3
        ? `. With X along the last axis of ${arrays[0].parameter.name}, that is --global ${shape.toReversed().join(',')}`
        : ', as in --global 640,480';
    throw refuse(`the kernel uses more than one dimension${example}`);
  }
  const count = elementCount(arrays[0]);
  if (arrays.some((array) => elementCount(array) !== count))
    throw refuse(`the arrays differ in their number of elements: ${spellLengths(arrays)}`);
  return [count];
}

/** One element for each work-item: in the shape that all given arrays share, or in the extent's if there are none. */
export function inferShape(output: ArrayParameter, arrays: readonly GivenArray[], extent: readonly number[]): Shape {
  const withWidth = (shape: Shape): Shape => (output.width === 1 ? shape : [...shape, output.width]);
  if (arrays.length === 0) return withWidth(extent.toReversed());
  const shape = elementShape(arrays[0]);
  if (countOf(shape) === countOf(extent) && arrays.every((array) => String(elementShape(array)) === String(shape)))
    return arrays.find(({ parameter }) => parameter.width === output.width)?.shape ?? withWidth(shape);
  const shapes = arrays.map((array) => `${array.parameter.name} ${spellShape(array.shape)}`).join(', ');
  throw usageError(
    `the shape of ${output.name} does not follow from ${shapes} and ${countOf(extent)} work-items. ` +
      `Give it, as in --arg ${output.name}=zeros:${withWidth(extent.toReversed()).join('x')}`,
  );
}
