// The process in which `clkit build` compiles, since a driver's compiler may crash it.
import { describeFailure } from '../../jobs/errors';
import { isModule } from '../../jobs/job';
import type * as openCL from './opencl';
import type { BuildRequest, Outcome } from './request';
import type * as typeScript from './typescript';

/* eslint-disable @typescript-eslint/no-require-imports -- a file needs only one of them */
const loadOpenCL = (): typeof openCL => require('./opencl') as typeof openCL;
const loadTypeScript = (): typeof typeScript => require('./typescript') as typeof typeScript;
/* eslint-enable @typescript-eslint/no-require-imports */

async function compile(request: BuildRequest): Promise<Outcome> {
  try {
    const build = isModule(request.step.file) ? loadTypeScript().buildTypeScript : loadOpenCL().buildOpenCL;
    return { product: await build(request) };
  } catch (error) {
    return { failure: describeFailure(error) };
  }
}

process.stderr.on('error', () => undefined);
// Without this, a compiler that never returns would outlive a command that was killed.
process.once('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.once('message', (request: BuildRequest) => {
  // It ends itself, since the user's module may have left a timer running.
  void compile(request).then((outcome) =>
    process.stderr.write('', () => process.send?.(outcome, () => process.exit())),
  );
});
