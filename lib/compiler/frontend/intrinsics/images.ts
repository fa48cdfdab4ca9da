import { f32, i32, u32 } from '../../../types';
import { constant, convert, operation, read, withConstant, yes } from '../../ir/build';
import type { Expr, Image } from '../../ir/nodes';
import { checkIndex } from '../faults';
import type { Lowering } from '../lowering';
import { toType } from '../numbers';
import { type ImageValue, nothing, scalar, type Value } from '../values';
import { method } from './intrinsic';
import { pointOf, vectorOf } from './vectors';
import { coordinates } from './views';

const channels = { '': f32, Int: i32, Uint: u32 };

function use(lowering: Lowering, image: Image, access: 'read' | 'write', channel: 'f32' | 'i32' | 'u32'): void {
  if ((image.access ??= access) !== access) {
    throw lowering.refuse(
      `'${image.name}' is for ${image.access === 'read' ? 'reading' : 'writing'}, and a kernel cannot do both with one image`,
      'Use two images.',
    );
  }
  if ((image.channel ??= channel) !== channel)
    throw lowering.refuse(
      `'${image.name}' is used with both ${image.channel} and ${channel} channels`,
      'Use the methods that fit its format.',
    );
}

function pixelAt(lowering: Lowering, { image, extent }: ImageValue, args: Value[]): { axes: Expr[]; valid: Expr } {
  const checked = coordinates(lowering, args, extent.length).map((value, axis) =>
    checkIndex(lowering, value, extent[axis], image.name, axis),
  );
  return {
    axes: checked.map(({ index }) => convert(index, 'i32')),
    valid: checked.reduce<Expr>((all, { valid }) => operation('both', all, valid), yes),
  };
}

/** Where the driver would wrongly multiply the layer by the number of layers, it is divided first. */
function sampleAt(lowering: Lowering, { image, extent }: ImageValue, args: Value[], scalesLayers: Expr): Expr[] {
  const axes = coordinates(lowering, args, extent.length).map((value) => toType(lowering, value, 'f32'));
  if (!image.shape.endsWith('Array')) return axes;
  const last = extent.length - 1;
  const layer = lowering.pin(axes[last], 'layer');
  const scaled = operation('div', layer, convert(extent[last], 'f32'));
  return axes.with(last, operation('select', withConstant('eq', scalesLayers, 0), layer, scaled));
}

export function imageMember(lowering: Lowering, owner: ImageValue, name: string): Value {
  const { image, extent } = owner;
  if (name === 'extent')
    return pointOf(lowering, [...extent, constant('i32', 1), constant('i32', 1)].slice(0, 3), 'extent');
  const match = /^(read|write)(|Int|Uint)$/.exec(name);
  if (!match)
    throw lowering.refuse(
      `An image has no '${name}' in a kernel`,
      'It has extent, read and write, and readInt, readUint, writeInt and writeUint.',
    );
  const lane = channels[match[2] as keyof typeof channels];

  if (match[1] === 'write') {
    return method((args) => {
      use(lowering, image, 'write', lane.name);
      const { axes, valid } = pixelAt(lowering, owner, args.slice(0, -1));
      const color = coordinates(lowering, args.slice(-1), 4).map((value) => toType(lowering, value, lane.name));
      lowering.emitIf(valid, () => {
        lowering.emit({ kind: 'writeImage', image }, [...axes, ...color]);
      });
      return nothing;
    });
  }
  return method((args) => {
    use(lowering, image, 'read', lane.name);
    const [first, ...rest] = args as (Value | undefined)[];
    const sampler = first?.kind === 'sampler' ? first.sampler : undefined;
    const { axes, valid } =
      first?.kind === 'sampler'
        ? { axes: sampleAt(lowering, owner, rest as Value[], first.scalesLayers), valid: yes }
        : pixelAt(lowering, owner, args);
    const results = ['red', 'green', 'blue', 'alpha'].map((channel) => ({
      name: channel,
      type: lane.name,
      mutable: false,
    }));
    // Every image has a first pixel, which stands in for a bad one.
    lowering.emit(
      { kind: 'readImage', image, sampler, results },
      axes.map((axis) => operation('select', valid, axis, constant(axis.type, 0))),
    );
    return vectorOf(
      lowering,
      lane,
      results.map((variable) => scalar(read(variable))),
      'color',
    );
  });
}
