// The shim declares OpenCL for itself. A compiler compares those declarations with the Khronos headers.
'use strict';
const { execFileSync, spawnSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { CL } = require('../../dist/opencl/constants');
const { errorNumbers } = require('../../dist/opencl/status');
const { root } = require('../support/child');

const header = readFileSync(join(root, 'native', 'opencl_api.h'), 'utf8').replace('#pragma once', '');
const khronos = `
  #define CL_TARGET_OPENCL_VERSION 300
  #define CL_USE_DEPRECATED_OPENCL_1_2_APIS
  #include <CL/opencl.h>
  #include <type_traits>`;

/** Compiles `[name, condition]` pairs after `prelude`, and gives the names of those that are false. */
function falseClaims(prelude, claims) {
  const input = [prelude, ...claims.map(([name, holds]) => `static_assert(${holds}, "differs: ${name}");`)].join('\n');
  const { status, stderr, error } = spawnSync('c++', ['-std=c++17', '-fsyntax-only', '-w', '-xc++', '-'], {
    input,
    encoding: 'utf8',
  });
  if (error) throw error;
  const errors = stderr.split('\n').filter((line) => line.includes('error'));
  const names = errors.map((line) => /differs: ([\w.]+)/.exec(line)?.[1] ?? line);
  if (status !== 0 && names.length === 0) throw new Error(stderr);
  return names;
}

function namesIn(text, pattern) {
  return [...text.matchAll(pattern)].map((match) => match[1]);
}

function constantClaims(text) {
  const names = namesIn(text, /^constexpr \w+ (\w+) =/gm);
  expect(names).toHaveLength(text.match(/\bconstexpr\b/g).length);
  // Copied first, because the Khronos headers make these names macros.
  const copies = names.map((name) => `constexpr long long own_${name} = clkit::${name};`).join('\n');
  return [`${text}\n${copies}\n${khronos}`, names.map((name) => [name, `own_${name} == (${name})`])];
}

function typeClaims(text) {
  const structs = [...text.matchAll(/^struct (\w+) \{([^}]*)\}/gm)];
  expect(structs).toHaveLength(text.match(/^struct /gm).length);
  const claims = structs.flatMap(([, type, body]) => [
    [type, `sizeof(clkit::${type}) == sizeof(::${type}) && alignof(clkit::${type}) == alignof(::${type})`],
    ...namesIn(body, /(\w+);/g).map((field) => [
      `${type}.${field}`,
      `offsetof(clkit::${type}, ${field}) == offsetof(::${type}, ${field}) && ` +
        `std::is_same_v<decltype(clkit::${type}::${field}), decltype(::${type}::${field})>`,
    ]),
  ]);
  const scalars = namesIn(text, /^using (cl_\w+) = std::/gm);
  return [text + khronos, [...claims, ...scalars.map((type) => [type, `std::is_same_v<clkit::${type}, ::${type}>`])]];
}

function functionClaims(text) {
  // Inside a namespace that has no structs of its own, the signatures name the Khronos ones.
  const aliases = text.match(/^using \w+Callback = .*$/gm).join('\n');
  const prelude = `${text}${khronos}
    namespace own {
    ${aliases}
    #define DECLARE(name, ...) using name = __VA_ARGS__;
    CLKIT_OPENCL_FUNCTIONS(DECLARE)
    }`;
  const names = namesIn(text, /^\s*X\((\w+),/gm);
  expect(names).toHaveLength(text.match(/\bX\(/g).length);
  return [prelude, names.map((name) => [name, `std::is_same_v<own::${name}, decltype(::${name})>`])];
}

describe.each([
  ['constants', constantClaims, ['CL_RGBA = 0x10B5', 'CL_RGBA = 0x10B6'], 'CL_RGBA'],
  ['types', typeClaims, ['size_t origin;', 'cl_uint origin;'], 'cl_buffer_region.origin'],
  ['functions', functionClaims, ['clFlush, cl_int(cl_command_queue)', 'clFlush, cl_int(cl_context)'], 'clFlush'],
])("the shim's %s", (_, claimsOf, mistake, mistaken) => {
  test('are those of the Khronos headers', () => {
    expect(falseClaims(...claimsOf(header))).toEqual([]);
  });

  test('would be caught if one were wrong', () => {
    expect(falseClaims(...claimsOf(header.replace(...mistake)))).toEqual([mistaken]);
  });
});

test("TypeScript's constants are those of the Khronos headers", () => {
  const claims = Object.entries(CL).map(([name, value]) => [name, `(CL_${name}) == ${value}LL`]);
  expect(falseClaims(khronos, [...claims, ['control', 'CL_RGBA == 0']])).toEqual(['control']);
});

test('every error number is right, and no core error is missing', () => {
  const claims = Object.entries(errorNumbers).map(([name, value]) => [name, `(${name}) == ${value}`]);
  expect(falseClaims(khronos, claims)).toEqual([]);

  const input = '#define CL_TARGET_OPENCL_VERSION 300\n#include <CL/cl.h>';
  const macros = execFileSync('c++', ['-E', '-dM', '-xc++', '-'], { input, encoding: 'utf8' });
  const buildStatuses = ['CL_BUILD_NONE', 'CL_BUILD_ERROR', 'CL_BUILD_IN_PROGRESS'];
  const core = namesIn(macros, /^#define (CL_\w+) -\d+$/gm).filter(
    (name) => !buildStatuses.includes(name) && !/^CL_(FLT|DBL|HALF)_/.test(name),
  );
  expect(core).toContain('CL_INVALID_VALUE');
  expect(core.filter((name) => !(name in errorNumbers))).toEqual([]);
});

test('the addon links no OpenCL library, and imports no OpenCL function', () => {
  const addon = require('node-gyp-build').path(root);
  const listing = execFileSync('readelf', ['--wide', '--dynamic', '--dyn-syms', addon], { encoding: 'utf8' });
  const libraries = namesIn(listing, /\(NEEDED\).*\[(.*)\]/g);
  expect(libraries).toContainEqual(expect.stringMatching(/^libc\b/));
  expect(libraries.filter((name) => /opencl/i.test(name))).toEqual([]);
  const imports = namesIn(listing, / UND (\w+)/g);
  expect(imports).toContain('dlopen');
  expect(imports.filter((name) => /^cl[A-Z]/.test(name))).toEqual([]);
});
