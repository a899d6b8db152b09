import * as vscode from 'vscode';
import { isOurs } from './debugging';

const EXTENSION = 'vscjava.vscode-java-debug';

export const hasJavaDebugger = (): boolean => !!vscode.extensions.getExtension(EXTENSION);

/** Sets the context key by which package.json leaves F5 to Microsoft's debugger while that is installed. */
export function noteJavaDebugger(): vscode.Disposable {
  const note = (): void =>
    void vscode.commands.executeCommand('setContext', 'jvmHotswap.besideJavaDebugger', hasJavaDebugger());
  note();
  return vscode.extensions.onDidChange(note);
}

/** Attaches Microsoft's Java debugger to the active session's shared port, which is opened if it is not yet. */
export async function startJavaDebugger(): Promise<void> {
  const session = vscode.debug.activeDebugSession;
  if (!session || !isOurs(session))
    throw new Error('No JVM Hot Swap session is active; start one, or select it in the Call Stack view.');
  if (!hasJavaDebugger())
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
