// Beside Microsoft's Java extensions, a user changes no habit. java-pack/ stands in for them, around the real java-debug.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { installPeer, ISOLATED } from '../../scripts/peer.mjs';
import { freePort } from '../../src/session/process';
import { ROOT } from '../support/cli';
import { Editor } from '../support/editor';
import { Film } from '../support/film';
import { Folder } from '../support/folder';
import { defaultJdk } from '../support/jdks';
import { jdtFor } from '../support/jdt';
import { Program, program, returning } from '../support/program';
import { mavenJar, needs } from '../support/tools';

const [TILL, TEST, TAX] = ['src/shop/Till.java', 'src/shop/TillTest.java', 'src/shop/Tax.java'];
const FILES = {
  'src/shop/Main.java': `package shop;

public class Main {
  public static void main(String[] args) {
    Till till = new Till();
    System.out.println("Open");
    for (var in = new java.util.Scanner(System.in); in.hasNextLine(); ) {
      String line = in.nextLine();
      System.out.println(line.equals("tax") ? Tax.due() : till.sell(line));
    }
  }
}
`,
  [TILL]: `package shop;

class Till {
  private int sold;

  String sell(String item) {
    sold++;
    String text = item;
    return "Sale " + sold + ": " + text;
  }

  // more
}
`,
  [TAX]: `package shop;

class Tax {
  static String due() {
    return "Due: " + java.util.stream.IntStream.of(25).map(net -> net * 10).map(gross -> gross + 5).sum();
  }
}
`,
  [TEST]: `package shop;

public class TillTest {
  @org.junit.Test
  public void sells() {
    String wanted = "nothing";
    org.junit.Assert.assertEquals(wanted, new Till().sell("tea"));
  }

  // more
}
`,
  'src/Notes.kt': 'fun notes() {\n  println("a")\n}\n',
  '.vscode/tasks.json': JSON.stringify({
    version: '2.0.0',
    tasks: ['before', 'after'].map((label) => ({
      label,
      type: 'shell',
      command: `echo ran >> .${label}`,
      presentation: { reveal: 'never', close: true },
    })),
  }),
};
const VARIABLES = '.debug-variables .monaco-list-row';

describe.skipIf(needs('chromium', 'mvn', 'unshare', 'ip'))('beside the Java extensions', () => {
  const editor = new Editor();
  const [folder, tools] = [new Folder(FILES), new Folder()];
  let debugPort: number;
  const settings = () => JSON.parse(readFileSync(editor.home.path('data', 'User', 'settings.json'), 'utf8'));
  const retype = (file: string, marker: string, text: string) => editor.retype(folder.lineOf(file, marker), text);
  const inTerminal = async (line: string) => {
    await editor.page.locator('.terminal-wrapper.active .xterm').click();
    await editor.page.keyboard.type(`${line}\n`);
  };
  const inEditor = () => editor.page.locator('.editor-instance .view-lines').click();
  const breakAt = async (file: string, marker: string) => {
    await editor.openFile(file.replace(/.*\//, ''));
    await editor.goToLine(folder.lineOf(file, marker));
    await editor.page.keyboard.press('F9');
    await editor.page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').waitFor();
  };
  const button = (text: string) => editor.page.locator('.monaco-button', { hasText: text });
  const sessionEnds = () => editor.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  const stop = async () => {
    await editor.page.locator('.debug-toolbar').locator('.codicon-debug-stop, .codicon-debug-disconnect').click();
    await sessionEnds();
  };

  beforeAll(async () => {
    const jars = [await mavenJar('junit:junit:4.13.2'), await mavenJar('org.hamcrest:hamcrest-core:1.3')];
    for (const [at, jar] of jars.entries()) cpSync(jar, (jars[at] = folder.path('lib', `${at}.jar`)));
    cpSync(await mavenJar('junit:junit:4.13.2:jar:sources'), folder.path('lib', '0-sources.jar'));
    const tuning = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];
    const jdt = jdtFor(await installPeer(), folder, tools, defaultJdk.version, jars, tuning);
    const pack = editor.home.path('extensions', 'vscjava.vscode-java-debug-0.0.0');
    cpSync(join(ROOT, 'test', 'editor', 'java-pack'), pack, { recursive: true });
    const [socket, portFile] = [tools.path('dap'), tools.path('port')];
    debugPort = await freePort();
    const command = [
      ...ISOLATED,
      process.execPath,
      join(pack, 'relay.cjs'),
      socket,
      portFile,
      `${debugPort}`,
      ...jdt.command,
    ];
    await editor.start({
      env: { JAVA_PACK: JSON.stringify({ ...jdt, command, root: ROOT, socket, portFile, debugPort }) },
      settings: {
        'window.title': 'shop',
        'remote.autoForwardPorts': false,
        'files.exclude': { '.*': true, classes: true },
        'terminal.integrated.shellIntegration.enabled': false,
      },
    });
    await editor.open(folder.root);
  });
  afterEach(({ task }) => (task.result?.state === 'fail' ? editor.screenshot(`failed ${task.name}`) : undefined));
  afterAll(async () => {
    await editor.stop();
    for (const one of [folder, tools]) one.remove();
  });

  test('F5 asks for no debugger, and after one question an added method goes in, with a breakpoint before and after', async () => {
    await breakAt(TILL, 'return "Sale');
    await editor.expectStatus(/Hot Swap/);
    await editor.page.keyboard.press('F5');
    await button('Reload on Save').waitFor({ timeout: 90_000 });
    await editor.screenshot('java question');
    await button('Reload on Save').click();
    await editor.expectText('.xterm-rows', /Open/);
    await editor.command('Terminal: Clear');
    await inTerminal('tea');
    await editor.expectText(VARIABLES, /text.*"tea"/s);
    await editor.page.locator('.debug-toolbar .codicon-debug-continue').click();
    await editor.expectText('.xterm-rows', /Sale 1: tea/);

    const film = new Film(editor.page);
    await editor.page.mouse.move(900, 300);
    await film.shoot(1500);
    await inEditor();
    for (const [marker, text] of [
      ['// more', 'String shout(String word) { return word.toUpperCase() + "!"; }'],
      ['String text', 'String text = shout(item);'],
    ]) {
      const [first, ...words] = text.split(/(?= )/);
      await retype(TILL, marker, first);
      for (const word of words) await editor.page.keyboard.insertText(word).then(() => film.shoot(220));
    }
    await film.shoot(800);
    await editor.save();
    await editor.expectStatus(/1 class · \d+ ms/);
    await film.shoot(1500);
    await inTerminal('tea');
    await editor.expectText(VARIABLES, /text.*"TEA!"/s);
    await editor.screenshot('java launch');
    await film.shoot(1500);
    await editor.page.locator('.debug-toolbar .codicon-debug-continue').click();
    await editor.expectText('.xterm-rows', /Sale 2: TEA!/);
    await film.shoot(3000);
    film.save('save');
    expect(settings()['jvmHotswap.javaLaunches']).toBe('always');
    await stop();
    await editor.command('Remove All Breakpoints');
  });

  test('a test is edited while it is stopped, and passes after Restart Frame', async () => {
    await breakAt(TEST, 'assertEquals');
    await editor.command('Debug the Test');
    await editor.expectText(VARIABLES, /wanted.*"nothing"/s);
    await editor.openFile('TillTest.java');
    await retype(TEST, '// more', 'String first(String item) { return "Sale 1: " + item; }');
    await retype(TEST, 'String wanted', 'String wanted = first("TEA!");');
    await editor.save();
    await editor.page.locator('.notification-list-item a', { hasText: 'Restart Frame' }).click();
    await editor.expectText('.call-stack-state-message', /restart/i);
    await editor.page.locator('.panel .action-label', { hasText: 'Debug Console' }).click();
    await editor.page.locator('.debug-toolbar .codicon-debug-continue').click();
    await editor.expectText(VARIABLES, /wanted.*"Sale 1: TEA!"/s);
    await editor.page.locator('.debug-toolbar .codicon-debug-continue').click();
    await editor.expectText('.repl .monaco-list-row', /OK \(1 test\)/);
    await editor.screenshot('java test');
    await sessionEnds();
    await editor.command('Remove All Breakpoints');
  });

  test("a typo stays out of a class that loads later; a lambda takes a breakpoint, and that debugger's settings and button work", async () => {
    await editor.openFile('Tax.java');
    await editor.page.keyboard.press('F5');
    await editor.expectStatus(/ready/);
    await editor.expectText('.xterm-rows', /Open/);
    await inEditor();
    await retype(TAX, 'static String', 'static String due() { typo();');
    await editor.save();
    await editor.expectStatus(/compile error/);
    await expect
      .poll(() => folder.read('classes/shop/Tax.class'), { timeout: 60_000 })
      .toContain('Unresolved compilation');
    await inTerminal('tax');
    await editor.expectText('.xterm-rows', /Due: 255/);

    await inEditor();
    await retype(TAX, 'static String', 'static String due() { System.out.println("Again");');
    await editor.save();
    await editor.expectStatus(/1 class/);
    await editor.command('Hot Code Replace');
    await editor.expectText('.notification-list-item-message', /Replaced: shop\.Tax\./);

    await inEditor();
    await editor.goToLine(folder.lineOf(TAX, 'gross'));
    await editor.page.keyboard.press('End');
    for (let left = '+ 5).sum();'.length; left > 0; left--) await editor.page.keyboard.press('ArrowLeft');
    await editor.page.keyboard.press('Shift+F9');
    await editor.page.locator('.inline-breakpoint-widget.codicon-debug-breakpoint').waitFor();
    await inTerminal('tax');
    await editor.expectText(VARIABLES, /gross.*250/s);
    folder.write({ '.vscode/settings.json': '{ "java.debug.settings.showHex": true }' });
    await editor.expectText(VARIABLES, /gross.*0xfa/s);
    await editor.screenshot('java lambda');
    await stop();
    await editor.command('Remove All Breakpoints');
    await editor.command('Notifications: Clear All Notifications');
  });

  test("a library's frame opens in the language server's editor, and a breakpoint there stops", async () => {
    await breakAt(TEST, 'assertEquals');
    await editor.command('Debug the Test');
    await editor.expectText(VARIABLES, /wanted/);
    await editor.page.locator('.debug-call-stack [aria-label*="runReflectiveCall"]').click();
    await editor.page.locator('.monaco-editor[data-uri^="jdt://"][data-uri*="FrameworkMethod"] .view-lines').click();
    await editor.command('Remove All Breakpoints');
    // The line of JUnit 4.13.2 that calls a test.
    await editor.goToLine(59);
    await editor.page.keyboard.press('F9');
    await stop();
    await editor.command('Debug the Test');
    await editor.expectText(VARIABLES, /this.*FrameworkMethod\$1/s);
    await editor.screenshot('java library');
    await stop();
    await editor.command('Remove All Breakpoints');
  });

  test('a program in the terminal is offered and takes an added method; one from elsewhere is not', async () => {
    const other = await new Program(returning('"a"')).build().start();
    await editor.command('Terminal: Create New Terminal');
    await editor.expectText('.terminal-wrapper.active .xterm-rows', /[$#] /);
    await inTerminal('"$JAVA_HOME/bin/java" -cp classes shop.Main');
    await button('Always').waitFor();
    await other.stop();
    expect(await editor.page.locator('.notification-list-item-message').allInnerTexts()).toEqual([
      expect.stringMatching(/^shop\.Main is running/),
    ]);
    await editor.screenshot('terminal offer');
    await inTerminal('jam');
    await editor.expectText('.xterm-rows', /Sale 1: JAM!/);
    await button('Always').click();
    await editor.expectStatus(/ready/);
    await inEditor();
    await editor.openFile('Till.java');
    await retype(TILL, 'private int', 'private int sold; String twice(String word) { return word + word; }');
    await retype(TILL, 'String text', 'String text = twice(item);');
    await editor.save();
    await editor.expectStatus(/1 class/);
    await inTerminal('jam');
    await editor.expectText('.xterm-rows', /Sale 2: jamjam/);
    await editor.screenshot('terminal launch');
    await editor.page.keyboard.press('Control+D');
    await sessionEnds();
    await inTerminal('"$JAVA_HOME/bin/java" -cp classes shop.Main');
    await editor.expectStatus(/ready/);
    await stop();
  });

  test("an attach after a task goes to Microsoft's debugger if the JVM runs another build, and each task runs once", async () => {
    const other = await program(returning('"a"'), { debugPort }).build().start();
    const tunnel = createServer((inside) => pipeline(inside, connect(debugPort, '127.0.0.1'), inside, () => {}));
    onTestFinished(() => void tunnel.close());
    tunnel.listen(tools.path('dap.jvm'));
    await editor.command('Attach after a Task');
    // Our debugger shows a thread by its bare name.
    await editor.expectText('.debug-call-stack .monaco-list-row', /Thread \[main\]/);
    await editor.screenshot('java attach handed back');
    expect(existsSync(folder.path('.after'))).toBe(false);
    await stop();
    await expect.poll(() => ['.before', '.after'].map((name) => folder.read(name))).toEqual(['ran\n', 'ran\n']);
    expect(await other.ask()).toBe('a');
  });

  test("with the setting off, Microsoft's debugger serves the session", async () => {
    folder.write({
      '.vscode/settings.json': '{ "jvmHotswap.javaLaunches": "never", "jvmHotswap.reloadOnSave": "never" }',
    });
    await editor.expectStatus(/off$/);
    await inEditor();
    await breakAt('src/shop/Main.java', 'println("Open")');
    await editor.command('Debug in the Console');
    // That debugger shows an object with an @, and ours with a #.
    await editor.expectText(VARIABLES, /till.*Till@\d+/s);
    await stop();
  });

  test('a Kotlin file takes a breakpoint', () => breakAt('src/Notes.kt', 'println'));

  test("the extension's page has no broken picture, and its links lead somewhere", async () => {
    await editor.openFile('Main.java');
    await editor.expectStatus(/Hot Swap/);
    await editor.command('View: Show Extensions');
    await editor.page.locator('.extension-list-item', { hasText: 'JVM Hot Swap' }).click();
    const page = editor.page.frameLocator('iframe.webview').frameLocator('#active-frame');
    await page.locator('h1').first().waitFor();
    expect(await page.locator('img:not([src^="https:"])').count()).toBe(0);
    await editor.screenshot('page');
    const lost = await page
      .locator('a:not(#scroll-to-top)')
      .evaluateAll((all) =>
        all
          .map((one) => one.getAttribute('href')!)
          .filter((href) => !/^https:/.test(href) && !document.getElementById(href.slice(1))),
      );
    expect(lost).toEqual([]);
    await page.locator('a', { hasText: 'Restarting' }).first().click();
    await expect
      .poll(() => page.locator('#restarting--').evaluate((one) => Math.abs(one.getBoundingClientRect().top)))
      .toBeLessThan(50);
  });
});
