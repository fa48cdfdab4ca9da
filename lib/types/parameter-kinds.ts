// What a kernel's parameter can be, besides an element type by value.
import { checkChoice, wrongType } from '../errors';
import { checkElementType, ElementType } from './element-type';
import { ScalarType } from './scalars';

export type Access = 'read' | 'write' | 'readWrite';
export const accesses: readonly Access[] = ['read', 'write', 'readWrite'];
export type Rank = 1 | 2 | 3;

function checkAccess(access: Access | undefined): Access | undefined {
  return access === undefined ? undefined : checkChoice('access', access, accesses);
}

export class ViewKind<Element extends ElementType = ElementType, Dimensions extends Rank = Rank> {
  readonly kind = 'view';

  /** @internal */
  constructor(
    readonly element: Element,
    readonly rank: Dimensions,
    readonly access: Access | undefined,
  ) {
    checkElementType('element', element);
    checkAccess(access);
  }

  toString(): string {
    return `view${this.rank > 1 ? `${this.rank}D` : ''}(${this.element.name})`;
  }
}

/** Device memory. Without `access`, a `const` or `__constant` pointer is read and any other may be written. */
export function view<Element extends ElementType>(element: Element, access?: Access): ViewKind<Element, 1> {
  return new ViewKind(element, 1, access);
}

export function view2D<Element extends ElementType>(element: Element, access?: Access): ViewKind<Element, 2> {
  return new ViewKind(element, 2, access);
}

export function view3D<Element extends ElementType>(element: Element, access?: Access): ViewKind<Element, 3> {
  return new ViewKind(element, 3, access);
}

export class SharedKind<Element extends ElementType = ElementType> {
  readonly kind = 'shared';

  /** @internal */
  constructor(readonly element: Element) {
    checkElementType('element', element);
  }

  toString(): string {
    return `shared(${this.element.name})`;
  }
}

/** Memory that a group shares (`__local`). The launch passes how many elements it holds. */
export function shared<Element extends ElementType>(element: Element): SharedKind<Element> {
  return new SharedKind(element);
}

export class SpecializedKind<Element extends ScalarType = ScalarType> {
  readonly kind = 'specialized';

  /** @internal */
  constructor(readonly element: Element) {
    if (!(element instanceof ScalarType)) throw wrongType('element', 'a scalar type such as i32', element);
  }

  toString(): string {
    return `specialized(${this.element.name})`;
  }
}

/** For TypeScript kernels: a number that is compiled in, with one variant of the kernel for each value. */
export function specialized<Element extends ScalarType>(element: Element): SpecializedKind<Element> {
  return new SpecializedKind(element);
}

export type ImageShape = '1d' | '1dArray' | '2d' | '2dArray' | '3d';

export class ImageKind {
  readonly kind = 'image';

  /** @internal */
  constructor(
    readonly shape: ImageShape,
    readonly access: Access | undefined,
  ) {
    checkAccess(access);
  }

  toString(): string {
    return `image${this.shape.replace('d', 'D')}()`;
  }
}

export const image1D = (access?: Access): ImageKind => new ImageKind('1d', access);
export const image1DArray = (access?: Access): ImageKind => new ImageKind('1dArray', access);
export const image2D = (access?: Access): ImageKind => new ImageKind('2d', access);
export const image2DArray = (access?: Access): ImageKind => new ImageKind('2dArray', access);
export const image3D = (access?: Access): ImageKind => new ImageKind('3d', access);

export class SamplerKind {
  readonly kind = 'sampler';

  toString(): string {
    return 'sampler()';
  }
}

export const sampler = (): SamplerKind => new SamplerKind();

export type ParameterKind = ElementType | ViewKind | SharedKind | SpecializedKind | ImageKind | SamplerKind;

export function checkParameterKind(name: string, value: unknown): ParameterKind {
  if (
    [ElementType, ViewKind, SharedKind, SpecializedKind, ImageKind, SamplerKind].some((kind) => value instanceof kind)
  )
    return value as ParameterKind;
  throw wrongType(name, 'a parameter kind such as f32 or view(f32)', value);
}
