// Breakpoints on methods, fields and exceptions; chosen and filtered steps; completion and views.
import { expect, test } from 'vitest';
import { debugged } from '../support/debugging';
import { inP, program } from '../support/program';

const counter = (more = '', call = '') =>
  inP({
    Case: `class Case {
      private int count; ${more}
      void bump() {
        count++; //bump
      }
      Object get() {
        bump(); //start
        ${call} //call
        return new Late().twice(count) + ""; //end
      }
    }`,
    Late: `class Late { int twice(int n) {
      return 2 * n; //twice
    } }`,
  });

test('function and field breakpoints hold in late classes, and follow added members', async () => {
  const { running, dap, stop, save, lineOf } = await debugged(counter());
  const onFunctions = async (...breakpoints: object[]) =>
    (await dap.ask('setFunctionBreakpoints', { breakpoints })).breakpoints;
  const onFields = (...breakpoints: object[]) => dap.ask('setDataBreakpoints', { breakpoints });
  /** Where one call of the program stops. */
  async function stops() {
    const places: string[] = [];
    let answer: string | undefined;
    const answered = running.ask().then((text) => ((answer = text), dap.events('stopped').push({})));
    for (let event; (event = await dap.events('stopped').next()).threadId;) {
      const [top] = (await dap.ask('stackTrace', { threadId: event.threadId })).stackFrames;
      places.push(`${event.reason}: ${top.name}`);
      await dap.ask('continue', { threadId: event.threadId });
    }
    await answered;
    expect(answer).not.toMatch(/threw/);
    return places;
  }

  await onFunctions({ name: 'p.Late#twice' }, { name: 'Case.bump' });
  const answer = running.ask();
  const first = await stop();
  expect(first).toMatchObject({ reason: 'function breakpoint', where: `Case.bump:${lineOf('bump')}` });
  const [self] = await first.children(await first.scope());
  await first.children(self.variablesReference);
  const { dataId } = await dap.ask('dataBreakpointInfo', {
    variablesReference: self.variablesReference,
    name: 'count',
  });
  await first.resume();
  const second = await stop();
  expect(second.where).toBe(`Late.twice:${lineOf('twice', 'Late')}`);
  await second.resume();
  await answer;
  expect(
    await onFunctions({ name: 'bump' }, { name: 'Case.add', condition: 'count > 0' }, { name: 'Case.Case' }),
  ).toMatchObject([
    { verified: false, message: expect.stringContaining('with its class') },
    { verified: false, message: 'Case declares no method add with a body.' },
    { verified: true },
  ]);

  await onFields({ dataId });
  expect(await stops()).toEqual(['data breakpoint: Case.bump']);
  await save(counter('int extra; void add() { if (count < 0) count = 0; count += ++extra; }', 'add();'));
  expect(await stops()).toEqual([
    'data breakpoint: Case.bump',
    'function breakpoint: Case.add',
    'data breakpoint: Case.add',
  ]);
  await onFunctions();
  await onFields({ dataId: 'p.Case#extra', accessType: 'readWrite' });
  expect(await stops()).toEqual(['data breakpoint: Case.add', 'data breakpoint: Case.add']);
  await save(counter('int extra; void add() {}', 'extra = 1;'));
  expect(await stops()).toEqual(['data breakpoint: Case.get']);
  await onFields();
  expect(await stops()).toEqual([]);
});

test('an exception breakpoint takes names, with their subclasses', async () => {
  const { running, dap, stop } = await debugged(
    inP({
      Case: `class Case { Object get() {
        try { throw new IllegalStateException("first"); } catch (RuntimeException e) {}
        try { throw new java.io.FileNotFoundException("second"); } catch (Exception e) { return "done"; }
      } }`,
    }),
  );
  await dap.ask('setExceptionBreakpoints', {
    filters: [],
    filterOptions: [{ filterId: 'caught', condition: 'p.Nothing, IOException' }],
  });
  const answer = running.ask();
  const stopped = await stop();
  expect(stopped.text).toBe('FileNotFoundException: second');
  await stopped.resume();
  expect(await answer).toBe('done');
});

const calls = (more = '', last = 'two(one())') =>
  inP({
    Case: `class Case {
      static class Tag { int[] sizes = {1}; public String toString() { return "tag " + sizes[0]; } }
      int one() { return 1; }
      int two(int n) { return n; } ${more}
      Object get() {
        List<Tag> tags = List.of(new Tag());
        int sum = tags.isEmpty() ? one() : two(${last}); //calls
        sum += lib.Tool.apply(this::one) + new Skipped().n() + two(0); //filtered
        return sum; //end
      }
    }`,
    Skipped: 'class Skipped { int n() { return 0; } }',
  });

test('steps go into a chosen call and past filtered code; the console completes, and toString waits to be asked', async () => {
  const library = program({
    'src/lib/Tool.java':
      'package lib; public class Tool { public static int apply(java.util.function.IntSupplier s) {\n return s.getAsInt(); } }',
  }).build();
  const { running, dap, stop, save, breakAt, lineOf } = await debugged(
    calls(),
    { libraries: [library.folder.path('classes')] },
    { stepFilters: { skipClasses: ['$JDK', '$Libraries', '*.Skipped'] } },
  );
  await save(calls('int added(int n) { return n; }', 'added(two(7))'));
  await breakAt(['calls']);
  const answer = running.ask();
  let at = await stop();
  const { threadId } = at;

  const complete = async (text: string) =>
    (await dap.ask('completions', { frameId: at.frames[0].id, text, column: text.length + 1 })).targets.map(
      ({ label }) => label,
    );
  expect(await complete('1 + t')).toEqual(expect.arrayContaining(['tags', 'this', 'two']));
  expect(await complete('this.ad')).toEqual(['added']);
  expect(await complete('two(tags.get(")".length()).si')).toEqual(['sizes']);
  expect(await complete('tags.get(0).sizes.le')).toEqual(['length']);
  expect(await complete('Math.floorM')).toEqual(['floorMod']);
  expect(await complete('tags.stre')).toEqual(['stream']);
  expect(await complete('nothing.')).toEqual([]);

  const view = (await at.children((await at.evaluate('tags.get(0)')).variablesReference)).at(-1);
  expect(view).toMatchObject({ name: 'toString()', value: '', presentationHint: { lazy: true } });
  expect(await at.table(view.variablesReference)).toEqual({ 'toString()': '"tag 1"' });
  expect(await dap.ask('locals', { frameId: at.frames[0].id })).toEqual({ linesAbove: 1, names: ['tags'] });

  const into = async (label: string) => {
    const { targets } = await dap.ask('stepInTargets', { frameId: at.frames[0].id });
    await dap.ask('stepIn', { threadId, targetId: targets.findLast((target) => target.label === label).id });
    return [targets.map((target) => target.label), (at = await stop()).frames[0].name];
  };
  expect(await into('Case.added()')).toEqual([
    ['List.isEmpty()', 'Case.one()', 'Case.two()', 'Case.added()', 'Case.two()'],
    'Case.added',
  ]);
  expect(await at.value('n')).toBe('7');
  at = await (await at.step('stepOut')).step('next');
  expect(at.where).toBe(`Case.get:${lineOf('filtered')}`);
  const visited: string[] = [];
  while (at.where !== `Case.get:${lineOf('end')}`) visited.push((at = await at.step('stepIn')).frames[0].name);
  expect(visited.filter((name) => name !== 'Case.get')).toEqual(['Case.one', 'Case.two']);
  await at.resume();
  await answer;

  const again = running.ask();
  at = await stop();
  await into('Case.one()');
  expect(at.where).toBe(`Case.get:${lineOf('filtered')}`);
  await at.resume();
  await again;
});
