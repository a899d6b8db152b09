// The files that an edit is taken to affect, held against the most cautious answer: compiling every file again.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fingerprint } from '../../src/classfile/fingerprint';
import { readClass } from '../../src/classfile/read-class';
import type { CodeBase } from '../../src/compiler/code-base';
import { codeBase } from '../support/code-base';

const PARAMETERS = ['', 'Object a', 'String a', 'CharSequence a', 'StringBuilder a', 'List<String> a', 'Runnable a', 'int a',
  'long a', 'Integer a', 'boolean a', 'char[] a', 'Object[] a', 'String... a', 'Base a', 'Mid a', 'Face a', 'String a, Object b',
  'Object a, String b', 'Base a, int b']; // prettier-ignore
const ARGUMENTS = ['', '"s"', 'null', 's + 1', '1', '1L', 'boxed', 'true', 'any()', 'list.get(0)', 'list', 'new Leaf()', 'mid', '() -> {}',
  'new char[0]', 'new String[0]', 'flag ? null : null', 'flag ? s : null', '"s", "t"', 'null, flag ? "s" : "t"', 'mid, 1', 'new StringBuilder()']; // prettier-ignore
const LOCALS =
  'static String s; static Integer boxed; static boolean flag; static List<String> list; static Mid mid; static <T> T any() { return null; }';

/** By class: its header, and what a method of it begins with. */
const CLASSES = {
  Base: ['public class Base', 'public'],
  Mid: ['public class Mid extends Base', 'public'],
  Leaf: ['public class Leaf extends Mid implements Face', 'public'],
  Face: ['public interface Face', 'default'],
  Util: ['public class Util', 'public static'],
  Kin: ['public class Kin extends Util', 'public static'],
  Other: ['public class Other', 'public static'],
};
const OTHER_MEMBERS = ['public String toString() { return ""; }', 'public boolean equals(Base other) { return true; }', 'public int f = 1;',
  'public static final int f = 2;', 'protected Object clone() { return this; }', 'public <T> T m(T a) { return a; }']; // prettier-ignore

/** Each is a whole file, around the arguments of a call. */
const CALLERS: ((args: string) => string)[] = [
  ...['new Base().m', 'mid.m', 'new Leaf().m', '((Face) any()).m', 'Util.m', 'Kin.m', 'new Other', 'mid.equals'].map(
    (call) => (args) => `class @ { $ void f() { ${call}(${args}); } }`,
  ),
  (args) => `import static p.Util.*; import static p.Other.m; class @ { $ void f() { m(${args}); } }`,
  (args) => `import static p.Other.*; import static p.Util.*; class @ { $ void f() { m(${args}); } }`,
  (args) => `import static p.Util.m; class @ extends Base { $ void f() { m(${args}); } }`,
  (args) => `class @ { $ void m(Object... a) {} class In extends Mid { void f() { m(${args}); } } }`,
  (args) => `class @ extends Mid { $ void f() { super.m(${args}); } }`,
  (args) => `class @ { $ <T extends Base & Face> void f(T t) { t.m(${args}); } }`,
  (args) => `class @ { $ Object f() { return new Other(${args}) {}; } }`,
  () => 'class @ { $ Object f() { return list.stream().map(Util::m); } }',
  () => 'class @ { Function<String, Object> f = Kin::m; }',
  (args) => `import static p.Kin.*; class @ { $ void f() { m(${args}); } }`,
  () => 'class @ { $ Function<String, Object> f = mid::m; }',
  () => 'class @ extends Mid { Object f() throws Exception { return super.toString() + clone(); } }',
  () => 'class @ { int f; class In extends Leaf { int g() { return f; } } }',
  () => 'class @ { $ Object f() { return mid.toString() + mid.f; } }',
  () => 'class @ extends Base { @Override public Object m(String a) { return a; } }',
  () => 'class @ extends Mid { int m(int a) { return a; } }',
  () =>
    'class @ implements Face, Two {} interface Two { default Object m(String a) { return a; } }'.replaceAll(
      'Two',
      '@Two',
    ),
];

const sources = (files: Record<string, string>) =>
  new Map(
    Object.entries(files).map(([name, text]) => [
      `${process.cwd()}/${name}.java`,
      `package p; import java.util.*; import java.util.function.*; ${text.replaceAll(/@(?!Override)/g, name).replace('$', LOCALS)}`,
    ]),
  );
const codeOf = ({ classes }) =>
  [...classes.values()].flatMap((bytes) =>
    readClass(bytes).methods.map((method) => method.name + method.descriptor + fingerprint(method)),
  );

/** Leaves out the callers that do not compile. Undefined if another file does not. */
async function compileWhatCan(base: CodeBase, all: Map<string, string>) {
  for (const texts = new Map(all); ;) {
    const { edit, errors } = await base.compile(texts);
    if (edit) return edit.units;
    if (errors.some(({ path }) => !/C\d+\.java$/.test(path))) return undefined;
    for (const { path } of errors) texts.set(path, '');
  }
}

const [first, last = first] = (process.env.DEPENDENTS_SEEDS ?? '1-2').split('-').map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, at) => first + at);

test.each(seeds)(
  'every file that compiles differently is found, and most others are spared (seed %i)',
  async (seed) => {
    const dice = fc.sample(fc.noBias(fc.nat(1e6)), { seed, numRuns: 2000 });
    const pick = <T>(items: T[]) => items[dice.pop()! % items.length];
    const member = (name: string) =>
      pick([
        ...Array(3).fill(`${CLASSES[name][1]} Object m(${pick(PARAMETERS)}) { return null; }`),
        name === 'Other' ? `public Other(${pick(PARAMETERS)}) {}` : pick(OTHER_MEMBERS),
      ]);
    const textOf = (name: string, members: string[]) => `${CLASSES[name][0]} { ${members.join(' ')} }`;
    const base = codeBase();
    const members = Object.fromEntries(Object.keys(CLASSES).map((name) => [name, [] as string[]]));
    const filesWith = (changed: object) =>
      sources(
        Object.fromEntries(Object.entries({ ...members, ...changed }).map(([name, own]) => [name, textOf(name, own)])),
      );
    for (const name of Array(3).fill(Object.keys(CLASSES)).flat()) {
      const own = [...members[name], member(name)];
      if ((await base.compile(filesWith({ [name]: own }))).edit) members[name] = own;
    }
    const callers = Object.fromEntries(
      Array.from({ length: 220 }, (_, at) => [`C${at}`, pick(CALLERS)(pick(ARGUMENTS))]),
    );
    base.accept((await compileWhatCan(base, new Map([...filesWith({}), ...sources(callers)])))!.values());
    const running = new Map([...base.units].flatMap(([path, { text }]) => (text ? [[path, text]] : [])));

    const counts = { affected: 0, compiled: 0, all: 0 };
    for (let round = 0; round < 20; round++) {
      const name = pick(Object.keys(CLASSES));
      const [gone, added] = [round % 3 === 0 && pick(members[name]), member(name)];
      const text = textOf(name, gone ? members[name].filter((one) => one !== gone) : [...members[name], added]);
      const changes = sources({ [name]: text });
      const cautious = await compileWhatCan(base, new Map([...running, ...changes]));
      const ours = await base.compile(changes);
      if (!cautious) expect(ours.edit, text).toBeUndefined();
      if (!cautious) continue;
      const compiled = ours.edit?.units ?? ours.texts;
      const affected = [...running.keys()].filter(
        (path) => `${codeOf(cautious.get(path)!)}` !== `${codeOf(base.units.get(path)!)}`,
      );
      const missed = affected.filter((path) => !compiled.has(path)).map((path) => running.get(path));
      expect(missed, `${text} among ${JSON.stringify(members)}`).toEqual([]);
      counts.affected += affected.length;
      counts.compiled += compiled.size;
      counts.all += running.size;
    }
    expect(counts.affected).toBeGreaterThan(20);
    expect(counts.compiled).toBeLessThan(counts.all / 3);
  },
);

test.each([
  ['an unused method', 'public int unused() { return 1; }', []],
  ['an override of toString', 'public String toString() { return ""; }', []],
  ['a wider overload', 'public static boolean isEmpty(CharSequence text) { return true; }', []],
  [
    'an overload that only null could mean too',
    'public static boolean isEmpty(char[] text) { return true; }',
    ['Null'],
  ],
  ['a field', 'public int count;', []],
])('%s affects only what it has to', async (_, member, expected) => {
  const base = codeBase();
  const helper = (more: string) => ({
    Helper: `public class Helper { public static boolean isEmpty(String text) { return true; } ${more} }`,
  });
  const others = {
    Sub: 'class Sub extends Helper {}',
    User: 'class User { Object f(Helper helper, List<String> all) { return Helper.isEmpty(helper.toString()) && Helper.isEmpty(all.get(0)) && all.isEmpty(); } }',
    Null: 'class Null { boolean f() { return Helper.isEmpty(null); } }',
  };
  base.accept((await base.compile(sources({ ...helper(''), ...others }))).edit!.units.values());
  const { edit, texts } = await base.compile(sources(helper(member)));
  expect([...(edit?.units ?? texts).keys()].map((path) => /(\w+)\.java$/.exec(path)![1])).toEqual([
    'Helper',
    ...expected,
  ]);
});
