// A field follows its initializer as that is typed, in each object where the program has not written it.
import { expect, test } from 'vitest';
import { Cli, codesOf } from '../support/cli';
import type { Files, Folder } from '../support/folder';
import { fetchedJdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP, type ProgramOptions } from '../support/program';
import { caseWith } from './sequence';

const CASE = (expression: string, members = '') =>
  inP({
    Case: `public ${caseWith(`final Box a = new Box(), b = new Box(); ${members}`, expression).replace('Object get', 'public Object get')}`,
  });
const BOX = (members: string) => inP({ Box: `class Box {\n${members}\n}` });

function driving(folder: Folder, cli: () => Cli, ask: () => Promise<string>) {
  const tell = async (report) => `${[report.outcome, ...codesOf(report)].join(' ')}: ${await ask()}`;
  return {
    save: (files: Files) => cli().save(folder, files),
    step: async (files: Files) => tell(await cli().save(folder, files)),
    async apply() {
      await new Cli(['apply', folder.root]).exited;
      return tell(await cli().event('reload'));
    },
  };
}

async function attachedTo(options: ProgramOptions, files: Files = {}) {
  const program = await attached({ ...CASE('0'), ...BOX(''), ...files }, options);
  await program.ask();
  return {
    program,
    ...driving(
      program.folder,
      () => program.cli,
      () => program.ask(),
    ),
  };
}

async function launch() {
  const main = echoMain('CASE.get()', 'static final p.Case CASE = new p.Case();');
  const folder = scratchFolder({ ...CASE('0'), ...BOX(''), 'src/app/Main.java': main });
  const cli = await launched(folder);
  const ask = async () => (await cli.ask()).replace(/^\d+ /, '');
  await ask();
  return driving(folder, () => cli, ask);
}

const WAYS = [
  { way: 'a launch', start: launch },
  { way: 'a debug port', start: () => attachedTo({}) },
  { way: 'the agent', start: () => attachedTo({ debugPort: 'none' }) },
  ...fetchedJdks('jdk-8').map((jdk) => ({ way: 'Java 8', start: () => attachedTo({ jdk }) })),
];

test.each(WAYS)('through $way, an added field follows until it is written, and is then offered', async ({ start }) => {
  const { step, save, apply } = await start();
  const members = (limit: string) => BOX(`long limit${limit};\nstatic int shared${limit};`);
  const show = 'a.limit + " " + b.limit + " " + c.limit + " " + Box.shared';
  const young = 'static final Box c = new Box();';
  expect(await step({ ...members(''), ...CASE(show, young) })).toBe('applied: 0 0 0 0');
  for (const n of [2, 25, 250]) expect(await step(members(` = ${n}`))).toBe(`applied: ${n} ${n} ${n} ${n}`);

  // A write counts even if it leaves the value as it was.
  expect(await step(CASE('b.limit = 250', young))).toBe('applied: 250');
  await save(CASE(show, young));
  const { diagnostics } = await save(members(' = 3'));
  expect(diagnostics).toMatchObject([
    { code: 'needs-consent', line: 3, message: expect.stringMatching(/\nlong limit = 3;$/) },
  ]);
  expect(await step(members(' = 250'))).toBe('applied: 250 250 250 250');
  expect(await step(members(' = 4'))).toBe('applied needs-consent: 4 250 4 4');
  expect(await step(BOX('long limit = 4;\nstatic int shared = 4; void more() {}'))).toBe(
    'applied needs-consent: 4 250 4 4',
  );
  expect(await apply()).toBe('applied: 4 4 4 4');
  expect(await step(members(' = 5'))).toBe('applied: 5 5 5 5');
});

test('a value that is filled, or that would not come out again, is never replaced unasked', async () => {
  const { program, step, apply } = await attachedTo({});
  const tags = (word: string, name = 'tags') =>
    BOX(`final List<String> ${name} = new ArrayList<>(Arrays.asList("${word}"));`);
  expect(await step({ ...tags('x'), ...CASE('b.tags.add("own") + " " + a.tags') })).toBe('applied: true [x]');
  expect(await step({ ...tags('y'), ...CASE('"" + a.tags + b.tags') })).toBe('applied needs-consent: [y][x, own]');
  await program.detach();
  await program.attach();
  expect(await step({ ...tags('y', 'words'), ...CASE('"" + a.words + b.words') })).toBe(
    'applied needs-consent: [y][x, own]',
  );
  expect(await step(tags('z', 'words'))).toBe('applied needs-consent: [z][x, own]');
  expect(await apply()).toBe('applied: [z][z]');

  const id = (more: string) => BOX(`static int next; int id = ++next${more};`);
  await step({ ...BOX(''), ...CASE('0') });
  expect(await step({ ...id(''), ...CASE('a.id + " " + Box.next') })).toBe('applied: 1 1');
  expect(await step(id(' + 100'))).toBe('applied needs-consent: 1 1');
  expect(await apply()).toBe('applied: 102 2');
});

test('the object in a final static follows too, and what was made of an old value is warned of', async () => {
  const single = (field: string) => inP({ One: `class One { static final One ONE = new One(); ${field} }` });
  const { step } = await attachedTo({}, { ...single(''), ...CASE('One.ONE != null') });
  expect(await step({ ...single('int limit = 2;'), ...CASE('One.ONE.limit') })).toBe('applied: 2');
  expect(await step(single('int limit = 25;'))).toBe('applied: 25');
  const derived = (n: number) => BOX(`int size = ${n};\nint twice = size > 0 ? size * 2 : 0;`);
  expect(await step({ ...derived(2), ...CASE('a.size + " " + a.twice') })).toBe('applied: 2 4');
  expect(await step(derived(3))).toBe('applied existing-objects: 3 4');
  await step({ ...BOX(''), ...CASE('0') });
  const memo = (n: number) =>
    BOX(`int n = ${n};\nString text; String text() { if (text == null) text = "n" + n; return text; }`);
  expect(await step({ ...memo(1), ...CASE('a.n + a.text()') })).toBe('applied: 1n1');
  expect(await step(memo(2))).toBe('applied ran-once: 2n1');
});
