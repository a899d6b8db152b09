import * as vscode from 'vscode';
import { describeReport } from '../reload/report';
import type { Server } from './server';

const URI = vscode.Uri.parse('jvm-hotswap-history:Reload History');
const KEPT = 1000;

/** This window's reloads, newest first, as a read-only document that syntaxes/ colours. */
export function keepHistory(server: Server): vscode.Disposable {
  const entries: string[] = [];
  const changed = new vscode.EventEmitter<vscode.Uri>();
  const show = async (): Promise<void> => {
    const document = await vscode.workspace.openTextDocument(URI);
    await vscode.window.showTextDocument(await vscode.languages.setTextDocumentLanguage(document, URI.scheme));
  };
  return vscode.Disposable.from(
    changed,
    vscode.workspace.registerTextDocumentContentProvider(URI.scheme, {
      onDidChange: changed.event,
      provideTextDocumentContent: () => entries.join('\n') || 'Nothing has been reloaded in this window yet.',
    }),
    vscode.commands.registerCommand('jvmHotswap.showHistory', show),
    server.onReload(({ program, report }) => {
      const lines = describeReport(report, (file) => vscode.workspace.asRelativePath(file));
      entries.unshift(`${new Date().toTimeString().slice(0, 8)} [${program}] ${lines.join('\n')}`);
      entries.splice(KEPT);
      changed.fire(URI);
    }),
  );
}
