// Starts host-suite.cjs: in the desktop VS Code that VSCODE_TEST_VERSION asks to download, and else in code-server.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runTests } from '@vscode/test-electron';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../support/cli';
import { Editor, EDITOR_ENV } from '../support/editor';
import { scratchFolder } from '../support/launched';
import { needs } from '../support/tools';

const SUITE = join(ROOT, 'test', 'editor', 'host-suite.cjs');
const desktop = process.env.VSCODE_TEST_VERSION;
const MAIN = `package app;
import com.sun.net.httpserver.HttpServer;
public class Main {
  public static void main(String[] args) throws Exception {
    HttpServer server = HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext("/", exchange -> {
      exchange.sendResponseHeaders(200, 0);
      exchange.getResponseBody().write((A.text() + B.text()).getBytes());
      exchange.close();
    });
    server.start();
    System.out.println("http://127.0.0.1:" + server.getAddress().getPort());
  }
}`;

test.skipIf(!desktop && needs('chromium'))('the extension-host suite passes', { timeout: 300_000 }, async () => {
  const says = (name: string) =>
    `package app;\nclass ${name} { static String text() { return "${name.toLowerCase()}"; } }\n`;
  const folder = scratchFolder({ 'src/app/Main.java': MAIN, 'src/app/A.java': says('A'), 'src/app/B.java': says('B') });
  if (desktop) {
    const launchArgs = [folder.root, '--disable-extensions', '--user-data-dir', scratchFolder().root];
    await runTests({
      version: desktop,
      extensionDevelopmentPath: ROOT,
      extensionTestsPath: SUITE,
      extensionTestsEnv: EDITOR_ENV,
      launchArgs,
    });
  } else {
    const editor = new Editor();
    onTestFinished(() => editor.stop());
    await editor.start({
      vsix: null,
      args: ['--disable-workspace-trust', '--vscode-option', 'enable-smoke-test-driver'],
    });
    const ended = new Promise((resolve) => editor.page.exposeFunction('codeAutomationExit', resolve));
    await editor.page.exposeFunction('codeAutomationLog', () => {});
    const remote = (path: string) => `vscode-remote://${editor.host}${pathToFileURL(path).pathname}`;
    await editor.open(folder.root, [
      ['extensionDevelopmentPath', remote(ROOT)],
      ['extensionTestsPath', remote(SUITE)],
    ]);
    await ended;
  }
  const { total, results } = JSON.parse(folder.read('results.json'));
  expect(results).toEqual(Array(total).fill('passed'));
});
