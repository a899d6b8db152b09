import * as vscode from 'vscode';

const EXTENSION = 'vscjava.vscode-java-debug';

/** Attaches Microsoft's Java debugger to the active session's shared port, which is opened if it is not yet. */
export async function startJavaDebugger(): Promise<void> {
  const session = vscode.debug.activeDebugSession;
  if (session?.type !== 'jvm-hotswap')
    throw new Error('No JVM Hot Swap session is active; start one, or select it in the Call Stack view.');
  if (!vscode.extensions.getExtension(EXTENSION))
    throw new Error(`Microsoft's Debugger for Java is not installed; install ${EXTENSION} first.`);
  const { port } = (await session.customRequest('share')) as { port: number };
  const configuration = {
    type: 'java',
    request: 'attach',
    name: `${session.name} (Java debugger)`,
    hostName: '127.0.0.1',
    port,
  };
  await vscode.debug.startDebugging(session.workspaceFolder, configuration);
}
