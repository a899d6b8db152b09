// A restart runs the classes that the sources have now, and nothing that an earlier run had.
import { expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { Cli, codesOf } from '../support/cli';
import type { Files } from '../support/folder';
import { launched, scratchFolder } from '../support/launched';
import { get, untilOutput } from '../support/shop';

const source = (name: string, text: string | null): Files => ({
  [`src/${name.replaceAll('.', '/')}.java`]: text && `package ${name.replace(/\.\w+$/, '')}; ${text}`,
});
const TOOL = source('app.Tool', 'public class Tool { public static void main(String[] args) { System.exit(3); } }');

/** A main class that answers requests with its own name and `answer`. */
function server(name: string, answer = '""', members = '') {
  const simple = name.replace(/.*\./, '');
  return source(
    name,
    `public class ${simple} { ${members}
      static Object answer() { try { return ${answer}; } catch (Throwable failure) { return failure.getClass().getSimpleName(); } }
      public static void main(String[] args) throws Exception {
        var server = com.sun.net.httpserver.HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", Integer.parseInt(args[0])), 0);
        server.createContext("/", x -> { x.sendResponseHeaders(200, 0);
          x.getResponseBody().write((ProcessHandle.current().pid() + " ${name} " + answer()).getBytes()); x.close(); });
        server.start();
        System.out.println("serving"); } }`,
  );
}

async function running(files: Files, args: string[] = []) {
  const port = await freePort();
  const folder = scratchFolder(files);
  const cli = await launched(folder, [...args, '--', `${port}`]);
  await untilOutput(cli, /serving/);
  const answer = async () => /^(\d+) (.*)$/.exec(`${await get(`http://127.0.0.1:${port}`)}`)!;
  return {
    cli,
    save: (changed: Files) => cli.save(folder, changed),
    ask: async () => (await answer())[2].trim(),
    pid: async () => (await answer())[1],
    restart: async () => JSON.parse(await new Cli(['restart', folder.root]).lines.next()),
  };
}

test('the restart follows a main class that is renamed, moved or replaced, and is refused while there is none', async () => {
  const { save, ask, pid, restart } = await running({ ...server('app.Main'), ...TOOL }, ['--main', 'app.Main']);
  const restartAfter = async (files: Files) => (await save(files), `${(await restart()).outcome} ${await ask()}`);
  await save(server('app.Main', 'first()', 'static String first() { return "added"; }'));
  for (const files of [{ ...source('app.Main', null), ...server('app.Server') }, server('app.Server', '"1"')])
    expect((await save(files)).diagnostics).toMatchObject([
      { code: 'ran-once', file: expect.stringMatching(/Server.java$/), line: 3 },
    ]);
  expect([(await restart()).outcome, await ask()]).toEqual(['restarted', 'app.Server 1']);
  expect(await save(server('app.Server', 'more()', 'static int more() { return 2; }'))).toMatchObject({
    outcome: 'applied',
    diagnostics: [],
  });
  expect(await ask()).toBe('app.Server 2');
  expect(
    await restartAfter({
      ...source('app.Server', null),
      ...server('web.Server'),
      ...source('app.Tool', null),
      ...source('web.Tool', 'public class Tool { public static void main(String[] args) { System.exit(3); } }'),
    }),
  ).toBe('restarted web.Server');

  const before = await pid();
  for (const [text, cause] of [
    ['public class Server {}', 'web.Server has no main method any more'],
    [null, 'its main class web.Server is gone'],
  ]) {
    await save(source('web.Server', text));
    const { outcome, diagnostics } = await restart();
    expect([outcome, diagnostics.at(-1).code, await pid()]).toEqual(['failed', 'no-main-class', before]);
    expect(diagnostics.at(-1).message).toMatch(new RegExp(`runs on, because ${cause}.*web.Tool.*--main`));
  }
  expect(await restartAfter({ ...source('web.Server', 'public class Server {}'), ...server('web.Boot') })).toBe(
    'restarted web.Boot',
  );
});

test('an automatic restart follows a rename, and says why it cannot follow a deletion', async () => {
  const kept = (header: string) => source('app.Kept', `class Kept ${header} { static final Kept ONE = new Kept(); }`);
  const { cli, save, ask } = await running({ ...server('app.Main', 'Kept.ONE != null'), ...kept('') }, [
    '--on-stale',
    'restart',
    '--on-rejected',
    'restart',
  ]);
  await ask();
  const renamed = await save({ ...source('app.Main', null), ...server('app.Server', 'Kept.ONE != null') });
  expect([renamed.outcome, await ask()]).toEqual(['restarted', 'app.Server true']);
  const deleted = await save({ ...source('app.Server', null), ...kept('implements Cloneable') });
  expect([deleted.outcome, await ask()]).toEqual(['rejected', 'app.Server true']);
  await expect.poll(() => cli.stderr).toMatch(/not restarted and runs on.*app.Server is gone.*Give a class a main/);
});

test('after a restart inside the JVM, deleted classes are gone, and come back without their old state', async () => {
  const count = (name: string, step = 1, more = '') =>
    source(`app.${name}`, `class ${name} { static int n; ${more} static int next() { return n += ${step}; } }`);
  const byName = (name: string) => `Class.forName("app.${name}").getDeclaredMethod("next").invoke(null)`;
  const { save, ask, pid, restart } = await running({ ...server('app.Main', byName('Old')), ...count('Old') });
  const step = async (files: Files) => {
    const report = await save(files);
    return `${[report.outcome, ...codesOf(report)].join(' ')}: ${await ask()}`;
  };
  const before = await pid();
  // The first run gets companions, a class that it loads on demand, and one that it never loads.
  await save({ ...count('Old', 1, 'static void added() {}'), ...count('Brought'), ...count('Unused') });
  expect(
    await step(server('app.Main', `${byName('Brought')} + added()`, 'static String added() { return "!"; }')),
  ).toBe('applied: app.Main 1!');
  await save({ ...source('app.Old', null), ...source('app.Brought', null) });
  expect([(await restart()).outcome, await pid()]).toEqual(['restarted', before]);
  expect(await ask()).toBe('app.Main ClassNotFoundException');
  expect(await step(server('app.Main', `${byName('Old')} + other()`, 'static String other() { return "?"; }'))).toBe(
    'applied: app.Main ClassNotFoundException',
  );
  expect(await step(count('Old', 10))).toBe('applied: app.Main 10?');
  expect(await step(count('Old', 20, 'static void added() {}'))).toBe('applied: app.Main 30?');
  await save(count('Unused', 7));
  expect(await step({ ...count('Brought', 5), ...server('app.Main', 'Brought.next() + " " + Unused.next()') })).toBe(
    'applied: app.Main 5 7',
  );
});
