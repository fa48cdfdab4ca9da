// What a kernel needs of its device and its launch.
import { isLong, type Memory, type Module, type Statement } from './ir/nodes';
import { eachExpr, eachStatement, type Survey } from './ir/walk';
import type { Site } from './source/function-source';
import { Refusal } from './source/refusal';
import type { Target } from './target';

/** Work-items' arrays lie on a CPU driver's stack, for a whole group at once if the kernel has barriers. */
const mostPrivateBytes = 2 ** 18;

export function staticBytes({ memories }: Survey, space: Memory['space']): number {
  return [...memories].reduce((sum, memory) => sum + (memory.space === space ? (memory.byteSize ?? 0) : 0), 0);
}

function findSite(module: Module, { helpers }: Survey, test: (statement: Statement) => boolean): Site | undefined {
  let site: Site | undefined;
  for (const { body } of [module, ...helpers])
    eachStatement(body, (statement) => (site ??= test(statement) ? statement.site : undefined));
  return site;
}

function usesDoubles(statement: Statement): boolean {
  let found = false;
  eachExpr(statement.args, ({ type }) => (found ||= type === 'f64'));
  return found;
}

/** Where the kernel first needs each optional capability. */
export type Needs = Record<'f64' | 'int64Atomics' | 'images', Site | undefined>;

export function findNeeds(module: Module, found: Survey): Needs {
  return {
    f64: findSite(module, found, usesDoubles),
    int64Atomics: findSite(module, found, (statement) => statement.kind === 'atomic' && isLong(statement.storage)),
    images: module.bindings.some(({ kind }) => kind === 'image' || kind === 'sampler') ? module.site : undefined,
  };
}

const lacking = {
  f64: ['This needs f64, which the device lacks', "Use f32, or math('fast32') to compute doubles as floats."],
  int64Atomics: ['This needs 64-bit atomics, which the device lacks', 'Use a view of 32-bit numbers.'],
  images: ['This needs images, which the device lacks', 'Use a 2D view.'],
} as const;

export function requireTarget(module: Module, found: Survey, needs: Needs, target: Target): void {
  for (const capability of ['f64', 'int64Atomics', 'images'] as const) {
    const site = needs[capability];
    if (site && !target[capability]) throw new Refusal(site, lacking[capability][0], lacking[capability][1]);
  }
  const rooms = [
    ['shared', target.sharedMemorySize, 'Use smaller tiles.'],
    ['constant', target.constantMemorySize, 'Pass large arrays as views.'],
    ['private', mostPrivateBytes, 'Use a view for large scratch space.'],
  ] as const;
  for (const [space, room, hint] of rooms) {
    const bytes = staticBytes(found, space);
    if (bytes > room)
      throw new Refusal(
        module.site,
        `The kernel needs ${bytes} bytes of ${space === 'private' ? 'local' : space} memory, and the limit is ${room}`,
        hint,
      );
  }
}
