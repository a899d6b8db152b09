import * as vscode from 'vscode';
import { fullAmong } from '../project/disk';
import { type Entry, entryOf, historyText } from './history-text';
import type { Server } from './server';

const URI = vscode.Uri.parse('jvm-hotswap-history:Reload History');
const KEPT = 1000;
const STORE_AFTER_MS = 1000;

/** This workspace's reloads, as a read-only document that syntaxes/ colours. They are kept in the editor's own storage. */
export function keepHistory(
  server: Server,
  { workspaceState: memory, storageUri }: vscode.ExtensionContext,
): vscode.Disposable {
  const entries = memory.get<Entry[]>('history', []);
  let timer: NodeJS.Timeout | undefined;
  let hasWarned = false;
  // The editor does not tell us when it cannot write. All entries are stored each time, so a later reload makes up for it.
  const store = async (): Promise<void> => {
    const full = storageUri && !hasWarned && fullAmong([storageUri.fsPath]);
    if (full) {
      hasWarned = true;
      void vscode.window.showWarningMessage(
        `There is no space left for ${full.folder}, so the reload history may not outlast this window; free some on that disk.`,
      );
    }
    await memory.update('history', entries);
  };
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
      timer = setTimeout(() => void store(), STORE_AFTER_MS);
      changed.fire(URI);
    }),
  );
}
