// Debugging across reloads.
import { describe, expect, test } from 'vitest';
import { debugged } from '../support/debugging';
import { inThisRun, jdks } from '../support/jdks';
import { inP } from '../support/program';

describe.each(inThisRun(jdks))('on JDK $version', (jdk) => {
  test('breakpoints fire after every reload, in added methods too, and no companion shows', async () => {
    const first = (word: string) =>
      inP({ Case: `class Case { int gone = 1;\nObject get() {\nreturn "${word}"; //get\n} }` });
    const grafted = (word: string, gap = '') =>
      inP({
        Case: `class Case extends Object { ${gap}
          private int added = 5; static String shared = new String("s");
          Object get() {
            return added(2) + String.valueOf(this); //get
          }
          String added(int n) {
            int sum = n + added; //added
            return "${word}" + sum; //added2
          }
          public String toString() {
            return "!"; //override
          }
        }`,
      });
    const { running, dap, breakAt, stop, save, lineOf } = await debugged(first('a'), { jdk });
    await breakAt(['get']);
    for (const word of ['a', 'b', 'c']) {
      if (word !== 'a') await save(first(word));
      const answer = running.ask();
      await (await stop()).resume();
      expect(await answer).toBe(word);
    }

    for (const [word, gap] of [
      ['d', ''],
      ['e', '\n\n'],
    ]) {
      await save(grafted(word, gap));
      await breakAt(['get', 'override']);
      const answer = running.ask();
      let stopped = await (await stop()).step('stepIn');
      expect(stopped.frames.slice(0, 2).map(({ name, line }) => `${name}:${line}`)).toEqual([
        `Case.added:${lineOf('added')}`,
        `Case.get:${lineOf('get')}`,
      ]);
      const [self, n] = await stopped.children(await stopped.scope());
      expect([n.value, await stopped.table(self.variablesReference)]).toEqual([
        '2',
        { added: word === 'd' ? '5' : '6', 'toString()': '' },
      ]);
      expect(await stopped.table(await stopped.scope(1))).toEqual({ shared: '"s"' });
      await dap.ask('setVariable', { variablesReference: self.variablesReference, name: 'added', value: '6' });
      expect(await stopped.value('added(n) + shared')).toBe(`"${word}8s"`);
      stopped = await stopped.step('stepOut');
      expect(stopped.where).toBe(`Case.get:${lineOf('get')}`);
      await stopped.resume();
      stopped = await stop();
      expect(stopped.frames.slice(0, 3).map(({ name }) => name)).toEqual([
        'Case.toString',
        'String.valueOf',
        'Case.get',
      ]);
      await stopped.resume();
      expect(await answer).toBe(`${word}8!`);
    }

    await breakAt(['added2']);
    await save(grafted('f', '\n\n'));
    const answer = running.ask();
    const stopped = await stop();
    expect(stopped.where).toBe(`Case.added:${lineOf('added2')}`);
    await stopped.resume();
    expect(await answer).toBe('f8!');
  });

  test('an inserted superclass and a replacement show as the source has them', async () => {
    const first = inP({
      Case: 'class Case { final Cat cat = new Cat(); Object get() { return cat.name + new Page().size; } }',
      Cat: 'class Cat { String name = "Tom"; }',
      Page: 'class Page { int size = 1; static int made = 7; }',
    });
    const { running, breakAt, stop, save, lineOf } = await debugged(first, { jdk });
    expect(await running.ask()).toBe('Tom1');
    await save({
      ...inP({
        Case: `class Case { final Cat cat = new Cat(); Object get() { return cat.greet(new Page(2)); } }
          abstract class Animal { String name = "Tom";
            String greet(Page page) {
              return name + page.twice(); //greet
            } }
          record Page(int size) { static int made = 7;
            int twice() {
              return 2 * size; //twice
            } }`,
        Cat: 'class Cat extends Animal { int lives = 9; }',
      }),
      'src/p/Page.java': null,
    });
    await breakAt(['greet']);
    const answer = running.ask();
    let stopped = await stop();
    expect(stopped.where).toBe(`Animal.greet:${lineOf('greet')}`);
    const [self, page] = await stopped.children(await stopped.scope());
    expect(await stopped.table(self.variablesReference)).toMatchObject({ lives: '9', name: '"Tom"' });
    expect(page.value).toMatch(/^Page\b(?!.*Swap)/);
    expect(
      await stopped.value('name + (this instanceof Cat c ? c.lives : 0) + page.size() + new Page(3) + Page.made'),
    ).toBe('"Tom92Page[size=3]7"');
    stopped = await stopped.step('stepIn');
    expect(stopped.where).toBe(`Page.twice:${lineOf('twice')}`);
    expect([await stopped.value('twice() + made + size'), await stopped.table(await stopped.scope(1))]).toEqual([
      '13',
      { made: '7' },
    ]);
    await stopped.resume();
    expect(await answer).toBe('Tom4');
  });

  test.each([
    ['a loaded', 'Object work(int n) { return 0; }'],
    ['an added', ''],
  ])('reloading while paused in %s method marks its frame and offers a restart', async (_, loaded) => {
    const version = (word: string) =>
      inP({
        Case: `class Case { Object get() { return work(1); }\nObject work(int n) {\nString word = "${word}"; //start\nreturn word + n; //here\n} }`,
      });
    const { running, dap, breakAt, stop, save, lineOf } = await debugged(
      inP({ Case: `class Case { Object get() { return 0; } ${loaded} }` }),
      { jdk },
    );
    await running.ask();
    await save(version('a'));
    await breakAt(['here']);
    const answer = running.ask();
    const paused = await stop();

    expect((await save(version('" + oops + "'))).outcome).toBe('compile-error');
    expect((await paused.stack())[0].name).toBe('Case.work');
    for (const word of ['b', 'c'])
      expect(await save(version(word))).toMatchObject({ outcome: 'applied', diagnostics: [{ code: 'running-frame' }] });
    await dap.events('oldFrame').next();
    const offer = await dap.events('oldFrame').next();
    expect(offer).toMatchObject({ threadId: paused.threadId, name: 'Case.work' });
    const [top] = await paused.stack();
    expect([top.name, top.line]).toEqual(['Case.work (old code)', lineOf('here')]);
    expect((await dap.ask('evaluate', { expression: 'word + n', frameId: top.id })).result).toBe('"a1"');
    expect(dap.events('stopped').history).toHaveLength(1);

    await dap.ask('restartFrame', { frameId: offer.frameId });
    const restarted = await stop();
    expect(restarted.where).toBe(`Case.work:${lineOf('start')}`);
    await restarted.resume();
    await (await stop()).resume();
    expect(await answer).toBe('c1');
  });

  test('while a file is pending, its breakpoints and frames are on the lines that the editor shows', async () => {
    const version = (top: string) => inP({ Case: `class Case {${top}\nObject get() {\nreturn 1; //here\n} }` });
    const { running, breakAt, stop, save, lineOf } = await debugged(version(''), { jdk });
    await save(version('\n\n\nbroken'));
    await breakAt(['here']);
    const answer = running.ask();
    const stopped = await stop();
    expect(stopped.where).toBe(`Case.get:${lineOf('here')}`);
    await stopped.resume();
    expect(await answer).toBe('1');
  });
});
