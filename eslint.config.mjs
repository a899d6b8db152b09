import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import layout from './scripts/layout-rules.mjs';

/** A folder of src/ imports only from the rows below its own. docs/architecture.md says why. */
const ROWS = [
  ['extension', 'cli'],
  ['server'],
  ['adapter'],
  ['session'],
  ['reload', 'debugger'],
  ['plugins'],
  ['jvm', 'compiler'],
  ['plan', 'stale', 'project'],
  ['graft'],
  ['analysis'],
  ['classfile', 'source', 'jdwp', 'diagnostics'],
];
/** src/hierarchy is one feature in two layers: each half counts as a part of the folder that calls it. */
const PARTS = { 'hierarchy/planning': 'plan', 'hierarchy/rewriting': 'graft' };
const WIRE = ['jdwp', 'classfile', 'analysis', 'graft'];
const BARRED = {
  extension: WIRE,
  cli: WIRE,
  server: WIRE,
  adapter: ['jdwp'],
  plan: ['jdwp'],
  stale: ['jdwp'],
  graft: ['jdwp'],
  analysis: ['jdwp'],
};
const PURE = ['plan', 'stale', 'graft', 'analysis', 'classfile', 'source', 'diagnostics'];
const IO = ['node:fs', 'node:fs/*', 'node:net', 'node:child_process', 'execa'];

const packages = ROWS.flatMap((row, index) =>
  row.map((folder) => {
    const group = [
      ...(PURE.includes(folder) ? IO : []),
      '**/hierarchy/planning/*',
      ...(folder === 'extension' ? [] : ['vscode', '!@vscode/*']),
      ...(index > 2 ? ['@vscode/*', 'vscode-language*'] : []),
    ];
    const patterns = [{ group, message: `src/${folder} must not know this.` }];
    const parts = Object.keys(PARTS).filter((part) => PARTS[part] === folder);
    const files = [folder, ...parts].map((name) => `src/${name}/**`);
    return { files, rules: { 'no-restricted-imports': ['error', { patterns }] } };
  }),
);

export default defineConfig(
  { ignores: ['dist', 'test-results', '.vscode-test'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { layout },
    rules: {
      'layout/layers': ['error', { rows: ROWS, barred: BARRED, parts: PARTS }],
      'layout/no-circle': ['error', { parts: PARTS }],
      'layout/folder-size': ['error', 24],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  packages,
);
