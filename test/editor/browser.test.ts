// The packaged extension, used with keyboard and mouse. Screenshots go to test-results/.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../support/cli';
import { Editor } from '../support/editor';
import { Folder } from '../support/folder';
import { echoMain } from '../support/launched';
import { program, returning } from '../support/program';
import { needs } from '../support/tools';

const PAGE = 'examples/src/counter/Page.java';
const word = (text: string) => `package app; class Word { static String text() { return "${text}"; } }`;
const PROBLEMS = '.markers-panel .monaco-list-row';

describe.skipIf(needs('chromium'))('in VS Code', () => {
  const editor = new Editor();
  const folder = new Folder();
  let address: string;
  const visit = async () => (await fetch(address)).text();
  const greet = (text: string) => editor.retype(folder.lineOf(PAGE, 'String greeting'), `String greeting = "${text}";`);
  const addresses = async () => {
    // The focus moves some time after the command, and would close a palette that was opened meanwhile.
    const focused = editor.page.locator('.xterm.focus');
    if ((await focused.count()) === 0) await editor.command('Terminal: Focus on Terminal View');
    await focused.waitFor();
    return (await editor.page.locator('.xterm-rows').innerText()).match(/http:\/\/127.0.0.1:\d+\//g) ?? [];
  };
  const marks = () => editor.rings.count();
  const stop = async () => {
    await editor.page.keyboard.press('Shift+F5');
    await editor.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  };

  beforeAll(async () => {
    cpSync(join(ROOT, 'examples'), folder.path('examples'), { recursive: true });
    await (await editor.start()).open(folder.path('examples'));
  });
  afterEach(({ task }) => (task.result?.state === 'fail' ? editor.screenshot(`failed ${task.name}`) : undefined));
  afterAll(async () => {
    await editor.stop();
    folder.remove();
  });

  test('F5 runs the program with no launch.json', async () => {
    await editor.openFile('Page.java');
    await editor.expectStatus(/Hot Swap/);
    await editor.page.keyboard.press('F5');
    await editor.expectStatus(/ready/);
    await editor.expectText('.xterm-rows', /Listening on http\S+\//);
    address = /http:\/\/127.0.0.1:\d+\//.exec(await editor.page.locator('.xterm-rows').innerText())![0];
    expect(await visit()).toBe('<h1>Hello</h1><p>Visit 1</p>');
    await editor.command('View: Toggle Panel Visibility');
    await editor.screenshot('running');
  });

  test('someone whose editor auto-saves is told how to have that reload', async () => {
    await greet('Auto');
    await editor.command('File: Toggle Auto Save');
    await editor.expectStatus(/1 pending/);
    await editor.command('File: Toggle Auto Save');
    await expect.poll(() => editor.home.read('data/User/settings.json')).toMatch(/"files.autoSave": "off"/);
    await editor.command('Notifications: Show Notifications');
    await editor.expectText('.notification-list-item', /Reload on Auto-Save Too.*auto-saved/s);
    await editor.command('Notifications: Clear All Notifications');
    await editor.openFile('Page.java');
  });

  test('Ctrl+S reloads, with the state kept and no toast', async () => {
    await editor.retype(
      folder.lineOf(PAGE, 'private int visits'),
      'private int visits;\nprivate String shout(String word) { return word.toUpperCase() + "!"; }',
    );
    await editor.retype(folder.lineOf(PAGE, 'String greeting') + 1, 'String greeting = shout("Hi");');
    await editor.save();
    await editor.expectStatus(/1 class · \d+ ms/);
    await expect.poll(marks).toBe(2);
    await editor.goToLine(folder.lineOf(PAGE, 'String render'));
    await editor.command('Show or Focus Hover');
    await editor.expectText('.monaco-hover', /the new code of render\(\) has not run yet/);
    await editor.screenshot('marked');
    await editor.page.keyboard.press('Escape');
    expect(await visit()).toBe('<h1>HI!</h1><p>Visit 2</p>');
    await expect.poll(marks).toBe(0);
    expect(await editor.page.locator('[id="status.notifications"]').getAttribute('aria-label')).not.toMatch(/\d/);
    await editor.status.hover();
    await editor.expectText('.monaco-hover', /Reload Now.*Attach to JVM.*History/s);
    await editor.screenshot('reloaded');
    await editor.page.mouse.move(600, 300);
  });

  test('a rejection and a compile error show in Problems until they are undone', async () => {
    const header = folder.lineOf(PAGE, 'class Page');
    await editor.retype(header, 'class Page implements Cloneable {');
    await editor.expectStatus(/edit needs a restart/);
    await editor.save();
    await editor.expectStatus(/rejected/);
    await editor.command('View: Focus Problems');
    await editor.expectText(
      PROBLEMS,
      new RegExp(`now implements .Cloneable.*hierarchy-changed.*Ln ${header}, Col 7`, 's'),
    );
    await editor.screenshot('rejected');
    await editor.page
      .locator(`${PROBLEMS} a.code-link, ${PROBLEMS} .marker-code a, ${PROBLEMS} a.monaco-link`)
      .first()
      .click();
    await editor.expectText('.monaco-editor[data-uri*="diagnostics.md"] .view-lines', /### hierarchy-changed/);
    await editor.openFile('Page.java');
    await editor.retype(header, 'class Page extends Missing {');
    await editor.save();
    await editor.expectStatus(/compile error/);
    await editor.expectText(PROBLEMS, /cannot find symbol/);
    await editor.retype(header, 'class Page {');
    await editor.save();
    await editor.expectText('.markers-panel', /No problems/);
    expect(await visit()).toBe('<h1>HI!</h1><p>Visit 3</p>');
  });

  test('a click turns reload on save off; the palette and the toolbar still reload', async () => {
    await editor.status.click();
    await editor.expectStatus(/off$/);
    await greet('Held');
    await editor.save();
    await editor.expectStatus(/1 pending/);
    expect(await visit()).toContain('HI!');
    await editor.command('JVM Hot Swap: Reload Now');
    await editor.expectStatus(/off$/);
    expect(await visit()).toBe('<h1>Held</h1><p>Visit 5</p>');
    await greet('Unsaved');
    await editor.page.locator('.debug-toolbar [aria-label^="Reload Now"]').click();
    await expect.poll(visit).toContain('Unsaved');
    await editor.command('JVM Hot Swap: Toggle Reload on Save');
    await editor.expectStatus(/1 class/);
    await editor.command('JVM Hot Swap: Show Reload History');
    await editor.expectText(
      '.monaco-editor[data-uri^="jvm-hotswap-history"] .view-lines',
      /^(?=[^]*\d+ reloads: )(?=[^]*stages: .*swap \d+ ms)[^]*\[Main\] applied in \d+ ms: counter.Page/,
    );
    await editor.screenshot('history');
  });

  test('stopped at a breakpoint, a save offers Restart Frame, and the call gives the new value', async () => {
    await editor.command('View: Show Run and Debug');
    await editor.openFile('Page.java');
    await editor.goToLine(folder.lineOf(PAGE, 'return "<h1>"'));
    await editor.page.keyboard.press('F9');
    await editor.page.locator('.codicon-debug-breakpoint').first().waitFor();
    // The editor draws a breakpoint before it has told the adapter, so the first visits may get through.
    const stopped = editor.expectText('.debug-variables .monaco-list-row', /greeting.*"Unsaved"/s).then(() => true);
    let answer = visit();
    while (!(await Promise.race([stopped, answer.then(() => false)]))) answer = visit();
    await editor.expectText('.editor-instance .view-lines', /greeting = "Unsaved";\s*greeting = "Unsaved"/);
    for (const text of ['First', 'Again']) {
      await editor.openFile('Page.java');
      await greet(text);
      await editor.save();
      await editor.expectText('.debug-call-stack .monaco-list-row', /Page\.render \(old code\)/);
      const line = folder.lineOf(PAGE, text === 'First' ? 'return "<h1>"' : 'String greeting');
      await editor.expectText('[id="status.editor.selection"]', new RegExp(`Ln ${line},`));
    }
    const offer = editor.page.locator('.notification-list-item a', { hasText: 'Restart Frame' });
    const expectArrow = async (frame: string, text: string) => {
      await editor.expectText(
        '.debug-call-stack .monaco-list-row',
        new RegExp(`${frame}Page\\.java${folder.lineOf(PAGE, text)}:`),
      );
      await editor.expectText('[id="status.editor.selection"]', new RegExp(`Ln ${folder.lineOf(PAGE, text)},`));
    };
    await editor.command('Remove All Breakpoints');
    await offer.click();
    await expectArrow('render', 'visits++');
    await offer.waitFor({ state: 'hidden' });

    await editor.openFile('Page.java');
    await editor.retype(folder.lineOf(PAGE, 'visits++'), 'int before = visits;\nvisits++;');
    await editor.save();
    await expectArrow('render \\(old code\\)', 'visits++');
    for (const next of ['String greeting', 'return "<h1>"']) {
      await editor.page.keyboard.press('F10');
      await expectArrow('render \\(old code\\)', next);
    }
    await editor.expectText('.debug-variables .monaco-list-row', /greeting.*"Again"/s);
    await editor.expectText('.notification-list-item', /Page\.render is paused in its old code/);
    await editor.screenshot('paused');
    await editor.page.keyboard.press('F5');
    await offer.waitFor({ state: 'hidden' });
    await expect.poll(() => editor.status.locator('.codicon-flame').count()).toBe(1);
    await editor.screenshot('continued');
    expect(await answer).toContain('<h1>Again</h1>');
  });

  test('the quick fix and the status item restart the program', async () => {
    const header = folder.lineOf(PAGE, 'class Page');
    const restarted = async (greeting: string) => {
      await editor.expectStatus(/restarted · \d+ ms/);
      await expect
        .poll(async () => (address = (await addresses()).at(-1)!) && visit().catch(() => ''))
        .toContain(`${greeting}</h1><p>Visit 1<`);
    };
    await editor.openFile('Page.java');
    await editor.retype(header, 'class Page implements Cloneable {');
    await editor.save();
    await editor.expectStatus(/rejected/);
    await editor.openQuickFixes(header, 'Restart the program');
    await editor.screenshot('restart');
    await editor.page.keyboard.press('Enter');
    await restarted('Again');
    await editor.openFile('Page.java');
    await editor.retype(header, 'class Page {');
    await editor.save();
    await editor.expectStatus(/rejected/);
    await editor.status.click();
    await restarted('Again');
  });

  test('a route that is added to main is stale, and the first such edit offers to restart always', async () => {
    const MAIN = 'examples/src/counter/Main.java';
    const route = (path: string) =>
      editor.retype(
        folder.lineOf(MAIN, 'server.start()'),
        `server.createContext("/${path}", x -> x.sendResponseHeaders(204, -1)); server.start();`,
      );
    const statusOf = async (path: string) =>
      fetch((address = (await addresses()).at(-1)!) + path).then(
        ({ status }) => status,
        () => 0,
      );
    await editor.openFile('Main.java');
    await route('about');
    await editor.save();
    await editor.expectStatus(/stale · restart/);
    await editor.command('View: Focus Problems');
    await editor.expectText(PROBLEMS, /ran when the program started.*ran-once/s);
    await editor.command('Notifications: Show Notifications');
    const offer = editor.page.locator('.notifications-center .monaco-button', { hasText: 'Always Restart' });
    await offer.waitFor();
    await editor.screenshot('stale');
    await offer.click();
    await editor.expectStatus(/restarted · \d+ ms/);
    await expect.poll(() => statusOf('about')).toBe(204);
    await editor.openFile('Main.java');
    await route('more');
    await editor.save();
    await expect.poll(() => statusOf('more')).toBe(204);
  });

  test('a step that waits is applied by its quick fix, and from the status item after it has been shown', async () => {
    const counter = (first: number) => `private static int visits = ${first};`;
    const line = folder.lineOf(PAGE, 'private int visits');
    const wait = async (first: number) => {
      await editor.openFile('Page.java');
      await editor.retype(line, counter(first));
      await editor.save();
      await editor.expectStatus(/1 step waits · apply/);
    };
    await editor.openFile('Page.java');
    await editor.retype(line, counter(0));
    await editor.save();
    await editor.expectStatus(/\d class/);
    await editor.command('JVM Hot Swap: Restart');
    await editor.expectStatus(/restarted/);
    await expect
      .poll(async () => (address = (await addresses()).at(-1)!) && visit().catch(() => ''))
      .toContain('Visit 1<');

    await wait(100);
    expect(await visit()).toContain('Visit 2<');
    await editor.openQuickFixes(line, 'Apply: run this step now');
    await editor.page.keyboard.press('Enter');
    await editor.expectStatus(/class.* · \d+ ms/);
    expect(await visit()).toContain('Visit 101<');

    await wait(200);
    await editor.status.click();
    await editor.expectText('.monaco-dialog-box', /Run this step\?.*visits = 200/s);
    await editor.screenshot('apply');
    await editor.page.locator('.monaco-dialog-box .monaco-button', { hasText: 'Apply' }).click();
    await editor.expectStatus(/class.* · \d+ ms/);
    expect(await visit()).toContain('Visit 201<');
  });

  test("the command for Microsoft's debugger says when that is not installed", async () => {
    await editor.command("JVM Hot Swap: Start Microsoft's Java Debugger");
    await editor.expectText('.monaco-dialog-box, .notification-list-item', /Debugger for Java is not installed/);
    await editor.page.keyboard.press('Escape');
  });

  test('stopping ends the program', async () => {
    await stop();
    await expect.poll(() => visit().catch(() => 'gone')).toBe('gone');
  });

  test('with several main classes there is a list, and the terminal gives input', async () => {
    folder.write({ 'examples/src/app/Main.java': echoMain('line.toUpperCase()') });
    await editor.openFile('Page.java');
    await editor.page.keyboard.press('F5');
    await editor.expectText('.quick-input-list', /app\.Main.*counter\.Main/s);
    await editor.pick('app.Main');
    await editor.expectStatus(/ready/);
    await editor.command('Terminal: Focus on Terminal View');
    // VS Code may have left the previous run's terminal open beside this one.
    await editor.page.locator('.terminal-wrapper .xterm', { hasText: 'app.Main' }).click();
    await editor.page.keyboard.type('typed\n');
    await editor.expectText('.xterm-rows', /= 1 TYPED/);
    await stop();
  });

  test("in a workspace of two folders, F5 runs the open file's, and both are checked", async () => {
    const folders = [{ path: 'examples' }, { path: 'second' }];
    folder.write({
      'both.code-workspace': JSON.stringify({ folders }),
      'second/app/Main.java': echoMain('Word.text()'),
      'second/app/Word.java': word('a'),
    });
    await (await editor.newWindow()).openWorkspace(folder.path('both.code-workspace'));
    await editor.openFile('Word.java');
    await editor.expectStatus(/Hot Swap/);
    await editor.page.keyboard.press('F5');
    await editor.expectStatus(/ready/);
    folder.write({ 'second/app/Word.java': word('b') });
    await editor.expectStatus(/1 class/);
    await stop();
    await editor.command('JVM Hot Swap: Check the Project');
    await editor.expectText(
      '.monaco-editor[data-uri^="jvm-hotswap-doctor"] .view-lines',
      /counter\.Main.*second \(plain, 2 Java sources\)/s,
    );
    expect(await editor.page.locator('.tab.dirty').count()).toBe(0);
  });

  test('nothing runs in an untrusted folder', async () => {
    const wary = await new Editor().start({
      args: [],
      settings: { 'security.workspace.trust.startupPrompt': 'never' },
    });
    onTestFinished(() => wary.stop());
    await wary.open(folder.path('examples'));
    await wary.openFile('Page.java');
    await wary.expectText('.statusbar', /Restricted Mode/);
    await wary.command('Workspaces: Manage Workspace Trust');
    await wary.expectText('.workspace-trust-editor', /1 extensions? (is|are) disabled|extensions? are disabled/);
    expect(await wary.status.count()).toBe(0);
    await wary.page.locator('.workspace-trust-editor .monaco-button', { hasText: /^Trust$/ }).click();
    await wary.expectStatus(/Hot Swap/);
  });

  test('Attach to JVM lists local JVMs, and detaching leaves the program running', async () => {
    const running = await program(returning('"a"')).build().start();
    await (await editor.newWindow()).open(running.folder.root);
    await editor.openFile('Case.java');
    await editor.command('JVM Hot Swap: Attach to JVM');
    await editor.pick(`process ${running.jvm.process.pid},`, 'Host');
    await editor.expectStatus(/ready/);
    running.folder.write(returning('"b"'));
    await editor.expectStatus(/1 class/);
    await stop();
    expect(await running.ask()).toBe('b');
  });
});
