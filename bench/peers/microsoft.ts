// Microsoft's Java debugger, headless: Eclipse JDT LS with the java-debug bundle, driven as its extension drives it.
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import { createMessageConnection } from 'vscode-languageserver/node';
import { Stream } from '../../test/support/child';
import type { Files } from '../../test/support/folder';
import { jdtFor } from '../../test/support/jdt';
import { type Program, UTF8_ENV } from '../../test/support/program';

/** Starts the language server and builds the project. Its workspace is kept in the program's tool folder. */
export async function languageServer({ folder, tools, jdk, options: { libraries: jars = [] } }: Program) {
  // The options of the Java extension's default launch.
  const tuning = '-XX:+UseParallelGC -XX:GCTimeRatio=4 -XX:AdaptiveSizePolicyWeight=90 -Xmx2G -Xms100m'.split(' ');
  const { command, env, initializationOptions } = jdtFor(
    process.env.BENCH_PEER!,
    folder,
    tools,
    jdk.version,
    jars,
    tuning,
  );
  const server = spawn(command[0], command.slice(1), {
    env: { ...UTF8_ENV, ...env },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const exited = once(server, 'exit');
  onTestFinished(async () => void (server.kill('SIGKILL'), await exited));
  const lsp = createMessageConnection(server.stdout, server.stdin);
  const states = new Stream<string>();
  lsp.onNotification('language/status', ({ type }) => states.push(type));
  lsp.onRequest(() => null);
  lsp.listen();
  const rootUri = pathToFileURL(folder.root).href;
  await lsp.sendRequest('initialize', {
    processId: process.pid,
    rootUri,
    capabilities: {},
    initializationOptions,
  });
  await lsp.sendNotification('initialized', {});
  await states.next((type) => type === 'ServiceReady');
  await lsp.sendRequest('java/buildWorkspace', false);
  return {
    lsp,
    pid: server.pid!,
    stop: async () => void (await lsp.sendRequest('shutdown'), await lsp.sendNotification('exit'), await exited),
  };
}

export async function microsoft(running: Program) {
  const { lsp, pid, stop } = await languageServer(running);
  const dap = new DebugClient('', '', 'java');
  const builds = new Stream<string>();
  dap.on('hotcodereplace', ({ body }) => builds.push(body.changeType));
  await dap.start(await lsp.sendRequest('workspace/executeCommand', { command: 'vscode.java.startDebugSession' }));
  await dap.send('initialize', { adapterID: 'java', pathFormat: 'path', linesStartAt1: true });
  await dap.send('attach', { hostName: '127.0.0.1', port: Number(running.port), projectName: 'bench' });
  await dap.send('configurationDone');
  return {
    pid,
    close: stop,
    async save(files: Files) {
      builds.skip();
      for (const uri of running.folder.write(files).map((path) => pathToFileURL(path).href)) {
        await lsp.sendNotification('textDocument/didSave', { textDocument: { uri } });
        await lsp.sendNotification('workspace/didChangeWatchedFiles', { changes: [{ uri, type: 2 }] });
      }
      await builds.next((type) => type === 'BUILD_COMPLETE');
      await dap.send('redefineClasses');
    },
  };
}
