import { f16, type NumericArray, type ScalarType } from '../../types';
import type { RecordLayout } from './records';

/** Sizes as numpy gives them: the last axis is the fastest. Empty for a single number. */
export type Shape = readonly number[];

/** What is known of an array besides its numbers. A result that is made in its shape inherits this. */
export interface Meaning {
  /** For a picture, whose shape is (height, width) or (height, width, channels): the value of full intensity. */
  readonly white?: number;
  /** Whether its last axis holds a real and an imaginary part. */
  readonly complex?: boolean;
}

/** What a parameter asks of its data. */
export interface Wanted {
  /** A value is a scalar, a vector or a struct that is passed by value. */
  readonly as: 'array' | 'value';
  /** The numbers in each element. A picture with fewer channels gains them: grey becomes RGB, and alpha is opaque. */
  readonly width: number;
  /** For structs. The shape then counts them, and they are copied in the device's layout. */
  readonly record?: RecordLayout;
}

/** Numbers that have not been loaded yet, so that they can go straight to where the device needs them. */
export interface ArraySource extends Disposable, Meaning {
  readonly shape: Shape;
  /** What the numbers are stored as. Undefined for text and generators. */
  readonly type?: ScalarType;
  /** Tells the user of a choice that was made in reading. */
  readonly note?: string;
  /** Fills zeroed memory with the numbers as `type`, the last axis fastest. */
  copyTo(target: Uint8Array, type: ScalarType): void | Promise<void>;
}

/** Numbers in the device's layout, the last axis fastest. */
export interface ArrayData extends Meaning {
  readonly type: ScalarType;
  readonly shape: Shape;
  readonly bytes: Uint8Array;
  /** For structs, which the shape then counts. */
  readonly record?: RecordLayout;
}

export function countOf(shape: Shape): number {
  return shape.includes(0) ? 0 : shape.reduce((count, size) => count * size, 1);
}

/** As Python writes a tuple. */
export function spellShape(shape: Shape): string {
  return `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
}

/** The same memory as a typed array. Halves appear as their bits. */
export function itemsOf(bytes: Uint8Array, type: ScalarType): NumericArray {
  const arrayClass = type === f16 ? Uint16Array : type.arrayClass;
  return new arrayClass(bytes.buffer, bytes.byteOffset, bytes.length / type.byteSize);
}

export function isFloat(type: ScalarType): boolean {
  return type.name.startsWith('f');
}
