// Runs tests on addons built with sanitizers: node scripts/sanitize.js [jest's own arguments]
// AddressSanitizer, LeakSanitizer and UBSan come first, then ThreadSanitizer. With arguments, only jest runs, under the
// first three. It needs Linux, GCC, CMake and PoCL, and a built library.
'use strict';
const { execFileSync, spawnSync } = require('node:child_process');
const { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const { cmakeJs } = require('./support/cmake');
const { main, root, ScriptError } = require('./support/shell');

const directory = join(root, '.build', 'sanitize');
const reports = join(directory, 'reports');
const log = `log_path="${join(reports, 'report')}"`;

/**
 * @typedef {object} Pass
 * @property {string} sanitizers As the compiler names them.
 * @property {string} runtime
 * @property {string[]} hooks Symbols that only an instrumented addon has.
 * @property {RegExp} planted The report that test/native/canary.cc must cause.
 * @property {NodeJS.ProcessEnv} options
 */

/** @type {Record<'address' | 'thread', Pass>} */
const passes = {
  address: {
    sanitizers: 'address,undefined',
    runtime: 'libasan.so',
    hooks: ['__asan_report_', '__ubsan_handle_'],
    planted: /Direct leak[^]*canary\.cc/,
    options: {
      // Node and the drivers handle some signals, and Oclgrind preloads itself first. Leaks count only in Node, and not
      // in the linker that PoCL runs: %b is the program's name.
      ASAN_OPTIONS:
        `verify_asan_link_order=0:allocator_may_return_null=1:handle_sigfpe=0:use_sigaltstack=0:${log}:` +
        `detect_leaks=0:include_if_exists="${join(directory, '%b.options')}"`,
      LSAN_OPTIONS: `print_suppressions=0:suppressions="${join(__dirname, 'support', 'leaks.supp')}"`,
      UBSAN_OPTIONS: `print_stacktrace=1:${log}`,
    },
  },
  thread: {
    sanitizers: 'thread',
    runtime: 'libtsan.so',
    hooks: ['__tsan_write'],
    planted: /data race[^]*canary\.addon/,
    options: {
      TSAN_OPTIONS: `${log}:report_thread_leaks=0:exitcode=0`,
    },
  },
};

/**
 * @param {string} name
 * @returns {string}
 */
function compilerLibrary(name) {
  const path = execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
  if (!existsSync(path)) throw new ScriptError(`g++ has no ${name}. Install its sanitizer libraries.`);
  return path;
}

/**
 * ThreadSanitizer cannot see how Node and the drivers synchronize, and reports races there that are none. So a race counts
 * if the addon made both accesses, and any other warning if the addon made the call.
 * @param {string} report
 * @returns {boolean}
 */
function isOurs(report) {
  const stacks = report.split('\n\n').slice(0, report.includes('data race') ? 2 : 1);
  return stacks.every((stack) => {
    const caller = stack.match(/^ +#\d+ .*/gm)?.find((frame) => !/\(lib(tsan|stdc\+\+|c)\.so/.test(frame));
    // An access that was too long ago has no stack.
    return caller === undefined ? stack !== stacks[0] : /\((clkit\.node|canary\.addon)\+/.test(caller);
  });
}

/**
 * Empties the folder of reports.
 * @returns {string}
 */
function takeFindings() {
  const texts = existsSync(reports)
    ? readdirSync(reports).map((name) => readFileSync(join(reports, name), 'utf8'))
    : [];
  rmSync(reports, { recursive: true, force: true });
  mkdirSync(reports);
  return texts
    .flatMap((text) => text.split(/^={18}$/m))
    .filter((text) => (text.includes('WARNING: ThreadSanitizer') ? isOurs(text) : /ERROR|runtime error/.test(text)))
    .join('\n');
}

/**
 * Checks that clkit loads the instrumented addon, and that a planted fault gets past the suppressions.
 * @param {Pass} pass
 * @param {string} build
 * @param {NodeJS.ProcessEnv} env
 * @returns {void}
 */
function requireWorkingSanitizer({ hooks, planted }, build, env) {
  const probe = `
    require('clkit/opencl').getPlatforms();
    process.dlopen({ exports: {} }, process.argv[1]);
    process.stdout.write(fs.readFileSync('/proc/self/maps'))`;
  const canary = join(build, 'Release', 'canary.addon');
  takeFindings();
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', probe, canary], { cwd: root, env, encoding: 'utf8' });
  const addon = /\/.*clkit\.node$/m.exec(stdout)?.[0];
  if (!addon || !hooks.every((hook) => readFileSync(addon).includes(hook))) {
    throw new ScriptError(`clkit loaded ${addon ?? 'no addon'}, which has no sanitizers.\n${stderr}${takeFindings()}`);
  }
  if (!planted.test(takeFindings())) throw new ScriptError(`The fault planted in ${canary} was not reported.`);
  console.error(`Testing ${addon}`);
}

/**
 * Child processes inherit the environment, and report to files, so a test that expects its child to die hides nothing.
 * @param {keyof typeof passes} name
 * @param {string[][]} commands Node's arguments.
 * @returns {void}
 */
function runPass(name, commands) {
  const pass = passes[name];
  const build = join(directory, name, 'build');
  cmakeJs('build', build, [`--CDCLKIT_SANITIZE=${pass.sanitizers}`]);
  writeFileSync(join(directory, `${basename(process.execPath)}.options`), 'detect_leaks=1');
  const env = {
    ...process.env,
    ...pass.options,
    OCL_ICD_VENDORS: 'pocl.icd',
    // node-gyp-build looks here first.
    CLKIT_PREBUILD: join(directory, name),
    // Node itself is not instrumented, and the runtime must find C++'s exception functions as it starts.
    LD_PRELOAD: [pass.runtime, 'libstdc++.so'].map(compilerLibrary).join(' '),
  };
  requireWorkingSanitizer(pass, build, env);
  for (const args of commands) {
    const { status } = spawnSync(process.execPath, args, { cwd: root, env, stdio: 'inherit' });
    const findings = takeFindings();
    if (findings) throw new ScriptError(findings);
    if (status !== 0) throw new ScriptError(`${args.join(' ')} failed under the sanitizers.`);
  }
}

main(() => {
  const given = process.argv.slice(2);
  const suites = given.some((arg) => existsSync(arg)) ? [] : ['test/native/', 'test/opencl/'];
  const jest = ['scripts/test.js', ...suites, ...given];
  if (given.length > 0) {
    runPass('address', [jest]);
    return;
  }
  const threads = ['--expose-gc', 'test/service/support/threads.js'];
  runPass('address', [jest, threads]);
  runPass('thread', [threads]);
});
