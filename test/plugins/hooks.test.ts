import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { echoMain, launched, scratchFolder } from '../support/launched';

const hooks = (body: string) => ({
  'src/app/Hooks.java': `package app; import java.util.*; import java.nio.file.*;
    public class Hooks {
      static final List<String> calls = new ArrayList<>();
      static void classes(List<Class<?>> classes) { calls.add(new TreeSet<>(classes.stream().map(Class::getName).toList()) + " " + (Thread.currentThread().getContextClassLoader() == Hooks.class.getClassLoader())); }
      static void files(List<Path> files) throws Exception { for (Path file : files) calls.add(Files.readString(file)); }
      static void fragile() throws Exception { ${body} }
      static String take() { String all = calls.toString(); calls.clear(); return all; }
    }`,
});
const routes = (n: number) =>
  Object.fromEntries(
    ['routes/A', 'routes/deep/B', 'other/C'].map((name) => [
      `src/${name}.java`,
      `package ${name.replace(/\/\w+$/, '').replace('/', '.')}; public class ${name.at(-1)} { int n() { return ${n}; } }`,
    ]),
  );

test('hooks get their classes and files once a reload, and one that throws or hangs holds nothing up', async () => {
  const folder = scratchFolder({
    'src/app/Main.java': echoMain('Hooks.take()'),
    ...hooks(''),
    ...routes(1),
    'conf/a.yml': '',
    'resources/words.txt': '',
    'jvm-hotswap.json': `{ "hooks": [
      { "call": "app.Hooks.classes", "classes": ["routes.**"] },
      { "call": "app.Hooks.files", "files": ["conf/*.yml", "classpath:words.txt"] },
      { "call": "app.Hooks.fragile", "classes": ["app.Hooks"], "timeout": 1000 },
      { "call": "app.Hooks.misspelt", "files": ["conf/other.txt"] } ] }`,
  });
  const cli = await launched(folder);
  expect(await cli.ask()).toBe('1 []');
  expect(codesOf(await cli.save(folder, routes(2)))).toEqual([]);
  expect(await cli.ask()).toBe('2 [[routes.A, routes.deep.B] true]');
  await cli.save(folder, { 'conf/a.yml': 'yml' });
  await cli.save(folder, { 'resources/words.txt': 'words' });
  expect(await cli.ask()).toBe('3 [yml, words]');

  expect(await cli.save(folder, hooks('throw new Exception("no");'))).toMatchObject({
    outcome: 'applied',
    diagnostics: [
      {
        code: 'hook-failed',
        file: folder.path('src/app/Hooks.java'),
        line: 6,
        message: expect.stringContaining('Exception: no'),
      },
    ],
  });
  expect(
    (
      await cli.save(
        folder,
        hooks('for (;;) java.util.concurrent.locks.LockSupport.parkNanos(Thread.interrupted() ? 1 : 1L << 50);'),
      )
    ).diagnostics,
  ).toMatchObject([
    {
      code: 'hook-failed',
      file: folder.path('jvm-hotswap.json'),
      line: 4,
      message: expect.stringContaining('within 1 s'),
    },
  ]);
  expect(codesOf(await cli.save(folder, hooks('calls.add("mended");')))).toEqual(['running-frame']);
  expect(await cli.ask()).toBe('4 [mended]');
  expect((await cli.save(folder, { 'conf/other.txt': 'x' })).diagnostics).toMatchObject([
    { line: 5, message: expect.stringContaining('no static method misspelt') },
  ]);
});

test('a hook can ask for a restart, and answers only for the annotations that it lists', async () => {
  const page = (annotations: string) => ({
    'src/app/Page.java': `package app; public class Page { ${annotations} public void show() {} }`,
  });
  const folder = scratchFolder({
    'src/app/Main.java': echoMain('Page.class'),
    // An annotation that carries one from outside the project is taken to be read by a library.
    'src/app/Route.java': `package app; import java.lang.annotation.*;
      @java.beans.JavaBean @Retention(RetentionPolicy.RUNTIME) @interface Route {}
      @java.beans.JavaBean @Retention(RetentionPolicy.RUNTIME) @interface Secured {}`,
    'src/app/Hooks.java': `package app; class Hooks { static String routes() throws Exception {
      return Page.class.getMethod("show").getAnnotations().length > 1 ? "restart: it has two annotations" : "restarted the routes"; } }`,
    ...page(''),
    'jvm-hotswap.json':
      '{ "hooks": [{ "call": "app.Hooks.routes", "classes": ["app.Page"], "annotations": ["app.Route"] }] }',
  });
  const cli = await launched(folder);
  await cli.ask();
  const [listed, other] = ['@Route', '@Secured'];
  expect(codesOf(await cli.save(folder, page(listed)))).toEqual([]);
  expect(codesOf(await cli.save(folder, page(other)))).toEqual(['annotation-not-taken']);
  expect((await cli.save(folder, page(`${listed} ${other}`))).diagnostics).toContainEqual(
    expect.objectContaining({
      code: 'framework',
      file: folder.path('src/app/Page.java'),
      message: expect.stringContaining('it has two annotations. Restart'),
    }),
  );
  expect(codesOf(await cli.save(folder, page('')))).toEqual([]);
});
