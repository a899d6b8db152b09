// Reports the editor's saves, so that the server can tell manual saves from auto-saves and from external writes.
import * as vscode from 'vscode';
import type { SaveKind } from '../reload/intake/inbox';
import type { Server } from './server';
import { currentSettings, setMode } from './settings';

export const isJava = ({ uri }: vscode.TextDocument): boolean => uri.scheme === 'file' && uri.path.endsWith('.java');
export const unsavedJava = (): vscode.TextDocument[] =>
  vscode.workspace.textDocuments.filter((document) => document.isDirty && isJava(document));
/** Every save in the workspace is reported, since only the server knows which files a program uses. */
const matters = (document: vscode.TextDocument): boolean =>
  isJava(document) || (document.uri.scheme === 'file' && !!vscode.workspace.getWorkspaceFolder(document.uri));

export class Saves {
  private readonly kinds = new WeakMap<vscode.TextDocument, SaveKind>();
  private savingForReload = false;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
  ) {
    context.subscriptions.push(
      vscode.workspace.onWillSaveTextDocument((event) => this.willSave(event)),
      vscode.workspace.onDidSaveTextDocument((document) => this.didSave(document)),
    );
  }

  private willSave(event: vscode.TextDocumentWillSaveEvent): void {
    const { document, reason } = event;
    const peer = this.server.running;
    if (!peer || !matters(document)) return;
    this.kinds.set(
      document,
      this.savingForReload ? 'beforeReload' : reason === vscode.TextDocumentSaveReason.Manual ? 'manual' : 'auto',
    );
    event.waitUntil(peer.notify('willSave', { path: document.uri.fsPath }));
  }

  private didSave(document: vscode.TextDocument): void {
    if (!matters(document)) return;
    // Save Without Formatting gives no notice beforehand.
    const kind = this.kinds.get(document) ?? 'manual';
    this.kinds.delete(document);
    const othersDirty = unsavedJava().some((other) => other !== document);
    void this.server.running?.notify('didSave', { path: document.uri.fsPath, kind, othersDirty });
    if (this.server.programs.length > 0 && isJava(document)) void this.mentionAutoSave(kind);
  }

  /** Explains once why an auto-save does not reload, unless the user has already saved by hand. */
  private async mentionAutoSave(kind: SaveKind): Promise<void> {
    const { globalState } = this.context;
    if (currentSettings().mode !== 'manual' || kind === 'beforeReload' || globalState.get('knowsOfAutoSave')) return;
    void globalState.update('knowsOfAutoSave', true);
    if (kind === 'manual') return;
    const choice = 'Reload on Auto-Save Too';
    const message = 'Your edit was auto-saved, and JVM Hot Swap reloads only when you save by hand.';
    if ((await vscode.window.showInformationMessage(message, choice)) !== choice) return;
    await setMode('all');
  }

  /** Saves the unsaved Java files, and reloads every program. */
  async reloadNow(): Promise<void> {
    if (this.server.programs.length === 0) {
      void vscode.window.showInformationMessage(
        'There is no program to reload. Start one with F5, or run Attach to JVM.',
      );
      return;
    }
    await this.saveWithoutReload();
    await this.server.running?.request('reload', {});
  }

  /** Saves the unsaved Java files, for a reload or a restart that follows. */
  async saveWithoutReload(): Promise<void> {
    this.savingForReload = true;
    try {
      await Promise.all(unsavedJava().map((document) => document.save()));
    } finally {
      this.savingForReload = false;
    }
  }
}
