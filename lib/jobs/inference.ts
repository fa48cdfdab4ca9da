// Works out the extent and the shapes of new outputs, only where there is just one sensible answer.
import { countOf, type Shape, spellShape } from './data/arrays';
import { dataError, usageError } from './errors';
import type { Wording } from './job';
import type { Outline } from './store';

/** An array or image parameter. */
export interface Port {
  readonly name: string;
  /** Numbers in one element. An image has as many as its data. */
  readonly width: number | 'pixel';
  /** 1 for a pointer too, which takes an array of any shape. */
  readonly rank: number;
}

export type Given = Port & Outline;

/** The shape counted in the parameter's elements, which may be vectors or pixels. */
export function elementShape({ width, shape }: Given): Shape {
  if (width === 'pixel') return shape.slice(0, 2);
  if (width === 1) return shape;
  const last = shape[shape.length - 1] / width;
  return last === 1 && shape.length > 1 ? shape.slice(0, -1) : [...shape.slice(0, -1), last];
}

export function elementCount(array: Given): number {
  return countOf(elementShape(array));
}

export function spellLengths(arrays: readonly Given[]): string {
  return arrays.map((array) => `${array.name} has ${elementCount(array)}`).join(', ');
}

/** Rows must hold whole vectors, and a 2D or 3D view needs that many axes. */
export function checkShape(label: string, array: Given, typeName: string): void {
  const { shape, width, rank, white } = array;
  if (width === 'pixel') return;
  const hint = white === undefined ? '' : `. Add :channels=${Math.min(width, 4)} to the picture's name`;
  if ((shape.at(-1) ?? 1) % width !== 0 || (white !== undefined && width > 1 && shape.at(2) !== width))
    throw dataError(
      `${label} has the shape ${spellShape(shape)}, and ${typeName} needs a last axis that is a multiple of ${width}${hint}`,
    );
  if (rank > 1 && elementShape(array).length !== rank)
    throw dataError(`${label} has the shape ${spellShape(shape)}, and is a ${rank}D view of ${typeName}${hint}`);
}

/** Leaves out comments, and the bodies of other kernels that nothing calls. */
export function reachableCode(source: string, kernel: string, kernels: readonly string[]): string {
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

/** One work-item for each element, if the arrays agree. Pictures, or else views of the index's rank, speak for the rest. */
export function inferExtent(all: readonly Given[], rank: number | 'several' | undefined, wording: Wording): number[] {
  const refuse = (reason: string): Error => usageError(`${wording.option('global')} is needed, since ${reason}`);
  const pictures = all.filter(({ white, width }) => white !== undefined || width === 'pixel');
  const views = all.filter((array) => array.rank === rank);
  const arrays = [pictures, views, all].find(({ length }) => length > 0);
  if (!arrays) throw refuse('no array is given from which the number of work-items would follow');
  const shape = elementShape(arrays[0]);
  if (rank === undefined || rank === 1) {
    if (arrays.every((array) => elementCount(array) === countOf(shape))) return [countOf(shape)];
    throw refuse(`the arrays differ in their number of elements: ${spellLengths(arrays)}`);
  }
  // OpenCL C may take either id for the row, unless it is about a picture.
  const isPlain = rank === shape.length || (rank !== 3 && arrays === pictures);
  const agree = arrays.every((array) => String(elementShape(array)) === String(shape));
  if (isPlain && agree) return shape.slice(0, rank === 3 ? 3 : 2).toReversed();
  const example =
    shape.length === 2 || shape.length === 3
      ? `. With X along the last axis of ${arrays[0].name}, that is ${wording.option('global', shape.toReversed().join(','))}`
      : `, as in ${wording.option('global', '640,480')}`;
  throw refuse(`${agree ? 'the kernel uses more than one dimension' : 'the arrays differ in shape'}${example}`);
}

/** One element for each work-item: in the shape that the given arrays share, or else in the extent's. */
export function inferShape(output: Port, all: readonly Given[], extent: readonly number[], wording: Wording): Outline {
  const withWidth = (shape: Shape): Shape =>
    output.width === 1 ? shape : [...shape, output.width === 'pixel' ? 4 : output.width];
  const own = withWidth(extent.toReversed());
  const pictures = all.filter(({ white }) => white !== undefined);
  const arrays = pictures.length > 0 ? pictures : all;
  const model = arrays.find(({ width }) => width === output.width) ?? arrays.at(0);
  if (!model) return { shape: own };
  const { white } = model;
  const shape = elementShape(model);
  const fits = countOf(shape) === countOf(extent) && (output.rank === 1 || output.rank === shape.length);
  if (fits && arrays.every((array) => String(elementShape(array)) === String(shape)))
    return model.width === output.width
      ? { shape: model.shape, white, complex: model.complex }
      : { shape: withWidth(shape), white };
  if (output.rank > 1 && output.rank === extent.length) return { shape: own, white };
  const shapes = arrays.map((array) => `${array.name} ${spellShape(array.shape)}`).join(', ');
  throw usageError(
    `the shape of ${output.name} does not follow from ${shapes} and ${countOf(extent)} work-items. ` +
      `Give it, as in ${wording.arg(output.name, `zeros:${own.join('x')}`)}`,
  );
}
