import * as vscode from 'vscode';
import type { Server } from './server';

/** With `reread`, the build is asked anew. */
export async function showDiagnosis(server: Server, reread = false): Promise<void> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  const texts = await server.importing((peer) =>
    Promise.all(folders.map(({ uri }) => peer.ask('doctor', { folder: uri.fsPath, reread }))),
  );
  const content = texts.join('\n') || "Open a project's folder first.";
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content }));
}
