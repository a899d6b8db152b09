// Tells the server of the editor's saves, so that it can tell them from auto-saves and from other programs' writes.
import * as vscode from 'vscode';
import type { SaveKind } from '../reload/intake/inbox';
import type { Server } from './server';
import { currentSettings, setMode } from './settings';

/** The server knows which of these matter to a program. */
const isInProject = ({ uri }: vscode.TextDocument): boolean =>
  uri.scheme === 'file' && !!vscode.workspace.getWorkspaceFolder(uri);
const isJava = ({ uri }: vscode.TextDocument): boolean => uri.scheme === 'file' && uri.path.endsWith('.java');
const matters = (document: vscode.TextDocument): boolean => isJava(document) || isInProject(document);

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
    event.waitUntil(peer.tell('willSave', { path: document.uri.fsPath }));
  }

  private didSave(document: vscode.TextDocument): void {
    if (!matters(document)) return;
    // Save Without Formatting gives no notice beforehand.
    const kind = this.kinds.get(document) ?? 'manual';
    this.kinds.delete(document);
    const othersDirty = vscode.workspace.textDocuments.some(
      (other) => other !== document && other.isDirty && isJava(other),
    );
    void this.server.running?.tell('didSave', { path: document.uri.fsPath, kind, othersDirty });
    if (this.server.programs.length > 0 && isJava(document)) void this.mentionAutoSave(kind);
  }

  /** Once, and only to someone who has not been seen to save by hand. */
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

  /** Saves what is unsaved, and reloads every program. */
  async reloadNow(): Promise<void> {
    if (this.server.programs.length === 0) {
      void vscode.window.showInformationMessage(
        'There is no program to reload. Start one with F5, or run Attach to JVM.',
      );
      return;
    }
    await this.saveWithoutReload();
    await this.server.running?.ask('reload', {});
  }

  /** Saves the unsaved Java files, for a reload or a restart that follows. */
  async saveWithoutReload(): Promise<void> {
    this.savingForReload = true;
    try {
      await Promise.all(
        vscode.workspace.textDocuments
          .filter((document) => document.isDirty && isJava(document))
          .map((document) => document.save()),
      );
    } finally {
      this.savingForReload = false;
    }
  }
}
