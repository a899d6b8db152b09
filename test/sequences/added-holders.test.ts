// What an added field, static or lambda holds is as real as what a loaded field does.
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { BOTH_TARGETS, caseWith, sequenceFrom } from './sequence';

const valued = (name: string, value: number, header = '') => ({
  [name]: `class ${name} ${header} { int n = ${value}; }`,
});

test.each(BOTH_TARGETS)('through $via, objects that only added members hold are warned of', async ({ debugPort }) => {
  const names = ['InField', 'Nested', 'InStatic', 'Captured'];
  const { step } = await sequenceFrom(
    {
      Case: caseWith('', '"start"'),
      Box: 'class Box { static final Box FIRST = new Box(); }',
      ...Object.assign({}, ...[...names, 'Dropped'].map((name) => valued(name, 1))),
    },
    { debugPort },
  );
  const members = `final InField field = new InField(); final Box box = new Box(); static final InStatic STATIC = new InStatic();
    final IntSupplier lambda = capture(new Captured());
    static IntSupplier capture(Captured held) { return () -> held.n; }`;
  expect(await step({ Case: caseWith('final Box box = new Box();', 'box != null') })).toBe('applied: true');
  expect(
    await step({
      Case: caseWith(members, '"" + field.n + box.nested.n + STATIC.n + lambda.getAsInt()'),
      Box: 'class Box { static final Box FIRST = new Box(); final Nested nested = new Nested(); }',
    }),
  ).toBe('applied: 1111');
  for (const name of names) expect(await step(valued(name, 2)), name).toBe('applied existing-objects: 1111');
});

test('a class is not replaced while an added field holds its object, and is once the owner is dropped', async () => {
  const holding = (expression: string) => ({ Case: caseWith('Box box = new Box();', expression) });
  const { step } = await sequenceFrom({ ...holding('0'), Box: 'class Box {}', ...valued('Rate', 1) });
  const Box = 'class Box { final Rate rate = new Rate(); }';
  expect(await step({ ...holding('box.rate.n++'), Box })).toBe('applied: 1');
  expect(await step(valued('Rate', 1, 'extends Random'))).toBe('rejected hierarchy-changed: 2');
  expect(await step(valued('Rate', 1))).toBe('unchanged: 3');
  expect(await step(holding('box = null'))).toBe('applied: null');
  expect(await step(valued('Rate', 5))).toBe('applied: null');
});

test('objects do not count once the added fields that held them are removed', async () => {
  const start = { Case: caseWith('', '0') };
  const { step } = await sequenceFrom({ ...start, ...valued('Rate', 1) });
  const holders = 'final Rate own = new Rate(); static final Rate SHARED = new Rate();';
  expect(await step({ Case: caseWith(holders, 'own.n + SHARED.n') })).toBe('applied: 2');
  expect(await step(start)).toBe('applied: 0');
  expect(await step(valued('Rate', 2))).toBe('applied: 0');
});

test('an object with an added field counts while only a thread has it', async () => {
  const job = (members: string, use: string) => ({
    Job: `class Job { ${members} int use() { return ${use}; } }`,
  });
  const { step } = await sequenceFrom({
    ...job('int n = 1;', 'n'),
    Case: `import java.util.concurrent.*;
class Case {
  final Exchanger<Integer> turn = new Exchanger<>();
  { Thread thread = new Thread(this::serve); thread.setDaemon(true); thread.start(); }
  void serve() {
    Job job = new Job();
    try { while (true) { turn.exchange(0); turn.exchange(job.use()); } } catch (InterruptedException e) {}
  }
  Object get() throws Exception { turn.exchange(0); return turn.exchange(0); }
}`,
  });
  expect(await step(job('int n = 1; int uses;', 'n + 10 * ++uses'))).toBe('applied: 11');
  expect(await step(job('int n = 2; int uses;', 'n + 10 * ++uses'))).toBe('applied existing-objects: 21');
});

test.each(BOTH_TARGETS)(
  'through $via, an initializer that follows its added field is live before and after the field is used',
  async ({ debugPort }) => {
    const many =
      'static final List<Case> MANY = new ArrayList<>(); static { while (MANY.size() < 60) MANY.add(new Case()); }';
    const version = (field: string, expression: string) => ({ Case: caseWith(`${many} ${field}`, expression) });
    const { step } = await sequenceFrom(version('', '0'), { debugPort });
    expect(await step(version('List<String> tags;', '0'))).toBe('applied: 0');
    expect(await step(version('List<String> tags = new ArrayList<>();', '0'))).toBe('applied: 0');
    expect(await step(version('List<String> tags = Arrays.asList("a");', '0'))).toBe('applied: 0');
    expect(await step(version('List<String> tags = Arrays.asList("a");', 'tags'))).toBe('applied: [a]');
    expect(await step(version('List<String> tags = Arrays.asList("b");', 'tags'))).toBe('applied: [b]');
  },
);

test.each(BOTH_TARGETS)('through $via, a result that an added field remembers is warned of', async ({ debugPort }) => {
  const memo = (name: string, modifier: string, word: string) => ({
    [name]: `class ${name} { ${modifier} String kept; String text() { if (kept == null) kept = "${word}"; return kept; } }`,
  });
  const plain = (name: string) => ({ [name]: `class ${name} { String text() { return "-"; } }` });
  const { step } = await sequenceFrom(
    {
      Case: caseWith('final Own own = new Own(); final Shared shared = new Shared();', 'own.text() + shared.text()'),
      ...plain('Own'),
      ...plain('Shared'),
    },
    { debugPort },
  );
  expect(await step({ ...memo('Own', '', 'a'), ...memo('Shared', 'static', 'a') })).toBe('applied: aa');
  expect(await step(memo('Own', '', 'b'))).toMatch(/^applied [\w-]+: aa$/);
  expect(await step(memo('Shared', 'static', 'b'))).toMatch(/^applied [\w-]+: aa$/);
});

test('in a launch, an object that only an added field holds is warned of, and a new class becomes an enum', async () => {
  const main = (members: string, expression: string) => ({
    'src/app/Main.java': echoMain(expression, `static final Main MAIN = new Main(); ${members}`),
  });
  const source = (name: string, text: string) => ({ [`src/app/${name}.java`]: `package app; ${text}` });
  const folder = scratchFolder({ ...main('', '0'), ...source('Rate', 'class Rate { int n = 1; }') });
  const cli = await launched(folder);
  const step = async (files: Record<string, string>) => [...codesOf(await cli.save(folder, files)), await cli.ask()];
  const rate = 'final Rate rate = new Rate();';
  expect(await step({ ...main(rate, 'MAIN.rate.n'), ...source('Kind', 'class Kind {}') })).toEqual(['1 1']);
  expect(await step({ ...main(rate, 'Kind.A'), ...source('Kind', 'enum Kind { A }') })).toEqual(['2 A']);
  expect(await step(source('Rate', 'class Rate { int n = 2; }'))).toEqual(['existing-objects', '3 A']);
});
