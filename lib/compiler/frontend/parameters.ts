// Gives each of a kernel's parameters its value inside the kernel, and its place in a launch.
import type { Kernel } from '../../language';
import { ElementType, ImageKind, ScalarType, SharedKind, SpecializedKind, ViewKind } from '../../types';
import { builtin, constant, convert, read } from '../ir/build';
import {
  type Binding,
  type Expr,
  firstInputAt,
  type Input,
  type Literal,
  type Memory,
  type Storage,
  storageSize,
  widened,
} from '../ir/nodes';
import { formOf } from './aggregates';
import { aggregate } from './cells';
import { pointOf } from './intrinsics/vectors';
import type { Lowering } from './lowering';
import { denseView, partsOf, size, uniformStorage } from './memory';
import { computedAs } from './numbers';
import { type Origin, scalar, type Value } from './values';

/** What a variant of a kernel may assume about its arguments. */
export interface Assumptions {
  /** One for each specialized parameter, in order. Without them, those parameters are passed like any other. */
  readonly constants: readonly Literal[] | undefined;
  /** Whether some view may have a stride other than 1 along X. */
  readonly strided: boolean;
  /** For the package's own kernels: their views and shared parameters need no checks. */
  readonly trusted?: boolean;
  /** Whether a launch is one slice of a call on several devices. */
  readonly sliced?: boolean;
}

/** A binding, less what only the finished kernel shows. */
export type Draft = Exclude<Binding, { kind: 'view' }> | Omit<Binding & { kind: 'view' }, 'writes' | 'replaces'>;

const mostValueParts = 1024;

export class ParameterList {
  readonly inputs: Input[] = [];
  readonly bindings: Draft[] = [];
  inputSize = firstInputAt;
  readonly #lowering: Lowering;
  readonly #assumptions: Assumptions;
  #constantsTaken = 0;

  constructor(lowering: Lowering, assumptions: Assumptions) {
    this.#lowering = lowering;
    this.#assumptions = assumptions;
  }

  #reserve(bytes: number, alignment: number): number {
    const at = Math.ceil(this.inputSize / alignment) * alignment;
    this.inputSize = at + bytes;
    return at;
  }

  #input(name: string, storage: Storage, offset: number, isExtent = false): Expr {
    const variable = { name, type: widened(storage), mutable: false };
    this.inputs.push({ variable, storage, offset, isExtent });
    return read(variable);
  }

  /** One input for each axis. */
  #axes(name: string, storage: Storage, rank: number, isExtent: boolean): { at: number; axes: Expr[] } {
    const bytes = storageSize(storage);
    const at = this.#reserve(rank * bytes, bytes);
    return {
      at,
      axes: Array.from({ length: rank }, (_, axis) =>
        this.#input(rank > 1 ? `${name}_${'xyz'[axis]}` : name, storage, at + axis * bytes, isExtent),
      ),
    };
  }

  #valueAt(name: string, type: ElementType, at: number): Value {
    const lowering = this.#lowering;
    if (this.inputs.length > mostValueParts)
      throw lowering.refuse(`'${name}' has too many parts to pass by value`, 'Pass it in a view.');
    if (type instanceof ScalarType) {
      const input = this.#input(name, type.name as Storage, at);
      return scalar(convert(input, computedAs(lowering, input.type)));
    }
    const parts = partsOf(type);
    const entries = parts.map((part): [string, Value] => [
      part.key,
      this.#valueAt(`${name}_${part.key}`, part.type, at + part.offset),
    ]);
    return aggregate(
      lowering,
      { ...formOf(type), entries },
      name,
      `parameter ${at} ${type.name}`,
      parts.map((part) => part.type),
    );
  }

  #origin(name: string, space: Memory['space'], element: ElementType, access: Origin['access'] = 'readWrite'): Origin {
    return this.#lowering.facts.keep('parameters', String(this.bindings.length), () => ({
      memory: { name, space, storage: uniformStorage(element) },
      element,
      access,
      checked: !this.#assumptions.trusted,
    }));
  }

  #view(name: string, { element, rank, access }: ViewKind): Value {
    const origin = this.#origin(name, 'global', element, access);
    const offsetAt = this.#reserve(8, 8);
    const strides = this.#axes(`${name}_stride`, 'i64', rank, false);
    const extent = this.#axes(
      `${name}_${rank > 1 ? 'extent' : 'length'}`,
      this.#lowering.kernel.long ? 'i64' : 'i32',
      rank,
      true,
    );
    const window = this.#assumptions.sliced
      ? this.#axes(`${name}_window`, extent.axes[0].type as Storage, 2, true)
      : undefined;
    origin.window = window && { first: window.axes[0], count: window.axes[1], length: extent.axes[rank - 1] };
    this.bindings.push({
      name,
      kind: 'view',
      windowAt: window?.at,
      memory: origin.memory,
      offsetAt,
      extentAt: extent.at,
      stridesAt: strides.at,
    });
    const own = strides.axes.map((stride, axis) => (axis === 0 && !this.#assumptions.strided ? size(1) : size(stride)));
    return { ...denseView(origin, extent.axes), strides: own };
  }

  add(name: string, kind: Kernel['parameters'][number]): Value {
    const lowering = this.#lowering;
    const literal = kind instanceof SpecializedKind ? this.#assumptions.constants?.[this.#constantsTaken++] : undefined;
    if (kind instanceof SpecializedKind && literal !== undefined) {
      this.bindings.push({ name, kind: 'constant' });
      return scalar(constant(computedAs(lowering, widened(kind.element.name as Storage)), literal));
    }
    if (kind instanceof ElementType || kind instanceof SpecializedKind) {
      const type = kind instanceof SpecializedKind ? kind.element : kind;
      const at = this.#reserve(type.byteSize, Math.min(type.alignment, 8));
      this.bindings.push({ name, kind: 'value', type, at });
      return this.#valueAt(name, type, at);
    }
    if (kind instanceof ViewKind) return this.#view(name, kind);
    if (kind instanceof SharedKind) {
      if (!lowering.kernel.grouped)
        throw lowering.refuse(
          `'${name}' is shared memory, and this kernel is grouped implicitly`,
          'Leave the index out of the parameter list.',
        );
      const origin = this.#origin(name, 'shared', kind.element);
      const { at, axes } = this.#axes(`${name}_length`, 'i32', 1, true);
      this.bindings.push({ name, kind: 'shared', memory: origin.memory, lengthAt: at });
      return denseView(origin, axes);
    }
    if (kind instanceof ImageKind) {
      if (kind.access === 'readWrite')
        throw lowering.refuse(`'${name}' cannot be both read and written`, 'Use two images.');
      const image = { name, shape: kind.shape, access: kind.access, channel: undefined };
      const { at, axes } = this.#axes(
        `${name}_extent`,
        'i32',
        Number(kind.shape[0]) + Number(kind.shape.endsWith('Array')),
        true,
      );
      this.bindings.push({ name, kind: 'image', image, extentAt: at });
      return { kind: 'image', image, extent: axes };
    }
    const sampler = { name };
    const at = this.#reserve(4, 4);
    this.bindings.push({ name, kind: 'sampler', sampler, scalesLayersAt: at });
    return { kind: 'sampler', sampler, scalesLayers: this.#input(`${name}_scalesLayers`, 'i32', at) };
  }
}

export function indexValue(lowering: Lowering, { rank, long }: NonNullable<Kernel['index']>, name: string): Value {
  const axes = Array.from({ length: rank }, (_, axis) => builtin('globalIndex', axis, long ? 'i64' : 'i32'));
  return rank === 1 ? scalar(axes[0]) : pointOf(lowering, axes, name);
}
