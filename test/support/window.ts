// The server as the extension drives it, without an editor: LSP on its standard streams, and DAP on its pipe.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createMessageConnection } from 'vscode-languageserver/node';
import type { ReloadReport } from '../../src/reload/report';
import { Stream } from './child';
import { ROOT } from './cli';
import { DapClient } from './dap';
import type { Files } from './folder';
import { type TestJdk } from './jdks';
import type { Program } from './program';

export async function startServer(jdk: TestJdk) {
  const server = spawn(process.execPath, [join(ROOT, 'dist', 'server.js'), '--stdio'], {
    env: { ...process.env, JAVA_HOME: jdk.home },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(server, 'exit');
  const close = async () => void (server.kill(), await exited);
  onTestFinished(close);
  const lsp = createMessageConnection(server.stdout, server.stdin);
  const [reports, statuses, diagnostics] = [
    new Stream<ReloadReport>(),
    new Stream<{
      willNeedRestart: boolean;
      isStale: boolean;
      warnings: number;
      pending: string[];
      isRestarting: boolean;
      wantsRestart: boolean;
    }>(),
    new Stream<{ severity: number; message: string }[]>(),
  ];
  lsp.onNotification('jvmHotswap/reloaded', ({ report }) => reports.push(report));
  lsp.onNotification('jvmHotswap/status', ({ programs: [program] }) => program && statuses.push(program));
  lsp.onNotification('textDocument/publishDiagnostics', (published) => diagnostics.push(published.diagnostics));
  lsp.listen();
  await lsp.sendRequest('initialize', {
    processId: null,
    rootUri: null,
    capabilities: {},
    initializationOptions: { mode: 'manual' },
  });
  const ask = async (name: string, params = {}) =>
    (await lsp.sendRequest<{ value }>(`jvmHotswap/${name}`, params)).value;
  return { pid: server.pid!, lsp, ask, close, reports, statuses, diagnostics };
}

export async function openWindow({ folder, jdk, jvm }: Program, port?: number | string) {
  const { pid, lsp, ask, close, reports, statuses, diagnostics } = await startServer(jdk);
  const dap = new DapClient(connect(await ask('adapterPipe')));
  await dap.send('initialize', { adapterID: 'jvm-hotswap' });
  await dap.send('attach', { cwd: folder.root, ...(port ? { port } : { processId: jvm.process.pid }) });
  await dap.send('configurationDone');
  await dap.send('reload');
  await reports.next();
  const tell = (name: string, params: object) => lsp.sendNotification(`jvmHotswap/${name}`, params);
  const write = async (files: Files, kind: string) => {
    const paths = Object.keys(files).map((name) => folder.path(name));
    for (const path of paths) await tell('willSave', { path });
    // An editor waits until the server knows of the save.
    if (kind === 'auto') await ask('adapterPipe');
    folder.write(files);
    for (const path of paths) await tell('didSave', { path, kind, othersDirty: false });
  };
  return {
    pid,
    statuses,
    diagnostics,
    close,
    configure: (settings: object) => tell('settings', settings).then(() => ask('adapterPipe')),
    /** Sends unsaved texts, and gives the status once they have been judged. */
    async type(files: Files) {
      // The answer comes after all that the server had to say of earlier work.
      await lsp.sendRequest('jvmHotswap/adapterPipe', {});
      statuses.skip();
      await tell('drafts', {
        drafts: Object.entries(files).map(([name, text]) => ({ path: folder.path(name), text: `${text}` })),
      });
      return statuses.next();
    },
    save: (files: Files) => write(files, 'manual').then(() => reports.next()),
    autoSave: (files: Files) => write(files, 'auto'),
  };
}
