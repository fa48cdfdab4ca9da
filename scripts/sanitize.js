// Runs tests on an addon built with AddressSanitizer and UBSan: node scripts/sanitize.js [jest's own arguments]
// It needs Linux, GCC and CMake, and a built library.
'use strict';
const { execFileSync, spawnSync } = require('node:child_process');
const { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { cmakeJs } = require('./support/cmake');
const { main, root, ScriptError } = require('./support/shell');

const directory = join(root, '.build', 'sanitize');
const reports = join(directory, 'reports');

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
 * Child processes inherit all of this, and report to files, so a test that expects its child to die hides nothing.
 * @returns {NodeJS.ProcessEnv}
 */
function sanitizedEnvironment() {
  const log = `log_path="${join(reports, 'report')}"`;
  return {
    ...process.env,
    // node-gyp-build looks here first.
    CLKIT_PREBUILD: directory,
    // Node itself is not instrumented, and the runtime must find C++'s exception functions as it starts.
    LD_PRELOAD: ['libasan.so', 'libstdc++.so'].map(compilerLibrary).join(' '),
    // Node and the drivers keep memory until exit and handle some signals, and Oclgrind preloads itself first.
    ASAN_OPTIONS: `detect_leaks=0:verify_asan_link_order=0:allocator_may_return_null=1:handle_sigfpe=0:use_sigaltstack=0:${log}`,
    UBSAN_OPTIONS: `print_stacktrace=1:${log}`,
  };
}

/**
 * @param {NodeJS.ProcessEnv} env
 * @returns {void}
 */
function requireInstrumentedAddon(env) {
  const probe = `require('clkit/opencl').getPlatforms(); process.stdout.write(fs.readFileSync('/proc/self/maps'))`;
  const maps = execFileSync(process.execPath, ['-e', probe], { cwd: root, env, encoding: 'utf8' });
  const addon = /\/.*clkit\.node$/m.exec(maps)?.[0];
  const instrumented =
    addon && ['__asan_report_', '__ubsan_handle_'].every((hook) => readFileSync(addon).includes(hook));
  if (!instrumented) throw new ScriptError(`clkit loaded ${addon ?? 'no addon'}, which has no sanitizers.`);
  console.error(`Testing ${addon}`);
}

main(() => {
  cmakeJs('build', join(directory, 'build'), ['--target', 'clkit', '--CDCLKIT_SANITIZE=address,undefined']);
  rmSync(reports, { recursive: true, force: true });
  mkdirSync(reports);
  const env = sanitizedEnvironment();
  requireInstrumentedAddon(env);

  const given = process.argv.slice(2);
  const args = given.some((arg) => existsSync(arg)) ? given : ['test/native/', 'test/opencl/', ...given];
  const test = join(root, 'scripts', 'test.js');
  const { status } = spawnSync(process.execPath, [test, ...args], { cwd: root, env, stdio: 'inherit' });
  const findings = readdirSync(reports)
    .map((name) => readFileSync(join(reports, name), 'utf8'))
    .filter((text) => /ERROR|runtime error/.test(text));
  if (findings.length > 0) throw new ScriptError(findings.join('\n'));
  if (status !== 0) throw new ScriptError('Tests failed under the sanitizers.');
});
