import * as vscode from 'vscode';
import type { Server } from './server';

export async function showDiagnosis(server: Server): Promise<void> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  const texts = await server.importing((peer) =>
    Promise.all(folders.map(({ uri }) => peer.ask('doctor', { folder: uri.fsPath }))),
  );
  const content = texts.join('\n') || "Open a project's folder first.";
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content }));
}
