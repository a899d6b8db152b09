// Calls that are in progress while a field moves or gets another type.
import { expect, test } from 'vitest';
import { BOTH_TARGETS, sequenceFrom } from './sequence';

/** Each `get()` lets the waiting call of `Stats.hit` finish, reads the field, and leaves the next call waiting. */
const driver = (read: string) => ({
  Case: `import java.util.concurrent.*;
class Case {
  static final Exchanger<Object> TURN = new Exchanger<>();
  static void pause() { try { TURN.exchange(0); TURN.exchange(0); } catch (InterruptedException e) {} }
  final Stats stats = new Stats();
  Thread caller;
  Object get() throws Exception {
    if (caller != null) { TURN.exchange(0); caller.join(); }
    caller = new Thread(stats::hit);
    caller.start();
    TURN.exchange(0);
    return ${read};
  }
}`,
});

const stats = (members: string, counter: string) => ({
  Stats: `class Stats extends Base { ${members} void hit() { Case.pause(); ${counter}++; } }`,
});
const TOTAL = 'static int total = 10;';

test.each(BOTH_TARGETS)('through $via, a moved static loses no update of a call in progress', async ({ debugPort }) => {
  const reflected = (owner: string) => `${owner}.total + " " + ${owner}.class.getDeclaredField("total").get(null)`;
  const at = (owner: string) => ({
    ...driver(reflected(owner)),
    ...stats(owner === 'Stats' ? TOTAL : '', `${owner}.total`),
    Base: `class Base { ${owner === 'Base' ? TOTAL : ''} }`,
    ...(['Fresh', 'Renamed'].includes(owner) && { [owner]: `class ${owner} { ${TOTAL} }` }),
  });
  const { program, step } = await sequenceFrom(at('Stats'), { debugPort });
  expect(await step(at('Base'))).toBe('applied: 11 11');
  expect(await step(at('Stats'))).toBe('applied: 12 12');
  expect(await step(at('Fresh'))).toBe('applied: 13 13');
  expect(await step({ ...at('Renamed'), Fresh: null })).toBe('applied: 14 14');
  await program.detach();
  await program.attach();
  // Neither a new field of the old name nor the class that comes back shares the storage.
  expect(
    await step({
      ...driver('Renamed.total + " " + (Stats.total += 100) + " " + ++Fresh.total'),
      ...stats('static int total;', 'Renamed.total'),
      Fresh: 'class Fresh { static int total = 50; }',
    }),
  ).toBe('applied: 15 100 51');
});

test.each(BOTH_TARGETS)(
  'through $via, a copied value is warned of only if a call in progress writes to the old field',
  async ({ debugPort }) => {
    const version = (type: string, idleType: string, isUp = false) => ({
      ...driver('"" + Stats.total + stats.own + Stats.idle'),
      ...stats(
        `static ${type} total; static ${idleType} idle; ${isUp ? '' : 'int own;'} void rest() { idle++; }`,
        'total++; own',
      ),
      Base: `class Base { ${isUp ? 'int own;' : ''} }`,
    });
    const { program, step } = await sequenceFrom(version('int', 'int'), { debugPort });
    const warned = () =>
      program.cli.reports
        .at(-1)
        ?.diagnostics.flatMap(({ code, message }) => (code === 'value-left-behind' ? message.split(' ', 1) : []));
    expect(await step(version('int', 'long'))).toBe('applied: 110');
    await step(version('int', 'long', true));
    expect(warned()).toEqual(['`own`']);
    await step(version('long', 'long', true));
    expect(warned()).toContain('`total`');
  },
);
