import * as vscode from 'vscode';
import { fullAmong } from '../project/disk';
import { type Entry, entryOf, historyText } from './history-text';
import { ReadOnlyDocument } from './read-only-document';
import type { Server } from './server';

const URI = vscode.Uri.parse('jvm-hotswap-history:Reload History');
const KEPT = 1000;
const STORE_AFTER_MS = 1000;

/** Keeps the workspace's reloads in VS Code's storage, and shows them in a document that syntaxes/ colours. */
export function keepHistory(
  server: Server,
  { workspaceState: memory, storageUri }: vscode.ExtensionContext,
): vscode.Disposable {
  const entries = memory.get<Entry[]>('history', []);
  let timer: NodeJS.Timeout | undefined;
  let hasWarned = false;
  // VS Code does not report a failed write. All entries are stored each time, so a later write makes up for it.
  const store = async (): Promise<void> => {
    const full = storageUri && !hasWarned && fullAmong([storageUri.fsPath]);
    if (full) {
      hasWarned = true;
      void vscode.window.showWarningMessage(
        `There is no space left for ${full.folder}, so the reload history may be lost when this window closes; free some on that disk.`,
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
