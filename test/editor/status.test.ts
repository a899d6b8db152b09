// What the status bar, the rings and Problems say in a real VS Code, and what a click or F5 does.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/cli';
import { Editor } from '../support/editor';
import { Folder } from '../support/folder';
import { needs } from '../support/tools';

const PAGE = 'src/counter/Page.java';
const PROBLEMS = '.markers-panel .monaco-list-row';
const NOTIFICATIONS = '.notification-list-item-message';

describe.skipIf(needs('chromium', 'mvn'))('the status bar', () => {
  const editor = new Editor();
  const folder = new Folder();
  let address: string;
  const visit = async () => (await fetch(address)).text();
  const edit = async (marker: string, text: string) => {
    await editor.openFile('Page.java');
    await editor.retype(folder.lineOf(PAGE, marker), text);
  };
  const greet = (text: string) => edit('String greeting', `String greeting = "${text}";`);
  const button = (text: string) => editor.page.locator('.monaco-button', { hasText: text });
  const terminal = () => editor.page.locator('.terminal-wrapper.active .xterm-rows');
  const addressOtherThan = async (old?: string) => {
    const printed = async () => (await terminal().innerText()).match(/http:\/\/127.0.0.1:\d+\//g)?.at(-1);
    await expect.poll(async () => (await printed()) ?? old).not.toBe(old);
    return (await printed())!;
  };
  const stop = async () => {
    await editor.page.keyboard.press('Shift+F5');
    await editor.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  };

  beforeAll(async () => {
    cpSync(join(ROOT, 'examples'), folder.root, { recursive: true });
    const settings = { 'terminal.integrated.shellIntegration.enabled': false };
    await (await editor.start({ settings, env: { SHOP_PORT: '0' } })).open(folder.root);
  });
  afterEach(({ task }) => (task.result?.state === 'fail' ? editor.screenshot(`failed ${task.name}`) : undefined));
  afterAll(async () => {
    await editor.stop();
    folder.remove();
  });

  test('F5 runs the project that the open file belongs to', async () => {
    await editor.openFile('ShopApplication.java');
    await editor.expectStatus(/Hot Swap/);
    await editor.page.keyboard.press('F5');
    await editor.expectText('.xterm-rows', /Starting ShopApplication/);
    await stop();
  });

  test("a failed launch's error ends when its folder is deleted", async () => {
    folder.write({ 'src/draft/Draft.java': 'package draft; class Draft { int size = ""; }' });
    await editor.openFile('Page.java');
    await editor.page.keyboard.press('F5');
    await editor.page.locator('.monaco-dialog-box .monaco-button', { hasText: 'Cancel' }).click();
    await editor.command('View: Focus Problems');
    await editor.expectText(PROBLEMS, /incompatible types/);
    rmSync(folder.path('src/draft'), { recursive: true });
    await editor.expectText('.markers-panel', /No problems/);
  });

  test('a click in the gutter sets a breakpoint on a line that has a ring', async () => {
    await editor.openFile('Page.java');
    await editor.page.keyboard.press('F5');
    await editor.expectStatus(/ready/);
    address = await addressOtherThan();
    await greet('Ring');
    await editor.save();
    await expect.poll(() => editor.rings.count()).toBe(1);
    const gutter = (await editor.page.locator('.editor-instance .glyph-margin').boundingBox())!;
    const ring = (await editor.rings.boundingBox())!;
    await editor.page.mouse.click(gutter.x + gutter.width / 2, ring.y + ring.height / 2);
    await editor.page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').waitFor();
    await editor.screenshot('ring and breakpoint');
    await editor.command('Remove All Breakpoints');
  });

  test('a click on a compile error shows it, and a save that changes nothing leaves the last result', async () => {
    await edit('String greeting', 'String greeting = 1;');
    await editor.save();
    await editor.expectStatus(/Swap: compile error$/);
    await editor.status.click();
    await editor.page.locator(PROBLEMS, { hasText: 'incompatible types' }).waitFor();
    await editor.command('JVM Hot Swap: Toggle Reload on Save');
    await editor.expectStatus(/Swap: off · compile error$/);
    await editor.command('JVM Hot Swap: Toggle Reload on Save');
    await editor.expectStatus(/Swap: compile error$/);
    await greet('Ring');
    await editor.save();
    await editor.expectStatus(/1 class · \d+ ms/);
  });

  test('turning it on again takes in what was saved meanwhile', async () => {
    await editor.status.click();
    await editor.expectStatus(/off$/);
    await greet('Meanwhile');
    await editor.save();
    await editor.expectStatus(/off · 1 pending/);
    expect(await visit()).toContain('Ring');
    await editor.status.click();
    await editor.expectStatus(/Swap: 1 class/);
    expect(await visit()).toContain('Meanwhile</h1><p>Visit 2');
  });

  test('a click on "edit needs a restart" asks, saves and restarts', async () => {
    await edit('class Page', 'class Page implements Cloneable {');
    await editor.expectStatus(/edit needs a restart/);
    await editor.status.click();
    await button('Save and Restart').click();
    await editor.expectStatus(/restarted · \d+ ms/);
    expect(folder.read(PAGE)).toContain('Cloneable');
    await editor.command('Terminal: Focus on Terminal View');
    await editor.page.locator('.xterm.focus').waitFor();
    address = await addressOtherThan(address);
    expect(await visit()).toContain('Meanwhile</h1><p>Visit 1');
  });

  test('with two programs, the latest result shows, and a ring ends when either has run the code', async () => {
    await editor.openFile('Page.java');
    await editor.command('Debug: Select and Start Debugging');
    await editor.page.locator('.quick-input-list .monaco-list-row', { hasText: 'JVM Hot Swap...' }).click();
    await editor.page.locator('.quick-input-list .monaco-list-row', { hasText: /^Main/ }).click();
    await button('Yes').click();
    const second = await addressOtherThan(address);
    await editor.status.hover();
    await editor.expectText('.monaco-hover', /Main: restarted.*Main: ready/s);
    await editor.screenshot('two programs');
    await editor.page.mouse.move(600, 300);
    await greet('Both');
    await editor.save();
    await editor.expectStatus(/1 class/);
    await expect.poll(() => editor.rings.count()).toBe(1);
    await expect.poll(async () => (await fetch(second)).text()).toContain('Both');
    await expect.poll(() => editor.rings.count()).toBe(0);
    await editor.page.keyboard.press('Shift+F5');
    await expect.poll(() => editor.page.locator('.debug-toolbar select option').count()).toBe(1);
    await stop();
  });

  const startInTerminal = async () => {
    await terminal().click({ force: true });
    const java = '"$JAVA_HOME/bin/java';
    await editor.page.keyboard.type(`clear; ${java}c" -g -d out src/counter/*.java && ${java}" -cp out counter.Main\n`);
    address = await addressOtherThan(address);
  };

  test("after the window is reloaded, a terminal's program is offered again", async () => {
    await editor.command('Terminal: Kill All Terminals');
    await editor.command('Terminal: Create New Terminal');
    await editor.expectText('.terminal-wrapper.active .xterm-rows', /[$#] /);
    await startInTerminal();
    await button('Attach').click();
    await editor.expectStatus(/ready/);
    expect(await visit()).toContain('Visit 1');
    await Promise.all([editor.page.waitForEvent('load'), editor.command('Developer: Reload Window')]);
    await button('Attach').click();
    await editor.expectStatus(/ready/);
    await greet('Again');
    await editor.save();
    await editor.expectStatus(/1 class/);
    expect(await visit()).toContain('Again</h1><p>Visit 2');
  });

  test('a program that was waited for is attached to without a question', async () => {
    await edit('class Page', 'class Page {');
    await editor.save();
    await editor.expectStatus(/rejected/);
    await terminal().click({ force: true });
    await editor.page.keyboard.press('Control+C');
    await editor.expectStatus(/waiting/);
    await startInTerminal();
    await editor.expectStatus(/restarted/);
    // Programs are looked at in the order in which they start, so an offer of the first would come before this one's.
    folder.write({
      'src/later/Main.java':
        'package later; public class Main { public static void main(String[] args) throws Exception { System.in.read(); } }',
    });
    await editor.command('Terminal: Create New Terminal');
    await editor.expectText('.terminal-wrapper.active .xterm-rows', /^[^\n]*[$#] \s*$/);
    await editor.page.keyboard.type(
      '"$JAVA_HOME/bin/javac" -d out src/later/*.java && "$JAVA_HOME/bin/java" -cp out later.Main\n',
    );
    await editor.expectText(NOTIFICATIONS, /later\.Main is running/);
    expect((await editor.page.locator(NOTIFICATIONS).allInnerTexts()).join()).not.toContain('counter.Main is running');
  });
});
