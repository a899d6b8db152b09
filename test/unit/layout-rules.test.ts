import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import layout from '../../scripts/layout-rules.mjs';
import { scratchFolder } from '../support/launched';

const parts = { 'split/upper': 'left', 'split/lower': 'low' };

function lint(files: Record<string, string>, file: string) {
  const folder = scratchFolder(files);
  const rules: Linter.RulesRecord = {
    'layout/layers': ['error', { rows: [['top'], ['left', 'right'], ['low']], barred: { top: ['low'] }, parts }],
    'layout/no-circle': ['error', { parts }],
    'layout/folder-size': ['error', 3],
  };
  return new Linter({ cwd: folder.root })
    .verify(files[file], { files: ['**/*.ts'], plugins: { layout }, rules }, folder.path(file))
    .map(({ line, message }) => `${line} ${message}`);
}

test('a folder may import from the rows below it, from any depth', () => {
  const others = { 'src/top/t.ts': '', 'src/right/r.ts': '', 'src/low/l.ts': '' };
  const imports = "import '../../low/l';\nimport '../../right/r';\nimport '../../top/t';";
  expect(lint({ ...others, 'src/left/deep/a.ts': imports }, 'src/left/deep/a.ts')).toEqual([
    '2 src/left must not know src/right.',
    '3 src/left must not know src/top.',
  ]);
  expect(lint({ ...others, 'src/top/a.ts': "import '../low/l';" }, 'src/top/a.ts')).toEqual([
    '1 src/top must not know src/low.',
  ]);
});

test('a circle is found through an import of types', () => {
  const files = {
    'src/low/a.ts': "import './b';",
    'src/low/b.ts': "import './in/c';",
    'src/low/in/c.ts': "import type { A } from '../a';",
  };
  expect(lint(files, 'src/low/a.ts')).toEqual(['1 An import circle: src/low/b.ts → src/low/in/c.ts → src/low/a.ts.']);
});

test('a subfolder can count as a part of another layer', () => {
  const files = {
    'src/left/a.ts': "import '../split/upper/u';",
    'src/split/upper/u.ts': "import '../../left/a';\nimport '../lower/l';",
    'src/split/lower/l.ts': "import '../upper/u';",
  };
  expect(lint(files, 'src/split/lower/l.ts')).toEqual(['1 src/low must not know src/left.']);
  expect(lint(files, 'src/left/a.ts')).toEqual(['1 An import circle: src/split/upper/u.ts → src/left/a.ts.']);
});

test('a folder with too many files is found', () => {
  const files = Object.fromEntries([...'abcd'].map((name) => [`src/low/${name}.ts`, '']));
  expect(lint(files, 'src/low/a.ts')).toEqual(['1 This folder has 4 files, and the limit is 3; split it.']);
});
