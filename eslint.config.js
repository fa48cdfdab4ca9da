'use strict';
const js = require('@eslint/js');
const { createNodeResolver, importX } = require('eslint-plugin-import-x');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** From the top down. A folder imports only from the rows below its own. */
const layers = [
  ['cli'],
  ['cluster'],
  ['jobs'],
  ['algorithms', 'multi'],
  ['runtime'],
  ['compiler'],
  ['language'],
  ['opencl'],
  ['types'],
  ['errors'],
];

const layerRules = layers.flatMap((row, index) =>
  row.map((folder) => {
    const forbidden = layers
      .slice(0, index + 1)
      .flat()
      .filter((other) => other !== folder);
    const zones = [
      ...forbidden.map((other) => ({
        from: `./lib/${other}`,
        message: `lib/${folder} may import only from the layers below it.`,
      })),
      { from: './lib/index.ts', message: 'The entry point is for users.' },
      ...(folder === 'opencl'
        ? []
        : [{ from: './lib/opencl/addon.ts', message: 'Only lib/opencl touches the addon.' }]),
    ];
    return {
      files: [`lib/${folder}/**/*.ts`],
      rules: {
        'import-x/no-restricted-paths': [
          'error',
          { zones: zones.map((zone) => ({ target: `./lib/${folder}`, ...zone })) },
        ],
      },
    };
  }),
);

module.exports = typescript.config(
  { ignores: ['.build/', 'build/', 'coverage/', 'dist/'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs', globals: globals.node } },
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
  { files: ['test/**/*.js', 'examples/*/test/*.js'], languageOptions: { globals: globals.jest } },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['{lib,examples,scripts}/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: {
      parserOptions: { project: ['tsconfig.json', 'tsconfig.tools.json'], tsconfigRootDir: __dirname },
    },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js'] })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true, allowNullish: true }],
      // A backend gets its own objects back through the interface that the runtime knows them by.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      // Info queries become properties from tables, whose types are merged into the classes.
      '@typescript-eslint/no-unsafe-declaration-merging': 'off',
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
    },
  },
  ...layerRules,
);
