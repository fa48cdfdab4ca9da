// How a kernel's parameters look from inside it, for TypeScript.
import type {
  ArrayType,
  ElementType,
  ImageKind,
  SamplerKind,
  ScalarType,
  SharedKind,
  SpecializedKind,
  StructType,
  ValueOf,
  Vector,
  ViewKind,
} from '../types';

/** One element, inside a kernel. */
export type KernelValue<Type> = Type extends ScalarType
  ? ValueOf<Type>
  : Type extends { readonly element: infer Scalar extends ScalarType; readonly width: number }
    ? Vector<ValueOf<Scalar>>
    : Type extends ArrayType<infer Element>
      ? KernelValue<Element>[]
      : Type extends StructType<infer Fields>
        ? { -readonly [Name in keyof Fields]: KernelValue<Fields[Name]> }
        : never;

export interface Point2D<Size = number> {
  readonly x: Size;
  readonly y: Size;
}

export interface Point3D<Size = number> extends Point2D<Size> {
  readonly z: Size;
}

type Position = number | bigint;

/** `Size` is `bigint` in a kernel with a long index. */
export interface KernelView<Value = number, Size = number> extends Iterable<Value> {
  [index: number]: Value;
  readonly length: Size;
  readonly extent: Size;
  get(index: Position): Value;
  set(index: Position, value: Value): void;
  subView(offset: Position, length?: Position): KernelView<Value, Size>;
}

export interface KernelView2D<Value = number, Size = number> {
  readonly length: Size;
  readonly extent: Point2D<Size>;
  get(...position: [x: Position, y: Position] | [Point2D<Position>]): Value;
  set(...given: [x: Position, y: Position, value: Value] | [position: Point2D<Position>, value: Value]): void;
  subView(
    offset: Point2D<Position> | readonly [Position, Position],
    extent?: Point2D<Position> | readonly [Position, Position],
  ): KernelView2D<Value, Size>;
}

type Triple = Point3D<Position> | readonly [Position, Position, Position];

export interface KernelView3D<Value = number, Size = number> {
  readonly length: Size;
  readonly extent: Point3D<Size>;
  get(...position: [x: Position, y: Position, z: Position] | [Point3D<Position>]): Value;
  set(
    ...given: [x: Position, y: Position, z: Position, value: Value] | [position: Point3D<Position>, value: Value]
  ): void;
  subView(offset: Triple, extent?: Triple): KernelView3D<Value, Size>;
}

declare const samplerBrand: unique symbol;
export interface KernelSampler {
  readonly [samplerBrand]: true;
}

type Coordinates = number[] | [Point2D];
type Color = Vector | readonly [number, number, number, number];

/**
 * Reads give red, green, blue and alpha. Without a sampler they take a pixel's whole coordinates, which are checked.
 * The plain methods are for normalized and float formats; the others are for signed and unsigned integer formats.
 */
export interface KernelImage {
  readonly extent: Point3D;
  read(...position: Coordinates | [KernelSampler, ...Coordinates]): Vector;
  readInt(...position: Coordinates | [KernelSampler, ...Coordinates]): Vector;
  readUint(...position: Coordinates | [KernelSampler, ...Coordinates]): Vector;
  write(...given: [...number[], Color] | [Point2D, Color]): void;
  writeInt(...given: [...number[], Color] | [Point2D, Color]): void;
  writeUint(...given: [...number[], Color] | [Point2D, Color]): void;
}

/** What a kernel's function receives for a parameter. */
export type KernelArgument<Kind, Size> =
  Kind extends ViewKind<infer Element, infer Rank>
    ? [
        undefined,
        KernelView<KernelValue<Element>, Size>,
        KernelView2D<KernelValue<Element>, Size>,
        KernelView3D<KernelValue<Element>, Size>,
      ][Rank]
    : Kind extends SharedKind<infer Element>
      ? KernelView<KernelValue<Element>>
      : Kind extends SpecializedKind<infer Element>
        ? KernelValue<Element>
        : Kind extends ImageKind
          ? KernelImage
          : Kind extends SamplerKind
            ? KernelSampler
            : Kind extends ElementType
              ? KernelValue<Kind>
              : never;
