// What a program may have been through before we attach, and what lasts after we leave.
import { execFileSync } from 'node:child_process';
import { renameSync, rmSync, utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Cli, codesOf } from '../support/cli';
import { jdks } from '../support/jdks';
import { attached, inP, program, returning, UTF8_ENV } from '../support/program';
import { relay } from '../support/relay';
import { needs } from '../support/tools';

const counter = (label: string, more = '') =>
  inP({
    Case: `class Case {
      static final List<String> SEEN = new ArrayList<>(List.of("" + System.lineSeparator().length() + "x"));
      Object get() { SEEN.add(""); return ${label} + SEEN.size(); }
      ${more}
    }`,
  });

describe.each(jdks)('on JDK $version', (jdk) => {
  test.each(['left as it was', 'built again', 'deleted'])(
    'an edit from before the attach is brought in, with the output %s',
    async (fate) => {
      const running = await program(counter('"a"'), { jdk }).build().start();
      expect(await running.ask()).toBe('a2');
      running.folder.write(counter('b()', 'String b() { return "b"; }'));
      if (fate === 'built again') running.build();
      if (fate === 'deleted') rmSync(running.folder.path('classes'), { recursive: true });
      await running.attach();
      expect(await running.cli.event('reload')).toMatchObject({
        outcome: 'applied',
        classes: ['p.Case'],
        diagnostics: [],
      });
      expect(await running.ask()).toBe('b3');
      expect(running.jvm.stderr).toBe('');
    },
  );

  const grafted = (version: number) =>
    inP({
      Case: `class Case {
        int calls;
        ${version > 0 ? 'int added = 10; static int shared = 100; private String label() { return "v' + version + '"; } Case(int n) {} public String toString() { return label(); }' : ''}
        ${version > 1 ? 'Supplier<String> first() { return () -> "first"; }' : ''}
        Case() {}
        final Supplier<String> held = () -> "held${version}";
        Object get() { return ++calls + " " + held.get() ${version > 0 ? '+ " " + ++added + " " + ++shared + List.of(new Case(1)) + (calls > 2 ? Late.call(this) : "")' : ''}; }
        String visible() { return ""; }
        ${version > 0 ? 'String forLate() { return "late"; }' : ''}
      }`,
      Late: `class Late { static String call(Case c) { return ${version > 0 ? 'c.forLate()' : '""'}; } }`,
    });

  test.each(['SIGTERM', 'SIGKILL'] as const)(
    'grafts outlive us after %s, and the next attach carries on',
    async (signal) => {
      const running = await attached(grafted(0), { jdk });
      expect(await running.ask()).toBe('1 held0');
      await running.save(grafted(1));
      expect(await running.ask()).toBe('2 held1 11 101[v1]');
      await running.detach(signal);
      expect(await running.ask()).toBe('3 held1 12 102[v1]late');
      await running.attach();
      expect(await running.save(grafted(2))).toMatchObject({ outcome: 'applied', diagnostics: [] });
      expect(running.cli.reports).toHaveLength(1);
      expect(await running.ask()).toBe('4 held2 13 103[v2]late');
      await running.detach(signal);
      running.folder.write(grafted(0));
      await running.attach();
      expect((await running.cli.event('reload')).outcome).toBe('applied');
      expect(await running.ask()).toBe('5 held0');
    },
  );

  test('a plain redefinition is known to the next attach', async () => {
    const running = await attached(counter('"a"'), { jdk });
    await running.ask();
    await running.save(counter('"b"'));
    await running.detach();
    running.folder.write(counter('"a"'));
    running.build();
    await running.attach();
    expect((await running.cli.event('reload')).outcome).toBe('applied');
    expect(await running.ask()).toBe('a3');
  });

  const LOADERS = `import java.net.*; import java.util.*;
    public class Loaders { public static void main(String[] a) throws Exception {
      List<Object> objects = new ArrayList<>(); java.lang.ref.Reference<?> dropped = null; System.out.println("started");
      for (Scanner in = new Scanner(System.in); in.hasNextLine(); ) {
        String command = in.nextLine();
        if (command.equals("drop")) dropped = new java.lang.ref.WeakReference<>(objects.remove(0).getClass().getClassLoader());
        if (command.equals("collected")) { System.gc(); System.out.println("= " + (dropped.get() == null)); continue; }
        if (command.equals("new")) objects.add(new URLClassLoader(new URL[] {new java.io.File("classes").toURI().toURL()}).loadClass("p.App").getConstructor().newInstance());
        System.out.println("= " + objects);
      } } }`;

  test('every loader that has the class gets the edit, so does one that comes later, and none is kept alive', async () => {
    const app = (label: string, more = '') =>
      inP({ App: `public class App { static int n; ${more} public String toString() { return ${label} + ++n; } }` });
    const running = program(app('"a"'), {
      jdk,
      classPath: ['tools'],
      main: 'Loaders',
      jvmArgs: ['-XX:SoftRefLRUPolicyMSPerMB=0'],
    }).build();
    running.tools.write({ 'Loaders.java': LOADERS });
    execFileSync(jdk.tool('javac'), ['-d', running.folder.path('tools'), running.tools.path('Loaders.java')], {
      env: UTF8_ENV,
    });
    await (await running.start()).attach();
    await running.ask('new');
    expect(await running.ask('new')).toBe('[a2, a1]');
    await running.save(
      app(
        'label()',
        'static String text = new String("b"); String label() { return text + new Object() { public String toString() { return "!"; } }; }',
      ),
    );
    expect(await running.ask('')).toBe('[b!3, b!2]');
    expect(await running.ask('new')).toBe('[b!4, b!3, b!1]');
    await running.save(app('"c"'));
    expect(await running.ask('new')).toBe('[c5, c4, c2, c1]');
    for (let loader = 0; loader < 4; loader++) {
      await running.ask('drop');
      await expect.poll(() => running.ask('collected'), { message: `loader ${loader}`, timeout: 5000 }).toBe('true');
    }
  });
});

test('an edit that its timestamp hides is noticed', async () => {
  const running = await program(returning('"a"')).build().start();
  const [file] = running.folder.write(returning('"b"'));
  utimesSync(file, 1000, 1000);
  await running.attach();
  expect((await running.cli.event('reload')).outcome).toBe('applied');
  expect(await running.ask()).toBe('b');
});

test('an edit from before the attach that cannot go in is pending', async () => {
  const running = await program(returning('1')).build().start();
  await running.ask();
  const files = running.folder.write(
    inP({ Case: 'class Case extends Random { int calls; Object get() { return 2; } }' }),
  );
  await running.attach();
  const report = await running.cli.event('reload');
  expect([report.outcome, codesOf(report), report.pending]).toEqual(['rejected', ['hierarchy-changed'], files]);
});

test.skipIf(needs('ecj'))(
  "with the Eclipse compiler's classes, an earlier edit leaves other statics alone",
  async () => {
    const running = await program(counter('"a"'), { compiler: ['ecj', '-17', '-g', '-proc:none'] })
      .build()
      .start();
    await running.ask();
    running.folder.write(counter('"b"'));
    await running.build().attach();
    expect(await running.cli.event('reload')).toMatchObject({ outcome: 'applied', diagnostics: [] });
    expect(await running.ask()).toBe('b3');
  },
);

test('a program that runs from a jar, whose files we cannot see, is reloaded through the port alone', async () => {
  const files = { ...counter('"a"'), ...inP({ Late: 'class Late { static String text() { return "old"; } }' }) };
  const running = program(files, { classPath: ['app.jar'] }).build();
  const { folder, tools, jdk } = running;
  execFileSync(jdk.tool('jar'), ['cf', 'app.jar', '-C', 'classes', '.'], { cwd: folder.root, env: UTF8_ENV });
  rmSync(folder.path('classes'), { recursive: true });
  await running.start();
  await running.ask();
  // The JVM keeps the jar open, so this is how its class path looks from another host.
  renameSync(folder.path('app.jar'), tools.path('moved'));
  await running.attach();
  await running.save({
    ...counter('Late.text() + new Fresh()'),
    ...inP({ Late: 'class Late { static String text() { return "new"; } }', Fresh: 'record Fresh() {}' }),
  });
  expect(await running.ask()).toBe('newFresh[]3');
});

test('a process id finds the debug port', async () => {
  const running = await program(returning('1')).build().start();
  running.cli = await new Cli(['attach', running.folder.root, '--pid', String(running.jvm.process.pid)]).ready();
  await running.save(returning('2'));
  expect(await running.ask()).toBe('2');
});

test('a stale copy of a class earlier on the class path is warned of', async () => {
  const running = program(returning('1'), { classPath: ['old.jar', 'classes'] }).build();
  execFileSync(running.jdk.tool('jar'), ['cf', 'old.jar', '-C', 'classes', '.'], {
    cwd: running.folder.root,
    env: UTF8_ENV,
  });
  await (await running.start()).attach();
  expect((await running.save(returning('2'))).diagnostics).toMatchObject([
    { code: 'stale-copy', message: expect.stringContaining('old.jar') },
  ]);
  expect(await running.ask()).toBe('2');
});

test.each(jdks)('on JDK $version, a class that is not loaded yet and a graft go in over a slow line', async (jdk) => {
  const running = await program(returning('"a"'), { jdk }).build().start();
  const line = await relay(() => running.port);
  running.cli = await new Cli(['attach', running.folder.root, '--port', `${line.port}`], {
    JAVA_HOME: jdk.home,
  }).ready();
  line.latencyMs = 8;
  expect(await running.save(returning('"b"'))).toMatchObject({ outcome: 'applied', diagnostics: [] });
  expect(await running.ask()).toBe('b');
  await running.save(inP({ Case: 'class Case { static String word = "c".trim(); Object get() { return word; } }' }));
  expect(await running.ask()).toBe('c');
});

test('a class that loads after an edit, and that the edit has left as it was, is not planned again', async () => {
  const COUNT = 60;
  const running = await program({
    ...inP({ Texts: 'class Texts { static String of(Object any) { return "any"; } }' }),
    ...inP({
      Forms: `class Forms { static Object[] all() { return new Object[] { Texts.of(1), ${'new Object() {},'.repeat(COUNT)} }; } }`,
    }),
    ...returning('calls++ == 0 ? Texts.of(Forms.class) : Forms.all().length'),
  })
    .build()
    .start();
  await running.ask();
  const line = await relay(() => running.port);
  running.cli = await new Cli(['attach', running.folder.root, '--port', `${line.port}`]).ready();
  await running.save(
    inP({
      Texts:
        'class Texts { static String of(Object any) { return "any"; } static String of(Date day) { return "day"; } }',
    }),
  );
  const before = line.bytesSent;
  expect(await running.ask()).toBe(`${COUNT + 1}`);
  // A question takes 19 bytes. A plan would ask for the state of every class of the nest that is loaded by then.
  expect((line.bytesSent - before) / COUNT).toBeLessThan(8 * 19);
});
