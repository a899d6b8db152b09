import * as vscode from 'vscode';
import { ReadOnlyDocument } from './read-only-document';
import type { Server } from './server';

export function registerDoctor(server: Server): vscode.Disposable {
  let report = 'Run JVM Hot Swap: Check the Project.';
  const document = new ReadOnlyDocument(vscode.Uri.parse('jvm-hotswap-doctor:Project Check'), () => report);
  const check = async (reread: boolean): Promise<void> => {
    const folders = vscode.workspace.workspaceFolders ?? [];
    const texts = await server.importing((peer) =>
      Promise.all(folders.map(({ uri }) => peer.request('doctor', { folder: uri.fsPath, reread }))),
    );
    report = texts.join('\n') || "Open a project's folder first.";
    document.refresh();
    await document.show();
  };
  return vscode.Disposable.from(
    document,
    vscode.commands.registerCommand('jvmHotswap.doctor', () => check(false)),
    vscode.commands.registerCommand('jvmHotswap.rereadBuild', () => check(true)),
  );
}
