import { wrongType } from '../errors';

export type NumericArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

export interface NumericArrayClass<Instance extends NumericArray = NumericArray> {
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
  new (length: number): Instance;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Instance;
}

declare const phantom: unique symbol;

/**
 * Describes an element once, for TypeScript, the host and the device.
 * `Value` is one element in JavaScript, and `Host` is many.
 */

export abstract class ElementType<Value = unknown, Host = unknown> {
  declare readonly [phantom]: { value: Value; host: Host };

  /** How clkit spells it, such as `f32`. Two types with one name are the same type. */
  abstract readonly name: string;
  /** How OpenCL C spells it, such as `float`. */
  abstract readonly clName: string;
  abstract readonly byteSize: number;
  abstract readonly alignment: number;

  /** @internal An element type is also a function, which converts to it. */
  constructor() {
    const self = Object.setPrototypeOf(
      (...given: unknown[]): unknown => self.convert(given),
      new.target.prototype,
    ) as this;
    return self;
  }

  /** @internal */
  abstract convert(given: unknown[]): unknown;

  /** @internal Checks one element, which the caller knows as `name`, and writes it in the device's layout. */
  abstract store(target: DataView, offset: number, value: unknown, name: string): void;
  /** @internal */
  abstract load(source: DataView, offset: number): Value;

  toString(): string {
    return this.name;
  }
}

Object.setPrototypeOf(ElementType.prototype, Function.prototype);

/** One element of the type, in JavaScript. */
export type ValueOf<Type extends ElementType> = Type[typeof phantom]['value'];
/** What reading a buffer of the type gives. */
export type ArrayOf<Type extends ElementType> = Type[typeof phantom]['host'];

export function checkElementType(name: string, type: unknown): ElementType {
  if (!(type instanceof ElementType)) throw wrongType(name, 'an element type such as f32', type);
  return type;
}
