import * as vscode from 'vscode';
import { fullAmong } from '../project/disk';
import { type Entry, entryOf, historyText } from './history-text';
import { ReadOnlyDocument } from './read-only-document';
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
  const document = new ReadOnlyDocument(URI, () => historyText(entries));
  return vscode.Disposable.from(
    document,
    vscode.commands.registerCommand('jvmHotswap.showHistory', () => document.show(URI.scheme)),
    server.onReload(({ program, report }) => {
      entries.unshift(entryOf(program, report, (file) => vscode.workspace.asRelativePath(file)));
      entries.splice(KEPT);
      clearTimeout(timer);
      timer = setTimeout(() => void store(), STORE_AFTER_MS);
      document.refresh();
    }),
  );
}
