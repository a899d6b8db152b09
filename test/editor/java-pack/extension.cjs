// Stands in for Microsoft's extensions. The configuration is resolved, and the session served, by the real java-debug.
const { spawn } = require('node:child_process');
const { writeFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const vscode = require('vscode');

const { root, command, env, initializationOptions, socket, portFile, debugPort } = JSON.parse(process.env.JAVA_PACK);
const { createMessageConnection } = createRequire(`${root}/`)('vscode-languageserver/node');
const [folder] = vscode.workspace.workspaceFolders;

async function startServer() {
  const server = spawn(command[0], command.slice(1), {
    env: { ...process.env, ...env },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const lsp = createMessageConnection(server.stdout, server.stdin);
  const ready = new Promise((resolve) =>
    lsp.onNotification('language/status', ({ type }) => type === 'ServiceReady' && resolve()),
  );
  lsp.onRequest(() => null);
  lsp.listen();
  await lsp.sendRequest('initialize', {
    processId: process.pid,
    rootUri: `${folder.uri}`,
    capabilities: {},
    initializationOptions,
  });
  await lsp.sendNotification('initialized', {});
  await ready;
  return lsp;
}

exports.activate = () => {
  const server = startServer();
  const ask = async (name, ...args) =>
    (await server).sendRequest('workspace/executeCommand', { command: `vscode.java.${name}`, arguments: args });
  const mainClass = async () => (await ask('resolveMainClass', `${folder.uri}`))[0].mainClass;
  vscode.commands.registerCommand('java.execute.workspaceCommand', (name, ...args) =>
    ask(name.replace('vscode.java.', ''), ...args),
  );
  vscode.workspace.registerTextDocumentContentProvider('jdt', {
    provideTextDocumentContent: async (uri) => (await server).sendRequest('java/classFileContents', { uri: `${uri}` }),
  });
  vscode.commands.registerCommand('javaPack.hotCodeReplace', async () => {
    const { changedClasses } = await vscode.debug.activeDebugSession.customRequest('redefineClasses');
    void vscode.window.showInformationMessage(`Replaced: ${changedClasses}.`);
  });
  // Its builder rewrites the class files after each save, as it does for every user.
  vscode.workspace.onDidSaveTextDocument(async ({ uri }) =>
    (await server).sendNotification('workspace/didChangeWatchedFiles', { changes: [{ uri: `${uri}`, type: 2 }] }),
  );
  vscode.debug.registerDebugConfigurationProvider('java', {
    resolveDebugConfiguration: (_, given) => ({ type: 'java', name: 'Java Debug', request: 'launch', ...given }),
    async resolveDebugConfigurationWithSubstitutedVariables(_, given) {
      await (await server).sendRequest('java/buildWorkspace', false);
      const [modulePaths, classPaths] = await ask('resolveClasspath', await mainClass(), 'bench');
      const javaExec = await ask('resolveJavaExecutable', await mainClass(), 'bench');
      const panel = given.console ? {} : { console: 'integratedTerminal', internalConsoleOptions: 'neverOpen' };
      const vmArgs = '-XX:+ShowCodeDetailsInExceptionMessages';
      const found = { mainClass: await mainClass(), projectName: 'bench', cwd: folder.uri.fsPath };
      return { ...found, modulePaths, classPaths, javaExec, vmArgs, ...panel, ...given };
    },
  });
  vscode.debug.registerDebugAdapterDescriptorFactory('java', {
    async createDebugAdapterDescriptor() {
      writeFileSync(portFile, `${await ask('startDebugSession')}`);
      return new vscode.DebugAdapterNamedPipeServer(socket);
    },
  });
  const start = (more) =>
    vscode.debug.startDebugging(folder, { type: 'java', request: 'launch', console: 'internalConsole', ...more });
  // This version of java-debug passes an option that JDK 25 no longer has.
  const javaExec = `${process.env.JAVA_HOME}/bin/java`;
  vscode.commands.registerCommand('javaPack.runWithout', () => start({ name: 'Console', javaExec }));
  const tasks = { preLaunchTask: 'before', postDebugTask: 'after' };
  vscode.commands.registerCommand('javaPack.attach', () =>
    start({ name: 'Tunnel', request: 'attach', hostName: '127.0.0.1', port: debugPort, ...tasks }),
  );
  vscode.commands.registerCommand('javaPack.debugTest', () =>
    start({ name: 'Launch Java Tests', mainClass: 'org.junit.runner.JUnitCore', args: 'shop.TillTest' }),
  );
};
