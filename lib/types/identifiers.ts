import { outOfRange } from '../errors';

const keywords =
  'auto break case const continue default do else enum extern for goto if inline register restrict return signed ' +
  'sizeof static struct switch typedef union unsigned void volatile while bool true false size_t ptrdiff_t intptr_t ' +
  'uintptr_t global local constant private generic kernel read_only write_only read_write pipe vec_step ' +
  'sampler_t event_t queue_t NULL NAN INFINITY';
const reserved = new RegExp(
  String.raw`^(${keywords.replaceAll(' ', '|')}|(u?(char|short|int|long)|half|float|double)(2|3|4|8|16)?|image\d\w*_t|_[_A-Z]\w*)$`,
);

/** Checks a caller's name before it goes into OpenCL C. */
export function checkIdentifier(name: string, value: string): string {
  if (!/^[A-Za-z_]\w*$/.test(value) || reserved.test(value)) {
    throw outOfRange(name, 'an identifier that OpenCL C does not reserve', value);
  }
  return value;
}
