import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** A folder of src/ imports only from the rows below its own. docs/architecture.md says why. */
const ROWS = [
  ['extension', 'cli'],
  ['server'],
  ['adapter'],
  ['reload', 'debugger'],
  ['frameworks'],
  ['target', 'compiler'],
  ['plan', 'project'],
  ['graft'],
  ['classfile', 'jdwp'],
];
const IO = ['node:fs', 'node:fs/*', 'node:net', 'node:child_process', 'execa'];
const WIRE = ['../jdwp/*', '../classfile/*', '../graft/*'];
const ALSO_BARRED = {
  extension: WIRE,
  cli: WIRE,
  server: WIRE,
  adapter: ['../jdwp/*'],
  plan: [...IO, '../jdwp/*'],
  graft: [...IO, '../jdwp/*'],
  classfile: IO,
};

const layers = ROWS.flatMap((row, index) =>
  row.map((folder) => {
    const notBelow = ROWS.slice(0, index + 1)
      .flat()
      .filter((other) => other !== folder);
    const group = [
      ...notBelow.map((other) => [`../${other}/*`, `../../${other}/*`]).flat(),
      ...(ALSO_BARRED[folder] ?? []),
      ...(folder === 'extension' ? [] : ['vscode', '!@vscode/*']),
      ...(index > 2 ? ['@vscode/*', 'vscode-language*'] : []),
    ];
    return {
      files: [`src/${folder}/**`],
      rules: {
        'no-restricted-imports': ['error', { patterns: [{ group, message: `src/${folder} must not know this.` }] }],
      },
    };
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
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  layers,
);
