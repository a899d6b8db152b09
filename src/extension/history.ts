import * as vscode from 'vscode';
import { type Entry, entryOf, historyText } from './history-text';
import type { Server } from './server';

const URI = vscode.Uri.parse('jvm-hotswap-history:Reload History');
const KEPT = 1000;
const STORE_AFTER_MS = 1000;

/** This workspace's reloads, as a read-only document that syntaxes/ colours. They are kept in the editor's own storage. */
export function keepHistory(server: Server, memory: vscode.Memento): vscode.Disposable {
  const entries = memory.get<Entry[]>('history', []);
  let timer: NodeJS.Timeout | undefined;
  const changed = new vscode.EventEmitter<vscode.Uri>();
  const show = async (): Promise<void> => {
    const document = await vscode.workspace.openTextDocument(URI);
    await vscode.window.showTextDocument(await vscode.languages.setTextDocumentLanguage(document, URI.scheme));
  };
  return vscode.Disposable.from(
    changed,
    vscode.workspace.registerTextDocumentContentProvider(URI.scheme, {
      onDidChange: changed.event,
      provideTextDocumentContent: () => historyText(entries),
    }),
    vscode.commands.registerCommand('jvmHotswap.showHistory', show),
    server.onReload(({ program, report }) => {
      entries.unshift(entryOf(program, report, (file) => vscode.workspace.asRelativePath(file)));
      entries.splice(KEPT);
      clearTimeout(timer);
      timer = setTimeout(() => void memory.update('history', entries), STORE_AFTER_MS);
      changed.fire(URI);
    }),
  );
}
