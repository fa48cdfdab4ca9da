// The stages in order: the front end, the passes, and a backend.
import { wrongType } from '../errors';
import { Kernel } from '../language';
import type { ParameterKind } from '../types';
import { emitJavaScript, type JavaScriptKernel } from './backends/javascript';
import { emitOpenCL } from './backends/opencl';
import { type Slot, slotsOf } from './backends/shared';
import { sourceMapComment } from './backends/source-map';
import { lowerKernel } from './frontend/kernel';
import type { Assumptions } from './frontend/parameters';
import type { Module, Variable } from './ir/nodes';
import { printModule } from './ir/print';
import { verifyModule } from './ir/verify';
import { eachStatement, type Survey, survey } from './ir/walk';
import { checkCompileOptions, type CompileOptions } from './options';
import { secureBarriers } from './passes/barriers';
import { removeDeadCode } from './passes/dead-code';
import { findLaunchChecks, type LaunchChecks, withoutCovered } from './passes/launch-checks';
import { proveRanges } from './passes/ranges';
import { markReplacedViews } from './passes/replacing';
import { seeWholeGrid } from './passes/whole-grid';
import { findNeeds, type Needs, requireTarget } from './requirements';
import { Captures } from './source/captures';
import { sourceOf } from './source/function-source';
import { nameInErrors } from './source/locate';
import { Refusal } from './source/refusal';
import { checkTarget, type Target } from './target';
import { explain, type Explanation } from './vector/explanation';
import { type Plan, planVectors, type Remark, scalarPlan } from './vector/plan';

type Kinds = readonly ParameterKind[];

/** @internal Turns a refusal into the error that users see, which is when its position is looked up. */
export function reporting<Result>(kernel: Kernel, compileIt: () => Result): Result {
  try {
    return compileIt();
  } catch (error) {
    throw error instanceof Refusal ? error.toError(nameInErrors(kernel.name, sourceOf(kernel.body))) : error;
  }
}

function buildModule(kernel: Kernel, captures: Captures, options: CompileOptions, assumptions: Assumptions): Module {
  const slicesGrid = assumptions.sliced === true && !kernel.index;
  const frontEnd = {
    ...options,
    inlineAll: options.inlining === 'aggressive' || slicesGrid,
    narrowDoubles: options.math === 'fast32',
  };
  const lowered = lowerKernel(kernel, captures, frontEnd, assumptions);
  let { module } = lowered;
  const run = (stage: string, pass: (given: Module) => Module): void => {
    module = pass(module);
    if (options.verify) verifyModule(module, `after ${stage}`);
  };
  const { failed } = lowered;
  const removeDead = (given: Module, kept?: Variable): Module => {
    for (const helper of survey(given).helpers) helper.body = removeDeadCode(helper.body);
    return { ...given, body: removeDeadCode(given.body, kept) };
  };

  run('the front end', (given) => (kernel.index?.rank === 1 ? markReplacedViews(given) : given));
  if (slicesGrid) run('slicing the grid', seeWholeGrid);
  if (options.optimization === 'O2') {
    run('proving ranges', (given) =>
      removeDead({ ...given, body: proveRanges(given, removeDead(given, failed).body) }, failed),
    );
  }
  if (failed) run('securing barriers', (given) => secureBarriers(given, failed));
  if (options.optimization !== 'O0') run('removing dead code', removeDead);
  return module;
}

/** A kernel in clkit's intermediate representation, which is the same for every target. */
export class KernelIR<Parameters extends Kinds = Kinds> {
  readonly kernel: Kernel<Parameters>;
  readonly options: CompileOptions;
  /** @internal */
  readonly module: Module;
  /** @internal */
  readonly found: Survey;
  /** @internal */
  readonly needs: Needs;
  /** @internal */
  readonly captures: Captures;
  /** @internal Undefined if there are none. */
  readonly launchChecks: LaunchChecks | undefined;
  readonly #assumptions: Assumptions;

  /** @internal Throws a `Refusal`. */
  constructor(kernel: Kernel<Parameters>, options: CompileOptions, captures: Captures, assumptions: Assumptions) {
    this.kernel = kernel;
    this.options = options;
    this.captures = captures;
    this.#assumptions = assumptions;
    this.module = buildModule(kernel, captures, options, assumptions);
    this.found = survey(this.module);
    this.needs = findNeeds(this.module, this.found);
    // With barriers or in debug mode, the simulator records more than failed checks in the fault log.
    const hoists = kernel.index && options.optimization === 'O2' && !options.debug && !this.found.kinds.has('barrier');
    const launchChecks = hoists ? findLaunchChecks(this.module) : undefined;
    this.launchChecks = launchChecks?.checks.length ? launchChecks : undefined;
  }

  /** @internal The same kernel under other options. */
  with(changes: Partial<CompileOptions>): KernelIR<Parameters> {
    return new KernelIR(this.kernel, { ...this.options, ...changes }, this.captures, this.#assumptions);
  }

  /** Generates source for a target. What `target` leaves out is as on a usual OpenCL device. */
  emit(target?: Partial<Target>): CompiledKernel<Parameters> {
    const checked = checkTarget(target);
    return reporting(this.kernel, () => new CompiledKernel(this, checked));
  }

  /** For reading. Its form may change in any release. */
  toString(): string {
    return printModule(this.module);
  }
}

function whyScalar({ kernel, options }: KernelIR, { language, vectorWidth }: Target): string | undefined {
  if (!kernel.index) return 'an explicitly grouped kernel manages its own work-items';
  if (language !== 'opencl') return 'the simulator has no vectors';
  if (options.vectorize === false) return 'vectorising is turned off';
  if (options.vectorize !== true) return undefined;
  if (options.optimization === 'O0') return "the optimisation level is 'O0'";
  return vectorWidth < 4 ? 'the device runs work-items side by side by itself' : undefined;
}

function chooseWidth<Parameters extends Kinds>(
  given: KernelIR<Parameters>,
  target: Target,
): { ir: KernelIR<Parameters>; width: number; plan: Plan } {
  const scalar = (plan: Plan): ReturnType<typeof chooseWidth<Parameters>> => ({ ir: given, width: 1, plan });
  const reason = whyScalar(given, target);
  if (reason) return scalar(scalarPlan(given.module.site, reason));
  let ir = given;
  try {
    if (given.found.helpers.size > 0) ir = given.with({ inlining: 'aggressive' });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return scalar(scalarPlan(error.site, 'its helpers are too large to expand'));
  }
  const { vectorize } = given.options;
  const { module, launchChecks } = ir;
  const body = launchChecks ? removeDeadCode(withoutCovered(module.body, launchChecks)) : module.body;
  const plan = planVectors({ ...module, body }, vectorize !== true);
  // Two registers at a time hide each instruction's latency, and more than that would spill.
  const width = typeof vectorize === 'number' ? vectorize : target.vectorWidth >= (ir.needs.f64 ? 16 : 8) ? 16 : 8;
  return plan.lanes ? { ir, width, plan } : scalar(plan);
}

/** A kernel as OpenCL C or JavaScript. An accelerator for that language can load it. */
export class CompiledKernel<Parameters extends Kinds = Kinds> {
  readonly ir: KernelIR<Parameters>;
  readonly target: Target;
  /** For reading. How it takes its arguments may change in any release. */
  readonly source: string;
  /** How many consecutive indices one work-item computes. */
  readonly width: number;
  readonly #remarks: readonly Remark[];
  /** @internal The name of the function in OpenCL C. */
  readonly entry: string = '';
  /** @internal */
  readonly slots: readonly Slot[];
  /** @internal */
  readonly javascript: JavaScriptKernel | undefined;

  /** @internal Throws a `Refusal`. */
  constructor(given: KernelIR<Parameters>, target: Target) {
    const { ir, width, plan } = chooseWidth(given, target);
    this.width = width;
    this.#remarks = plan.remarks;
    const { module, found, needs, options } = ir;
    requireTarget(module, found, needs, target);
    this.ir = ir;
    this.target = target;
    const isJavaScript = target.language === 'javascript';
    // The simulator reports races and divergent barriers as faults too.
    this.slots = slotsOf(module, found, isJavaScript && (options.debug || found.kinds.has('barrier')));
    if (!isJavaScript) {
      ({ source: this.source, entry: this.entry } = emitOpenCL(
        module,
        found,
        needs,
        this.slots,
        options,
        target,
        plan.lanes && { lanes: plan.lanes, width },
      ));
      return;
    }
    eachStatement(module.body, ({ kind, bodies, site }) => {
      if (kind === 'native' && bodies.length === 0)
        throw new Refusal(
          site,
          'The simulator cannot run OpenCL C',
          'Give inlineOpenCL a fallback function as its last argument.',
        );
    });
    this.javascript = emitJavaScript(module, found, this.slots, options, target);
    const { lines } = this.javascript;
    this.source = `${[...lines.map(({ text }) => text), ...(options.debug ? [sourceMapComment(lines)] : [])].join('\n')}\n`;
  }

  /** Says whether the kernel was vectorised and why, and what makes it slower, by source line. */
  explain(): Explanation {
    return explain(nameInErrors(this.ir.kernel.name, this.ir.module.site.source), this.width, this.#remarks);
  }
}

/** @internal */
export function checkKernel(kernel: unknown): void {
  if (!(kernel instanceof Kernel)) throw wrongType('kernel', 'a kernel, from kernel(parameters, body)', kernel);
}

/** Compiles a kernel as far as the IR, reading what it captures. Specialized parameters count as plain ones. */
export function lower<Parameters extends Kinds>(
  kernel: Kernel<Parameters>,
  options?: Partial<CompileOptions>,
): KernelIR<Parameters> {
  checkKernel(kernel);
  const checked = checkCompileOptions(options);
  return reporting(
    kernel,
    () => new KernelIR(kernel, checked, new Captures(kernel.captures), { constants: undefined, strided: false }),
  );
}

/** `lower` and `emit` in one. It needs no device. */
export function compile<Parameters extends Kinds>(
  kernel: Kernel<Parameters>,
  target?: Partial<Target>,
  options?: Partial<CompileOptions>,
): CompiledKernel<Parameters> {
  return lower(kernel, options).emit(target);
}
