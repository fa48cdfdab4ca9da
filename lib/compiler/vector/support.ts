// The OpenCL C that vector code leans on. A mask is a vector of int: -1 in active lanes, and 0 in idle ones.
import { cTypes } from '../backends/opencl-expressions';
import { type Storage, storageSize, type Type } from '../ir/nodes';

const fetchAheadBytes = 2048;
const outOfLine = '__attribute__((noinline)) static';

export class VectorSupport {
  /** Each comes after those that it uses. */
  readonly definitions = new Map<string, string>();
  readonly width: number;
  readonly lanes: string[];

  constructor(width: number) {
    this.width = width;
    this.lanes = Array.from({ length: width }, (_, lane) => `s${lane.toString(16)}`);
    this.definitions.set('masks', this.#maskMacros());
  }

  typeOf(type: Type | Storage): string {
    return `${type === 'bool' ? 'int' : cTypes[type]}${this.width}`;
  }

  /** The portable forms of these compile to slow code on PoCL, so x86 gets its own instructions.
   * The portable choice is made bit by bit, since rusticl and Oclgrind each get some vector ternaries wrong. */
  #maskMacros(): string {
    const signs = (half: string): string => `__builtin_ia32_movmskps256(as_float8(${half}))`;
    const wide = this.width === 16;
    return `#if defined(__clang__) && defined(__AVX512DQ__) && defined(__AVX512VL__)
#define CLKIT_BITS(mask) __builtin_ia32_cvtd2mask${wide ? 512 : 256}(mask)
#define CLKIT_LOAD_SOME(from, mask) __builtin_ia32_loaddqusi${wide ? 512 : 256}_mask((const void*)(size_t)(from), (${this.typeOf('i32')})0, CLKIT_BITS(mask))
#define CLKIT_STORE_SOME(to, value, mask) __builtin_ia32_storedqusi${wide ? 512 : 256}_mask((void*)(size_t)(to), value, CLKIT_BITS(mask))
#elif defined(__clang__) && defined(__AVX2__)
#define CLKIT_BITS(mask) (${wide ? `${signs('(mask).lo')} | ${signs('(mask).hi')} << 8` : signs('mask')})
#define CLKIT_LOAD8(from, mask) __builtin_ia32_maskloadd256((const void*)(size_t)(from), mask)
#define CLKIT_STORE8(to, value, mask) __builtin_ia32_maskstored256((void*)(size_t)(to), mask, value)
#define CLKIT_LOAD_SOME(from, mask) ${wide ? '(int16)(CLKIT_LOAD8(from, (mask).lo), CLKIT_LOAD8((from) + 8, (mask).hi))' : 'CLKIT_LOAD8(from, mask)'}
#define CLKIT_STORE_SOME(to, value, mask) ${wide ? '(CLKIT_STORE8(to, (value).lo, (mask).lo), CLKIT_STORE8((to) + 8, (value).hi, (mask).hi))' : 'CLKIT_STORE8(to, value, mask)'}
#endif
#ifdef CLKIT_BITS
#define CLKIT_FETCH_AHEAD(at) __builtin_prefetch((const char*)((size_t)(at) + ${fetchAheadBytes}))
#define CLKIT_ANY(mask) (CLKIT_BITS(mask) != 0)
#define CLKIT_ALL(mask) (CLKIT_BITS(mask) == ${2 ** this.width - 1})
#define CLKIT_CONVERT(value, type) __builtin_convertvector(value, type)
#define CLKIT_PICK(type, mask, set, clear) ((mask) ? (set) : (clear))
#else
#define CLKIT_FETCH_AHEAD(at)
#define CLKIT_ANY(mask) any(mask)
#define CLKIT_ALL(mask) all(mask)
#define CLKIT_CONVERT(value, type) convert_##type(value)
#define CLKIT_PICK(type, mask, set, clear) bitselect(clear, set, as_##type(mask))
#endif`;
  }

  #define(name: string, result: string, parameters: string, body: string, prefix = 'static inline'): string {
    this.definitions.set(name, `${prefix} ${result} ${name}(${parameters}) {\n  ${body}\n}`);
    return name;
  }

  /** Each lane's number times the stride. */
  steps(type: Type, stride: number): string {
    return `(${this.typeOf(type)})(${this.lanes.map((_, lane) => lane * stride).join(', ')})`;
  }

  /** Chooses by a comparison of values as wide as those that it chooses between. */
  pick(type: Type, comparison: string, whenSet: string, whenClear: string): string {
    return `CLKIT_PICK(${this.typeOf(type)}, ${comparison}, ${whenSet}, ${whenClear})`;
  }

  select(type: Type, mask: string, whenSet: string, whenClear: string): string {
    const isWide = type !== 'bool' && (type === 'size' || storageSize(type) === 8);
    return this.pick(type, isWide ? `CLKIT_CONVERT(${mask}, ${this.typeOf('i64')})` : mask, whenSet, whenClear);
  }

  /** A function that gives the greatest value among the active lanes, of which there must be one. */
  greatestActive(type: Type): string {
    const [scalar, vector] = [cTypes[type], this.typeOf(type)];
    const least = type.startsWith('u') ? '0' : scalar === 'int' ? 'INT_MIN' : 'LONG_MIN';
    const steps = [`const ${vector} of${this.width} = ${this.select(type, 'mask', 'value', `(${vector})(${least})`)};`];
    for (let width = this.width / 2; width >= 1; width /= 2) {
      const [low, high] = [`of${width * 2}.lo`, `of${width * 2}.hi`];
      steps.push(`const ${scalar}${width > 1 ? width : ''} of${width} = ${low} > ${high} ? ${low} : ${high};`);
    }
    return this.#define(
      `clkit_greatest_${scalar}`,
      scalar,
      `${vector} value, ${this.typeOf('bool')} mask`,
      [...steps, 'return of1;'].join('\n  '),
    );
  }

  /** PoCL's own `pow` and `fmod` give wrong results for vectors of doubles, so those go lane by lane. */
  binaryFunction(name: 'pow' | 'fmod', type: Type): string {
    if (type !== 'f64') return name;
    const vector = this.typeOf(type);
    const body = `return (${vector})(${this.lanes.map((lane) => `${name}(a.${lane}, b.${lane})`).join(', ')});`;
    return this.#define(`clkit_${name}_lanes`, vector, `${vector} a, ${vector} b`, body, outOfLine);
  }

  /** On PoCL, one large angle among floats spoils the lanes with tiny ones, so the two kinds are computed apart. */
  mathFunction(name: string, type: Type): string {
    if (type !== 'f32' || !/^(sin|cos|tan)$/.test(name)) return name;
    const vector = this.typeOf(type);
    const body = [
      `const ${this.typeOf('bool')} small = fabs(a) < 32.0f;`,
      `const ${vector} near = ${name}(${this.pick(type, 'small', 'a', `(${vector})(0.0f)`)});`,
      'if (CLKIT_ALL(small)) return near;',
      `return ${this.pick(type, 'small', 'near', `${name}(a)`)};`,
    ];
    return this.#define(`clkit_${name}_lanes`, vector, `${vector} a`, body.join('\n  '));
  }

  #pointer(space: string, storage: Storage, writable: boolean): string {
    return `__${space} ${writable || space === 'constant' ? '' : 'const '}${cTypes[storage]}* at`;
  }

  gather(space: string, storage: Storage, index: Type): string {
    const parameters = `${this.#pointer(space, storage, false)}, ${this.typeOf(index)} index`;
    const each = `return (${this.typeOf(storage)})(${this.lanes.map((lane) => `at[index.${lane}]`).join(', ')});`;
    const atOnce = `return as_${this.typeOf(storage)}(__builtin_ia32_gathersiv16si((int16)0, (const void*)(size_t)at, index, 0xffff, 4));`;
    const body =
      this.width === 16 && index === 'i32' && storageSize(storage) === 4
        ? `#if defined(CLKIT_BITS) && defined(__AVX512F__)\n  ${atOnce}\n  #else\n  ${each}\n  #endif`
        : each;
    return this.#define(`clkit_gather_${space}_${storage}_${cTypes[index]}`, this.typeOf(storage), parameters, body);
  }

  /**
   * The lanes store in order, so of two with one address the later wins. Under a mask each has a branch, and drivers are
   * slow to compile many copies of that.
   */
  scatter(storage: Storage, index: Type, masked = true): string {
    const parameters = `${this.#pointer('global', storage, true)}, ${this.typeOf(index)} index, ${this.typeOf(storage)} value, ${this.typeOf('bool')} mask`;
    const body = this.lanes.map((lane) => `if (mask.${lane}) at[index.${lane}] = value.${lane};`).join('\n  ');
    const name = `clkit_scatter_${masked ? 'some' : 'all'}_${storage}_${cTypes[index]}`;
    return this.#define(name, 'void', parameters, body, masked ? outOfLine : undefined);
  }

  /** Loads consecutive numbers, touching only those of active lanes. */
  loadSome(space: string, storage: Storage): string {
    const vector = this.typeOf(storage);
    const each = `return CLKIT_ALL(mask) ? vload${this.width}(0, at) : (${vector})(${this.lanes.map((lane, offset) => `(${cTypes[storage]})(mask.${lane} ? at[${offset}] : 0)`).join(', ')});`;
    const body =
      storageSize(storage) === 4
        ? `#ifdef CLKIT_BITS\n  return as_${vector}(CLKIT_LOAD_SOME(at, mask));\n  #else\n  ${each}\n  #endif`
        : each;
    return this.#define(
      `clkit_load_${space}_${storage}`,
      vector,
      `${this.#pointer(space, storage, false)}, ${this.typeOf('bool')} mask`,
      body,
    );
  }

  /** PoCL's vstore writes a vector in pieces. */
  storeAll(storage: Storage): string {
    const vector = this.typeOf(storage);
    const whole = `typedef ${vector} __attribute__((aligned(${storageSize(storage)}), may_alias)) unaligned;\n  *(__global unaligned*)at = value;`;
    return this.#define(
      `clkit_store_all_${storage}`,
      'void',
      `${this.#pointer('global', storage, true)}, ${vector} value`,
      `#ifdef CLKIT_BITS\n  ${whole}\n  #else\n  vstore${this.width}(value, 0, at);\n  #endif`,
    );
  }

  storeSome(storage: Storage): string {
    const scatter = this.scatter(storage, 'i32');
    const each = `${scatter}(at, ${this.steps('i32', 1)}, value, mask);`;
    const some =
      storageSize(storage) === 4
        ? `\n  #ifdef CLKIT_BITS\n  CLKIT_STORE_SOME(at, as_${this.typeOf('i32')}(value), mask);\n  #else\n  ${each}\n  #endif`
        : ` ${each}`;
    const parameters = `${this.#pointer('global', storage, true)}, ${this.typeOf(storage)} value, ${this.typeOf('bool')} mask`;
    return this.#define(
      `clkit_store_${storage}`,
      'void',
      parameters,
      `if (CLKIT_ALL(mask)) ${this.storeAll(storage)}(at, value);\n  else${some}`,
    );
  }
}
