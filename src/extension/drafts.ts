// Sends the text of unsaved Java files to the server, which compiles it ahead of the save.
import * as vscode from 'vscode';
import { isJava, unsavedJava } from './saves';
import type { Server } from './server';

const PAUSE_IN_TYPING_MS = 150;

export function sendDrafts(server: Server): vscode.Disposable {
  let timer: NodeJS.Timeout | undefined;
  const send = (): void => {
    const drafts = unsavedJava().map((document) => ({ path: document.uri.fsPath, text: document.getText() }));
    void server.running?.notify('drafts', { drafts });
  };
  const later = (document: vscode.TextDocument): void => {
    if (!isJava(document) || server.programs.length === 0) return;
    clearTimeout(timer);
    timer = setTimeout(send, PAUSE_IN_TYPING_MS);
  };
  return vscode.Disposable.from(
    vscode.workspace.onDidChangeTextDocument(({ document }) => later(document)),
    vscode.workspace.onDidCloseTextDocument(later),
    { dispose: () => clearTimeout(timer) },
  );
}
