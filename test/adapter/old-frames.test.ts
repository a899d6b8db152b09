// A call that was in progress at a save: stepping through it, restarting it, and the end of its warning.
import { describe, expect, test } from 'vitest';
import { debugged } from '../support/debugging';
import { fetchedJdks, inThisRun, jdks, type TestJdk } from '../support/jdks';
import { inP } from '../support/program';

/** `gap` is more lines, above the methods and between their statements. */
const source = ({ work = 'a', get = 'a', gap = '' }) =>
  inP({
    Case: `class Case { ${gap}
      Object get() {
        String prefix = "${get}" + Math.abs(-1); ${gap}
        String result = work(1); //call
        String joined = prefix.concat(result).trim(); //joined
        return joined; //return
      }
      String work(int n) {
        String word = "${work}"; //start
        int sum = n + word.length() + 2 * n; //sum ${gap}
        for (int i = 0; i < 3; i++) sum += i; //loop
        String text = String.valueOf(sum).concat(twice(word)); //text
        return text; //end
      }
      String twice(String word) {
        return word + word; //twice
      }
    }`,
  });
const GAP = '\n  // More.\n\n';

async function session(files: ReturnType<typeof inP>, jdk: TestJdk) {
  const debugging = await debugged(files, { jdk, jvmArgs: ['-Dsun.reflect.noInflation=true'] });
  const { lineOf, dap } = debugging;
  type Stopped = Awaited<ReturnType<typeof debugging.stop>>;
  const place = (name: string, marker: string) => `${name}:${lineOf(marker)}`;
  return {
    ...debugging,
    place,
    /** Each is a request, and the frame and marker at which it has to stop. */
    async walk(from: Stopped, ...steps: [string, string, string][]) {
      let stopped = from;
      for (const [command, name, marker] of steps) {
        stopped = await stopped.step(command);
        expect(stopped.where).toBe(place(name, marker));
      }
      return stopped;
    },
    places: async (stopped: Stopped, count: number) =>
      (await stopped.stack()).slice(0, count).map(({ name, line }) => `${name}:${line}`),
    offer: (name: string) => dap.events('oldFrame').next((offer) => offer.name === name),
  };
}

const [WORK, GET] = ['Case.work (old code)', 'Case.get (old code)'];

describe.each([...fetchedJdks('jdk-8', 'jdk-26'), ...inThisRun(jdks).slice(0, 1)])('on JDK $version', (jdk) => {
  test('old code is stepped by the lines that the editor shows, and one request restarts it', async () => {
    const { running, dap, breakAt, stop, save, place, places, walk, offer } = await session(source({}), jdk);
    await breakAt(['start']);
    let answer = running.ask();
    let stopped = await stop();
    await breakAt([]);
    await save(source({ work: 'b', gap: GAP }));
    await offer('Case.work');
    expect(await places(stopped, 2)).toEqual([place(WORK, 'start'), place('Case.get', 'call')]);
    // The caller has lived through a redefinition, so JDWP will not show that it is old.
    await save(source({ work: 'c', get: 'c".trim() + "', gap: GAP + GAP }));
    const { frameId } = await offer('Case.get');
    expect(dap.events('invalidated').history.at(-1).areas).toContain('stacks');
    expect(await places(stopped, 2)).toEqual([place(WORK, 'start'), place(GET, 'call')]);
    stopped = await walk(stopped, ['next', WORK, 'sum'], ['stepIn', WORK, 'loop'], ['next', WORK, 'text']);
    expect(await stopped.table(await stopped.scope())).toMatchObject({ word: '"a"', sum: '7' });
    stopped = await walk(stopped, ['stepIn', 'Case.twice', 'twice'], ['stepOut', WORK, 'text'], ['next', WORK, 'end']);
    stopped = await walk(stopped, ['next', GET, 'call'], ['next', GET, 'joined'], ['stepIn', GET, 'return']);
    expect(await stopped.value('prefix + joined')).toBe('"a1a17aa"');
    expect(dap.events('oldFrameGone').history).toEqual([]);

    await dap.ask('restartFrame', { frameId });
    stopped = await stop();
    expect([stopped.reason, stopped.frames[0].name]).toEqual(['restart', 'Case.get']);
    await dap.events('oldFrameGone').next();
    stopped = await walk(stopped, ['next', 'Case.get', 'call'], ['stepIn', 'Case.work', 'start']);
    await stopped.resume();
    expect(await answer).toBe('c17cc');

    // The last step ended in `work`, whose lines the JVM's agent has kept.
    await save(source({ work: 'd".trim().trim().trim() + "', get: 'c".trim() + "' }));
    await breakAt(['start']);
    answer = running.ask();
    stopped = await walk(await stop(), ['next', 'Case.work', 'sum'], ['next', 'Case.work', 'loop']);
    await save(source({ work: 'e', get: 'c".trim() + "' }));
    await offer('Case.work');
    await stopped.resume();
    await dap.events('oldFrameGone').next();
    expect(await answer).toBe('c17dd');
  });

  test('a call that is running or being stepped over at a save keeps its lines', async () => {
    const waiting = (word: string, gap = '') =>
      inP({
        Case: `class Case { ${gap}
          Object get() throws Exception {
            String word = "${word}"; ${gap}
            word += Line.read(); //first
            word += Line.read(); //second
            return word; //return
          }
        }`,
      });
    const line = inP({
      Line: `class Line { static String read() throws Exception {
        System.out.println("reading");
        while (!new java.io.File("go").delete()) Thread.sleep(5);
        return "!"; //read
      } }`,
    });
    const { running, breakAt, stop, save, place, places, walk, dap } = await session({ ...waiting('a'), ...line }, jdk);
    const reading = () => running.jvm.lines.next((text) => text === 'reading');
    const go = () => running.folder.write({ go: '' });
    running.jvm.send('p');
    await reading();
    await save(waiting('b', GAP));
    await breakAt(['read'], 'Line');
    go();
    let stopped = await stop();
    await breakAt([], 'Line');
    expect((await places(stopped, 2))[1]).toBe(place(GET, 'first'));
    stopped = await walk(stopped, ['stepOut', GET, 'first'], ['next', GET, 'second']);
    await dap.ask('restartFrame', { frameId: stopped.frames[0].id });
    stopped = await walk(await stop(), ['next', 'Case.get', 'first']);

    await dap.ask('next', { threadId: stopped.threadId });
    await reading();
    await save(waiting('c'));
    go();
    stopped = await stop();
    expect([stopped.where, await stopped.value('word')]).toEqual([place(GET, 'second'), '"b!"']);
    expect(await dap.events('oldFrame').next()).toMatchObject({ name: 'Case.get' });
  });

  test('added methods and lambdas are stepped and restarted, however they are called', async () => {
    const added = (word: string, gap = '') =>
      inP({
        Case: `public class Case { ${gap}
          Object get() throws Exception {
            Supplier<String> lambda = () -> {
              String word = "${word}".trim(); //lambda
              return word; //lambda2
            };
            return lambda.get() + shared() + own("") + Case.class.getMethod("added", int.class).invoke(this, 1) + this;
          }
          public String added(int n) {
            String word = "${word}".trim(); //added
            return word + n; //added2
          }
          static String shared() {
            String word = "${word}".trim(); //shared
            return word; //shared2
          }
          String own(String suffix) {
            String word = "${word}".trim(); //own
            return word + suffix; //own2
          }
          public String toString() {
            String word = "${word}".trim(); //toString
            return word; //toString2
          }
        }`,
      });
    const first = inP({ Case: 'public class Case { Object get() throws Exception { return 0; } }' });
    const { running, dap, breakAt, stop, save, place, walk, offer } = await session(first, jdk);
    await running.ask();
    await save(added('a'));
    // The method handles that lead to these methods are compiled once they are hot.
    for (let call = 0; call < 600; call++) await running.ask();
    const markers = ['lambda', 'shared', 'own', 'added', 'toString'];
    await breakAt(['lambda']);
    const answer = running.ask();
    for (const [at, marker] of markers.entries()) {
      const name = marker === 'lambda' ? 'Case.lambda in get' : `Case.${marker}`;
      const stopped = await stop();
      await breakAt([]);
      await save(added(`${at}`, GAP.repeat(at)));
      const { frameId } = await offer(name);
      await walk(stopped, ['next', `${name} (old code)`, `${marker}2`]);
      await dap.ask('restartFrame', { frameId });
      const restarted = await stop();
      expect(restarted.where).toBe(place(name, marker));
      await breakAt(markers.slice(at + 1, at + 2));
      await restarted.resume();
    }
    expect(await answer).toBe('012314');
  });
});

test('a restart of recursive calls goes to the outermost, past a breakpoint on the call', async () => {
  const version = (word: string, gap = '') =>
    inP({
      Case: `class Case { static int left; ${gap}
        Object get() { left = 2;
          return down(); //call
        }
        static String down() {
          if (left-- > 0) //first
            return down() + "${word}"; //again
          return "${word}"; //last
        }
      }`,
    });
  const { running, dap, breakAt, stop, save, place, places, offer } = await session(version('a'), jdks[0]);
  await breakAt(['last']);
  const answer = running.ask();
  let stopped = await stop();
  await save(version('b', GAP));
  const { frameId } = await offer('Case.down');
  const old = ['last', 'again', 'again'].map((marker) => place('Case.down (old code)', marker));
  expect(await places(stopped, 4)).toEqual([...old, place('Case.get', 'call')]);
  await breakAt(['call']);
  await dap.ask('restartFrame', { frameId });
  stopped = await stop();
  expect(await places(stopped, 2)).toEqual([place('Case.down', 'first'), place('Case.get', 'call')]);
  await stopped.resume();
  expect(await answer).toBe('b');
});
