// Which edits each tool takes with the program's state kept.
import { cpSync } from 'node:fs';
import { delimiter } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../src/session/process';
import { resolveAll } from '../test/support/builds';
import { Child } from '../test/support/child';
import { toolchain } from '../test/support/jdks';
import { inP, program, type ProgramOptions, UTF8_ENV } from '../test/support/program';
import { TOOLS } from './peers/tools';

const version = (result: string, members = '', header = '') =>
  inP({
    Case: `public class Case ${header} { int calls; ${members} public Object get() { return ++calls + " " + ${result}; } }`,
  });

/** After each, the second call has to answer "2 new". */
const EDITS = {
  body: version('"new"'),
  method: version('word()', 'public String word() { return "new"; }'),
  field: version('word', 'String word = "new";'),
  interface: version('(this instanceof Runnable ? "new" : "")', 'public void run() {}', 'implements Runnable'),
};
const verdictOf = (answer: string) => ({ '2 new': 'live', '1 new': 'restarted', '2 old': 'refused' })[answer] ?? answer;

async function tryAll(title: string, tool: keyof typeof TOOLS, options?: ProgramOptions) {
  for (const [name, edit] of Object.entries(EDITS)) {
    const running = await program(version('"old"'), options).build().start();
    expect(await running.ask()).toBe('1 old');
    const attached = await TOOLS[tool](running);
    await attached.save(edit);
    console.log(`${title}, ${name}: ${verdictOf(await running.ask())}`);
    await attached.close();
  }
}

const devTools = () => resolveAll(['org.springframework.boot:spring-boot-devtools:3.5.16']);

test('downloads', async () => expect(await devTools()).not.toEqual([]));

test('ours', () => tryAll('JVM Hot Swap', 'disk'));

test.skipIf(!process.env.BENCH_PEER)('microsoft', () => tryAll("Microsoft's debugger", 'microsoft'));

test('DCEVM', () => {
  const home = toolchain('dcevm-11')!;
  const jdk = { home, version: 11, tool: (name: string) => `${home}/bin/${name}` };
  return tryAll('DCEVM', 'resident', { jdk, jvmArgs: ['-XXaltjvm=dcevm'] });
});

const APP = `import com.sun.net.httpserver.HttpServer;
public class App implements AutoCloseable {
  final HttpServer server = HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", Integer.getInteger("port")), 0);
  App() throws Exception {
    Case state = new Case();
    server.createContext("/", call -> { call.sendResponseHeaders(200, 0); call.getResponseBody().write(state.get().toString().getBytes()); call.close(); });
    server.start();
  }
  public void close() { server.stop(0); }
  @org.springframework.boot.autoconfigure.EnableAutoConfiguration static class Setup {}
  public static void main(String[] args) { org.springframework.boot.SpringApplication.run(new Class<?>[] {App.class, Setup.class}, args); System.out.println("Started App"); }
}`;

test('DevTools', async () => {
  const libraries = await devTools();
  for (const [name, edit] of Object.entries(EDITS)) {
    const [app, port] = [
      program({ ...version('"old"'), ...inP({ App: APP }) }, { libraries }).build(),
      await freePort(),
    ];
    const edited = program({ ...edit, ...inP({ App: APP }) }, { libraries }).build();
    const flags = [`-Dport=${port}`, '-Dspring.devtools.livereload.enabled=false'];
    const classPath = [app.folder.path('classes'), ...libraries].join(delimiter);
    const jvm = new Child(app.jdk.tool('java'), [...flags, '-cp', classPath, 'p.App'], { env: UTF8_ENV });
    onTestFinished(() => jvm.stop('SIGKILL'));
    const answerOnceUp = async () => {
      await jvm.lines.next((line) => line.includes('Started App'));
      return (await fetch(`http://127.0.0.1:${port}/`, { headers: { connection: 'close' } })).text();
    };
    expect(await answerOnceUp()).toBe('1 old');
    cpSync(edited.folder.path('classes'), app.folder.path('classes'), { recursive: true });
    console.log(`DevTools, ${name}: ${verdictOf(await answerOnceUp())}`);
    await jvm.stop('SIGKILL');
  }
});
