'use strict';
const { createInterface } = require('node:readline');
const { isInstalled, run, ScriptError } = require('./shell');

/**
 * For each package manager: how it installs, and its names for what clkit needs.
 * @type {{ program: string, prepare?: string[], install: string[], driver: string[], compiler: string[], redis: string[] }[]}
 */
const managers = [
  {
    program: 'apt-get',
    prepare: ['update'],
    install: ['install', '-y'],
    driver: ['pocl-opencl-icd', 'ocl-icd-libopencl1'],
    compiler: ['g++', 'make', 'python3'],
    redis: ['redis-server'],
  },
  {
    program: 'dnf',
    install: ['install', '-y'],
    driver: ['pocl', 'ocl-icd'],
    compiler: ['gcc-c++', 'make', 'python3'],
    redis: ['/usr/bin/redis-server'],
  },
  {
    program: 'pacman',
    install: ['-S', '--noconfirm', '--needed'],
    driver: ['pocl', 'ocl-icd'],
    compiler: ['gcc', 'make', 'python'],
    redis: ['valkey'],
  },
  {
    program: 'apk',
    install: ['add'],
    driver: ['pocl', 'opencl-icd-loader'],
    compiler: ['g++', 'make', 'python3'],
    redis: ['redis'],
  },
];

const descriptions = {
  driver: 'an OpenCL driver',
  compiler: 'a C++ compiler, make and Python',
  redis: 'redis-server for its cluster tests and benchmarks',
};

/**
 * @param {string} question
 * @returns {Promise<boolean>}
 */
async function confirm(question) {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    // Ctrl-D closes the terminal without an answer.
    const answer = await new Promise((resolve) => {
      terminal.once('close', () => resolve('')).question(`${question} [y/N] `, resolve);
    });
    return /^y(es)?$/i.test(answer.trim());
  } finally {
    terminal.close();
  }
}

/**
 * Installs unasked only as root. Otherwise it asks, or fails with the exact command.
 * @param {keyof typeof descriptions} need
 * @returns {Promise<void>}
 */
async function installSystemPackages(need) {
  const missing = `clkit needs ${descriptions[need]}`;
  const manager = managers.find(({ program }) => isInstalled(program));
  if (!manager)
    throw new ScriptError(`${missing}. No known package manager is here to install that; see docs/install.md.`);

  const isRoot = process.getuid?.() === 0;
  const commands = [...(manager.prepare ? [manager.prepare] : []), [...manager.install, ...manager[need]]].map(
    (args) => [...(isRoot ? [] : ['sudo']), manager.program, ...args],
  );
  const spelt = commands.map((words) => words.join(' ')).join(' && ');
  if (isRoot) console.error(`${missing}, so this runs: ${spelt}`);
  else if (!(await confirm(`${missing}. Run "${spelt}"?`)))
    throw new ScriptError(`${missing}. Run this, and try again:\n\n  ${spelt}\n`);
  for (const [index, [program, ...args]] of commands.entries()) {
    try {
      run(program, args, { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
    } catch (error) {
      // One unreachable repository fails an update, and the install may well succeed without it.
      if (index === commands.length - 1) throw error;
    }
  }
}

/**
 * Only the cluster's tests and benchmarks need it, so the others run even if it cannot be had.
 * @returns {Promise<void>}
 */
async function tryInstallingRedis() {
  try {
    if (!isInstalled('redis-server')) await installSystemPackages('redis');
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    console.error(`${error.message}\nCarrying on, but whatever needs Redis will fail.`);
  }
}

module.exports = { installSystemPackages, tryInstallingRedis };
