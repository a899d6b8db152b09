import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Dap } from '../support/dap';
import { debugged } from '../support/debugging';
import { jdks } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { inP, UTF8_ENV } from '../support/program';

describe.each(jdks)('on JDK $version', (jdk) => {
  test('breakpoints stop in lambdas, nested classes, finally blocks and classes that load later', async () => {
    const { running, breakAt, stop, lineOf } = await debugged(
      inP({
        Case: `class Case {
          static class Inner { int n() {
            return 1; //inner
          } }
          Object get() {
            //blank
            IntSupplier lambda = () -> { //first
              return new Inner().n(); //lambda
            };
            try { Late.fail(lambda.getAsInt()); }
            catch (IllegalStateException e) { return "caught"; }
            return "";
          }
        }`,
        Late: `class Late { static int n; static void fail(int n) {
          try { if (n > 0) throw new IllegalStateException(); }
          finally {
            Late.n++; //finally
          } } }`,
      }),
      { jdk },
    );
    expect(await breakAt(['blank', 'lambda', 'inner'])).toMatchObject(
      ['first', 'lambda', 'inner'].map((at) => ({ verified: true, line: lineOf(at) })),
    );
    await breakAt(['finally'], 'Late');
    const answer = running.ask();
    const expected = [
      `Case.get:${lineOf('first')}`,
      `Case.lambda in get:${lineOf('lambda')}`,
      `Case.Inner.n:${lineOf('inner')}`,
      `Late.fail:${lineOf('finally', 'Late')}`,
    ];
    for (const where of expected) {
      const stopped = await stop();
      expect([stopped.reason, stopped.where]).toEqual(['breakpoint', where]);
      expect(stopped.frames.map(({ name }) => name).join()).not.toContain('Lambda');
      await stopped.resume();
    }
    expect(await answer).toBe('caught');
  });

  test('a breakpoint stops in a loader of its own', async () => {
    const { running, breakAt, stop } = await debugged(
      inP({
        Case: `class Case { Object get() throws Exception {
          var loader = new java.net.URLClassLoader(new java.net.URL[] {new java.io.File("classes").toURI().toURL()}, null);
          return loader.loadClass("p.Plugin").getMethod("run").invoke(null); } }`,
        Plugin: 'public class Plugin { private static int n = 4; public static int run() {\nreturn n; //here\n} }',
      }),
      { jdk },
    );
    await breakAt([{ at: 'here', condition: 'n * 2 == 8' }], 'Plugin');
    for (let round = 0; round < 2; round++) {
      const answer = running.ask();
      await (await stop()).resume();
      expect(await answer).toBe('4');
    }
  });

  test('conditions, hit counts and log points', async () => {
    const { running, dap, breakAt, stop } = await debugged(
      inP({
        Case: `class Case { private int sum; Object get() {
          for (int i = 0; i < 6; i++) {
            sum += i; //condition
            sum += 0; //hits
            sum += 0; //log
          }
          sum += 0; //broken
          return sum; //invalid
        } }`,
      }),
      { jdk },
    );
    const set = await breakAt([
      { at: 'condition', condition: 'i % 4 == 1 && sum >= 0' },
      { at: 'hits', hitCondition: '3' },
      { at: 'log', condition: 'i < 2', logMessage: 'i is "{i}", twice {i * 2}' },
      { at: 'broken', condition: 'nope' },
      { at: 'invalid', hitCondition: 'often' },
    ]);
    expect(set.map(({ verified }) => verified)).toEqual([true, true, true, true, false]);
    const answer = running.ask();
    for (const [at, i] of [
      [0, '1'],
      [1, '2'],
      [0, '5'],
    ] as const) {
      const stopped = await stop();
      expect([stopped.hitBreakpointIds, await stopped.value('i')]).toEqual([[set[at].id], i]);
      await stopped.resume();
    }
    await (await stop()).resume();
    expect(await answer).toBe('15');
    expect(dap.output).toMatch(
      /^i is "0", twice 0\ni is "1", twice 2\nThe breakpoint on line 8 cannot be evaluated: cannot find symbol/,
    );
  });

  test('caught and uncaught exceptions', async () => {
    const { running, dap, stop, lineOf } = await debugged(
      inP({
        Case: `class Case { Object get() throws Exception {
          try { throw new IllegalStateException("seen"); } catch (IllegalStateException e) {} //caught
          Thread t = new Thread(() -> { throw new ArithmeticException("lost"); }); //uncaught
          t.start(); t.join(); return "done"; } }`,
      }),
      { jdk },
    );
    for (const [filter, exceptionId, description, breakMode] of [
      ['caught', 'java.lang.IllegalStateException', 'IllegalStateException: seen', 'always'],
      ['uncaught', 'java.lang.ArithmeticException', 'ArithmeticException: lost', 'unhandled'],
    ]) {
      await dap.ask('setExceptionBreakpoints', { filters: [filter] });
      const answer = running.ask();
      const stopped = await stop();
      expect([stopped.reason, stopped.frames[0].line]).toEqual(['exception', lineOf(filter)]);
      expect(await dap.ask('exceptionInfo', { threadId: stopped.threadId })).toEqual({
        exceptionId,
        description,
        breakMode,
      });
      await stopped.resume();
      expect(await answer).toBe('done');
    }
  });

  test('stepping skips the JDK, and a frame can be restarted', async () => {
    const { running, dap, breakAt, stop, lineOf } = await debugged(
      inP({
        Case: `class Case { int calls;
          int twice(int n) {
            calls++; //twice
            return n * 2; //twice2
          }
          Object get() {
            String text = String.valueOf(1); //one
            List.of(1).forEach(n -> //two
              twice(n)); //lambda
            return calls; //three
          } }`,
      }),
      { jdk },
    );
    await breakAt(['one']);
    const answer = running.ask();
    let stopped = await stop();
    const expectLine = async (command: string, marker: string) => {
      stopped = await stopped.step(command);
      expect([stopped.reason, stopped.frames[0].line], command).toEqual(['step', lineOf(marker)]);
    };
    await expectLine('stepIn', 'two');
    await expectLine('stepIn', 'lambda');
    await expectLine('stepIn', 'twice');
    await expectLine('next', 'twice2');
    await dap.ask('restartFrame', { frameId: stopped.frames[0].id });
    stopped = await stop();
    expect([stopped.reason, stopped.where]).toEqual(['restart', `Case.twice:${lineOf('twice')}`]);
    await expectLine('stepOut', 'lambda');
    await expectLine('stepOut', 'three');
    await stopped.resume();
    expect(await answer).toBe('2');
  });

  test('a running thread can be paused and looked into, with sources from archives', async () => {
    const library = scratchFolder({
      'l/Lib.java': 'package l;\npublic class Lib { public static void call(Runnable r) {\nr.run();\n} }',
    });
    const run = (tool: string, ...args: string[]) =>
      execFileSync(jdk.tool(tool), args, { cwd: library.root, env: UTF8_ENV });
    run('javac', '-g', 'l/Lib.java');
    run('jar', 'cf', 'lib.jar', 'l/Lib.class');
    run('jar', 'cf', 'lib-sources.jar', 'l/Lib.java');
    const { running, dap, stop } = await debugged(
      inP({
        Case: `class Case { private volatile boolean done; Object get() {
          l.Lib.call(() -> { System.out.println("spinning"); while (!done) java.util.concurrent.locks.LockSupport.parkNanos(1000000); }); return "done"; } }`,
      }),
      { jdk, libraries: [library.path('lib.jar')] },
    );
    running.jvm.send('p');
    await running.jvm.lines.next((line) => line === 'spinning');
    const { threads } = await dap.ask('threads');
    await dap.ask('pause', { threadId: threads.find(({ name }) => name === 'main').id });
    const stopped = await stop();
    const { source, line } = stopped.frames.find(({ name }) => name === 'Lib.call');
    expect([stopped.reason, line, (await dap.ask('source', source)).content]).toEqual([
      'pause',
      3,
      library.read('l/Lib.java'),
    ]);
    if (existsSync(join(jdk.home, 'lib', 'src.zip'))) {
      expect(
        (await dap.ask('source', stopped.frames.find(({ name }) => name === 'Method.invoke').source)).content,
      ).toContain('class Method');
    }
    expect(
      await stopped.value(
        'this.done = !done',
        'repl',
        stopped.frames.findIndex(({ name }) => name === 'Case.get'),
      ),
    ).toBe('true');
    await dap.ask('setBreakpoints', { source, breakpoints: [{ line: 3 }] });
    await stopped.resume();
    await running.jvm.lines.next((text) => text === '= done');
    running.jvm.send('p');
    expect((await stop()).where).toBe('Lib.call:3');
  });

  test.skipIf(jdk.version < 21)('a virtual thread stops, is listed, evaluates and steps', async () => {
    const { running, dap, breakAt, stop, lineOf } = await debugged(
      inP({
        Case: 'class Case { int n; Object get() throws Exception { Thread.ofVirtual().name("light").start(() -> {\nn++; //here\nn++; //next\n}).join(); return n; } }',
      }),
      { jdk },
    );
    await breakAt(['here']);
    const answer = running.ask();
    const stopped = await stop();
    expect((await dap.ask('threads')).threads).toContainEqual({ id: stopped.threadId, name: 'light' });
    expect(await stopped.value('Thread.currentThread().isVirtual()')).toBe('true');
    const stepped = await stopped.step('next');
    expect(stepped.frames[0].line).toBe(lineOf('next'));
    await stepped.resume();
    expect(await answer).toBe('2');
  });

  test('stopOnEntry stops in main', async () => {
    const folder = scratchFolder({
      'Main.java': 'public class Main { public static void main(String[] args) {\nSystem.out.print("ran");\n} }',
    });
    const dap = await new Dap(jdk).begin('launch', { cwd: folder.root, stopOnEntry: true });
    const { reason, threadId } = await dap.events('stopped').next();
    const [top] = (await dap.ask('stackTrace', { threadId })).stackFrames;
    expect([reason, top.name, top.line, top.source.path]).toEqual(['entry', 'Main.main', 2, folder.path('Main.java')]);
    await expect(dap.ask('restartFrame', { frameId: top.id })).rejects.toThrow('first frame cannot be restarted');
    await dap.ask('continue', { threadId });
    await dap.events('terminated').next();
    expect(dap.output).toBe('ran');
  });
});
