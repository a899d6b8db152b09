// A real VS Code in a browser: code-server, driven through Chromium.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import { expect } from 'vitest';
import { startCodeServer } from '../../scripts/code-server.mjs';
import { ROOT } from './cli';
import { Folder } from './folder';
import { defaultJdk } from './jdks';
import { onPath } from './tools';

const { name, version, publisher } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
export const VSIX = join(ROOT, `${name}-${version}.vsix`);
export const EDITOR_ENV = { JAVA_HOME: defaultJdk.home, LC_ALL: 'C.UTF-8', COUNTER_PORT: '0' };

export function launchBrowser() {
  const args = ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  return chromium.launch({ executablePath: onPath('chromium'), args });
}

export class Editor {
  readonly home = new Folder();
  private server!: { url: string; stop(): Promise<void> };
  private browser!: Browser;
  page!: Page;

  async start({ vsix = VSIX as string | null, args = ['--disable-workspace-trust'], settings = {}, env = {} } = {}) {
    const all = {
      'workbench.colorTheme': 'Default Dark Modern',
      'editor.autoClosingQuotes': 'never',
      'editor.autoClosingBrackets': 'never',
      'editor.quickSuggestions': false,
      'terminal.integrated.gpuAcceleration': 'off',
      'editor.minimap.enabled': false,
      ...settings,
    };
    this.server = await startCodeServer({
      home: this.home.root,
      vsix,
      args,
      settings: all,
      env: { ...EDITOR_ENV, HOME: this.home.root, ...env },
    });
    this.browser = await launchBrowser();
    await this.newWindow();
    return this;
  }

  /** It shares no storage with the one before, from which it would take over whichever view was last showing. */
  async newWindow() {
    await this.page?.context().close();
    this.page = await this.browser.newPage({ viewport: { width: 1280, height: 720 } });
    this.page.setDefaultTimeout(40_000);
    return this;
  }

  get host() {
    return new URL(this.server.url).host;
  }

  async open(folder: string, payload?: string[][]) {
    const query = new URLSearchParams({
      [folder.endsWith('.code-workspace') ? 'workspace' : 'folder']: folder,
      ...(payload && { payload: JSON.stringify(payload) }),
    });
    await this.page.goto(`${this.server.url}?${query.toString().replaceAll('+', '%20')}`);
    await this.page.locator('.monaco-workbench .statusbar').waitFor();
  }

  /** In a browser, VS Code can lose a workspace's folders if it reads the file before it has a cached copy of it. */
  async openWorkspace(file: string) {
    await this.open(file);
    const copies = () => this.home.list('data/User', 'workspace.json').map((copy) => readFileSync(copy, 'utf8'));
    await expect.poll(() => copies().join()).toContain('folders');
    await this.open(file);
  }

  get status() {
    return this.page.locator(`[id="${publisher}.${name}.status"]`);
  }

  /** After the heads of the methods whose new code has not run. */
  get rings() {
    return this.page.locator('.editor-instance .view-line [class*="TextEditorDecorationType"][class*="-4"]');
  }

  expectText(selector: string, pattern: RegExp) {
    const text = async () => (await this.page.locator(selector).allTextContents()).join('\n').replaceAll('\u00a0', ' ');
    return expect.poll(text).toMatch(pattern);
  }

  expectStatus(pattern: RegExp) {
    return this.expectText(`[id="${publisher}.${name}.status"]`, pattern);
  }

  /** Types into the open quick pick, and takes the row once it has the focus. */
  async pick(text: string, row = text) {
    await this.page.locator('.quick-input-widget input').fill(text);
    await this.page.locator('.quick-input-list .monaco-list-row.focused', { hasText: row }).waitFor();
    await this.page.keyboard.press('Enter');
  }

  async command(title: string) {
    await this.page.keyboard.press('F1');
    await this.page.locator('.quick-input-widget input').fill(`>${title}`);
    // A command that was used last has the focus before the list is filtered, which the highlight tells of.
    const row = this.page.locator('.quick-input-list .monaco-list-row.focused', { hasText: title });
    await row.locator('.highlight').first().waitFor();
    await this.page.keyboard.press('Enter');
  }

  async openFile(file: string) {
    await this.page.locator('.explorer-folders-view .monaco-list-row, .editor-group-container .tab').first().waitFor();
    await this.page.keyboard.press('Control+P');
    await this.pick(file);
    await this.page.locator(`.monaco-editor.focused[data-uri$="${file}"] .view-line`).first().waitFor();
  }

  async goToLine(line: number) {
    await this.page.keyboard.press('Control+P');
    await this.pick(`:${line}`, `line ${line}`);
    await this.expectText('[id="status.editor.selection"]', new RegExp(`Ln ${line},`));
  }

  /** Opens the quick fixes of the first problem on a line. */
  async openQuickFixes(line: number, title: string) {
    await this.goToLine(line);
    await this.page.keyboard.press('F8');
    await this.page.locator('.marker-widget').waitFor();
    await this.page.keyboard.press('Escape');
    // Until the light bulb shows, the editor's own request for it may cancel the one that the key makes.
    await this.page
      .locator('.monaco-editor [class*="codicon-"][class*="light"][class*="bulb"]:visible')
      .first()
      .waitFor();
    await this.page.keyboard.press('Control+.');
    await this.page.locator('.action-widget .monaco-list-row', { hasText: title }).waitFor();
  }

  /** Types over a line of the open file, after its indentation. */
  async retype(line: number, text: string) {
    await this.goToLine(line);
    await this.page.keyboard.press('End');
    await this.page.keyboard.press('Shift+Home');
    await this.page.keyboard.insertText(text);
    await this.page.locator('.tab.active.dirty').waitFor();
  }

  async save() {
    await this.page.keyboard.press('Control+S');
    await this.page.locator('.tab.active:not(.dirty)').waitFor();
  }

  async screenshot(title: string) {
    mkdirSync(join(ROOT, 'test-results'), { recursive: true });
    await this.page.screenshot({ animations: 'disabled', path: join(ROOT, 'test-results', `${title}.png`) });
  }

  async stop() {
    await this.browser?.close();
    await this.server?.stop();
    this.home.remove();
  }
}
