// The numbers that describe a launch to the shim in one call. native/launch.cc reads the same layout.

const queueField = 0;
const kernelField = 1;
const dimensionsField = 2;
const globalField = 3;
const localField = 6;
const offsetField = 9;
const argumentsField = 12;
const fieldsPerArgument = 3;

const kinds = { value: 1, local: 2, object: 3, null: 4 };

/** A launch's index space. `local[0]` is 0 to leave the local size to the driver. */
export interface NDRange {
  dimensions: number;
  readonly global: number[];
  readonly local: number[];
  readonly offset: number[];
}

export class ArgumentBlock {
  readonly fields: Float64Array;
  /** Where by-value arguments are written, at the offsets that `reserveValue` gives. */
  readonly values: DataView;
  readonly #parameterCount: number;
  readonly #firstValue: number;
  #nextValue: number;

  constructor(parameterCount: number, valueBytes: number) {
    const fieldCount = argumentsField + parameterCount * fieldsPerArgument;
    this.fields = new Float64Array(fieldCount + Math.ceil(valueBytes / 8));
    this.values = new DataView(this.fields.buffer);
    this.#parameterCount = parameterCount;
    this.#nextValue = this.#firstValue = fieldCount * 8;
  }

  #set(index: number, kind: number, first: number, second: number): void {
    const field = argumentsField + index * fieldsPerArgument;
    this.fields[field] = kind;
    this.fields[field + 1] = first;
    this.fields[field + 2] = second;
  }

  reserveValue(index: number, size: number): number {
    const offset = this.#nextValue;
    this.#nextValue += size;
    this.#set(index, kinds.value, offset, size);
    return offset;
  }

  setLocal(index: number, size: number): void {
    this.#set(index, kinds.local, size, 0);
  }

  setObject(index: number, id: number, offset = 0): void {
    this.#set(index, kinds.object, id, offset);
  }

  setNull(index: number): void {
    this.#set(index, kinds.null, 0, 0);
  }

  setTarget(queueId: number, kernelId: number): void {
    this.fields[queueField] = queueId;
    this.fields[kernelField] = kernelId;
  }

  setRange({ dimensions, global, local, offset }: NDRange): void {
    const fields = this.fields;
    fields[dimensionsField] = dimensions;
    for (let axis = 0; axis < dimensions; axis++) {
      fields[globalField + axis] = global[axis];
      fields[localField + axis] = local[axis];
      fields[offsetField + axis] = offset[axis];
    }
  }

  clone(): ArgumentBlock {
    const block = new ArgumentBlock(this.#parameterCount, this.fields.byteLength - this.#firstValue);
    // By bytes, since a value's bits may spell a NaN that a copy by numbers would change.
    new Uint8Array(block.fields.buffer).set(new Uint8Array(this.fields.buffer));
    return block;
  }

  /** Replaces the id of each object argument, in order. */
  mapObjects(replace: (id: number) => number): void {
    for (let field = argumentsField; field < this.#firstValue / 8; field += fieldsPerArgument) {
      if (this.fields[field] === kinds.object) this.fields[field + 1] = replace(this.fields[field + 1]);
    }
  }
}
