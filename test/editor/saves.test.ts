// Auto-saves, a typed initializer and restarts, in the packaged extension. Screenshots go to test-results/.
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { Editor } from '../support/editor';
import { Folder } from '../support/folder';
import { program, returning } from '../support/program';
import { needs } from '../support/tools';

const main = (name: string, port: number) => `package app;
public class ${name} {
  static final Page PAGE = new Page();
  public static void main(String[] args) throws Exception {
    var server = com.sun.net.httpserver.HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", ${port}), 0);
    server.createContext("/", exchange -> {
      exchange.sendResponseHeaders(200, 0);
      exchange.getResponseBody().write((${name}.class.getSimpleName() + " " + PAGE.text()).getBytes());
      exchange.close();
    });
    server.start();
  }
}
`;

describe.skipIf(needs('chromium'))('in VS Code, with auto-save on', () => {
  const editor = new Editor();
  const folder = new Folder();
  let port: number;
  const expectAnswer = (text: string) =>
    expect.poll(() => fetch(`http://127.0.0.1:${port}/`).then((answer) => answer.text(), String)).toBe(text);
  /** Types over a line, and waits for the auto-save. */
  const type = async (file: string, line: number, text: string) => {
    await editor.goToLine(line);
    await editor.page.keyboard.press('End');
    await editor.page.keyboard.press('Shift+Home');
    await editor.page.keyboard.insertText(text);
    await expect.poll(() => folder.read(`src/app/${file}`)).toContain(text);
  };

  beforeAll(async () => {
    port = await freePort();
    folder.write({
      'src/app/Main.java': main('Main', port),
      'src/app/Page.java': 'package app;\nclass Page {\n  // fields\n  String text() { return "one"; }\n}\n',
      'src/app/Other.java': 'package app;\nclass Other {\n  int size() { return 1; }\n}\n',
    });
    await editor.start({ settings: { 'files.autoSave': 'afterDelay', 'files.autoSaveDelay': 200 } });
    await editor.open(folder.root);
  });
  afterEach(({ task }) => (task.result?.state === 'fail' ? editor.screenshot(`failed ${task.name}`) : undefined));
  afterAll(async () => {
    await editor.stop();
    folder.remove();
  });

  test('a half-typed file does not hold up Ctrl+S in another', async () => {
    await editor.openFile('Other.java');
    await editor.expectStatus(/Hot Swap/);
    await editor.page.keyboard.press('F5');
    await expectAnswer('Main one');
    await editor.openFile('Other.java');
    await type('Other.java', 3, 'int size() { return 1 +');
    await editor.expectStatus(/pending/);
    await editor.openFile('Page.java');
    await type('Page.java', 4, 'String text() { return "two"; }');
    // VS Code drops a Ctrl+S that comes while it is auto-saving the same text.
    await editor.expectStatus(/2 pending/);
    await editor.save();
    await expectAnswer('Main two');
    await editor.expectText('[id="status.problems"]', /[1-9]/);
    await editor.screenshot('half-typed');
    await editor.openFile('Other.java');
    await type('Other.java', 3, 'int size() { return 2; }');
  });

  test('an added field follows its initializer as that is typed, until the program writes it', async () => {
    await editor.command('Notifications: Show Notifications');
    await editor.page.getByRole('button', { name: 'Reload on Auto-Save Too' }).last().click();
    await expect.poll(() => editor.home.read('data/User/settings.json')).toMatch(/reloadOnSave": "all"/);
    await editor.openFile('Page.java');
    await type('Page.java', 4, 'String text() { return "limit " + limit; }');
    for (const typed of ['2', '25', '250']) {
      await type('Page.java', 3, `int limit = ${typed};`);
      await expectAnswer(`Main limit ${typed}`);
    }
    await type('Page.java', 4, 'String text() { if (limit == 250) limit = 7; return "limit " + limit; }');
    await expectAnswer('Main limit 7');
    await type('Page.java', 3, 'int limit = 300;');
    await editor.command('View: Focus Problems');
    await editor.expectText('.markers-panel .monaco-list-row', /Some objects keep their value of .limit/);
    await expectAnswer('Main limit 7');
    await editor.screenshot('first-value-offered');
    await editor.command('JVM Hot Swap: Apply');
    await editor.page.locator('.monaco-dialog-box').getByRole('button', { name: 'Apply' }).click();
    await expectAnswer('Main limit 300');
  });

  test('after Main is renamed, the restart that is offered runs the new class', async () => {
    folder.write({ 'src/app/Main.java': null, 'src/app/Server.java': main('Server', port) });
    await editor.expectText('.markers-panel .monaco-list-row', /started from .Main.main/);
    await editor.screenshot('main-renamed');
    await editor.page.getByRole('button', { name: 'Restart Once' }).click();
    await expectAnswer('Server limit 300');
    await editor.openFile('Page.java');
    await type('Page.java', 4, 'String text() { return added(); } String added() { return "added"; }');
    await expectAnswer('Server added');
    await editor.page.keyboard.press('Shift+F5');
    await editor.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  });

  test('Restart on an attached program says once that it is left to the user', async () => {
    const running = await program(returning('1')).build().start();
    const attach = { type: 'jvm-hotswap', request: 'attach', name: 'Attach', port: Number(running.port) };
    running.folder.write({ '.vscode/launch.json': JSON.stringify({ configurations: [attach] }) });
    await running.ask();
    await (await editor.newWindow()).open(running.folder.root);
    await editor.openFile('Case.java');
    await editor.expectStatus(/Hot Swap/);
    await editor.page.keyboard.press('F5');
    await editor.expectStatus(/ready/);
    await editor.command('JVM Hot Swap: Restart');
    await editor.expectText('.notification-list-item', /Restart .* yourself/);
    // This notification comes by way of the debug adapter, after any that the restart has sent that way.
    await running.jvm.stop();
    await editor.expectText('.notification-list-item', /has ended/);
    await editor.command('Notifications: Show Notifications');
    await editor.screenshot('restart-yourself');
    const notifications = editor.page.locator('.notifications-center .notification-list-item');
    await notifications.filter({ hasText: 'has ended' }).waitFor();
    expect(await notifications.filter({ hasText: 'yourself' }).count()).toBe(1);
  });
});
