import { expect, test } from 'vitest';
import { launchAttributes } from '../../src/adapter/attributes';
import { qualify } from '../../src/debugger/expression-source';
import { readConfig } from '../../src/project/config-file';
import { declaredModule, declaredPackage, importsIn, mainClassesIn } from '../../src/source/declarations';
import { scratchFolder } from '../support/launched';

test.each([
  ['/* package no; */ // package nor;\npackage a . b;', 'a/b'],
  ['import x.Y; class A { String s = "package z;"; }', ''],
  ['@Deprecated package größe;', 'größe'],
  ['@Uses(A.class) package a;', 'a'],
  ['@file:JvmName("A")\npackage a.b\n\nfun main() {}', 'a/b'],
])('the package of %j is %j', (text, name) => expect(declaredPackage(text)).toBe(name));

test.each([
  ['package p; class A { public static void main(String[] a) {} }', ['p.A']],
  ['class A { static class B { static void main(final String... a) {} } }', ['A$B']],
  [
    'class A { public static void main(String a[]) { Object c = A.class; if (true) { } } } record R() { void main() {} }',
    ['A', 'R'],
  ],
  ['void main() {}', ['File']],
  [
    'class A { /* void main(String[] a) {} */ String s = "void main() {"; void main(int n) {} void main(String s) {} }',
    [],
  ],
  ['class A { Object o = new Object() { void main() {} }; }', []],
])('the main classes of %j are %j', (text, names) => expect(mainClassesIn('File.java', text)).toEqual(names));

test("a module's name and a file's imports are not taken from comments or strings", () => {
  expect(declaredModule('/* module no {} */ import a.module.B; @B open module a . b { requires c; }')).toBe('a.b');
  const source = `// import no.A;\nimport static a.B.*; import c.D;\nclass E { String s = """\n \\""" import no.F; """; }`;
  expect(importsIn(source)).toEqual(['import static a.B.*;', 'import c.D;']);
});

test.each([
  ['size + "size".length() /* size */', 'me.size + "size".length() /* size */'],
  ['size() + other.size + local', 'p.A.size() + other.size + local'],
  ['this.size + Outer . this.size', 'me.size + out.size'],
  ['f((size, b) -> size) + g(A::size)', 'f((size, b) -> size) + g(A::size)'],
])('the expression %j is qualified as %j', (expression, expected) => {
  const members = [
    { name: 'size', isMethod: false, isStatic: false },
    { name: 'size', isMethod: true, isStatic: true },
    { name: 'local', isMethod: false, isStatic: false },
  ];
  const scopes = [
    { type: 'p.A', simpleName: 'A', self: 'me', members },
    { type: 'p.Outer', simpleName: 'Outer', self: 'out', members: [] },
  ];
  expect(qualify(expression, ['local'], scopes)).toBe(expected);
});

test('arguments in one string are split as a shell would', () => {
  const { args, vmArgs } = launchAttributes({ args: `a "b c" '' d`, vmArgs: '-Dname="x y" -ea' });
  expect(args).toEqual(['a', 'b c', '', 'd']);
  expect(vmArgs).toEqual(['-Dname=x y', '-ea']);
});

test.each([
  ['\ufeff// comment\n{ "encoding": "latin1", }', { encoding: 'latin1' }, []],
  ['{\n"encoding": 1\n}', {}, [[2, '"encoding" must be string']]],
  ['{\n\n"encodng": "x"}', {}, [[3, '"encodng" is not a setting']]],
  ['{\n"encoding" "x"}', {}, [[2, 'not valid JSON (colon expected)']]],
])('jvm-hotswap.json with %j', (text, config, problems) => {
  const folder = scratchFolder({ 'jvm-hotswap.json': text });
  const expected = problems.map(([line, words]) => ({
    file: folder.path('jvm-hotswap.json'),
    line,
    message: expect.stringContaining(words as string),
  }));
  expect(readConfig(folder.root)).toEqual({ config, problems: expected });
});
