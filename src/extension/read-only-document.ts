import * as vscode from 'vscode';

/** A text that the editor shows, and never asks to save. */
export class ReadOnlyDocument implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  private readonly provider: vscode.Disposable;

  constructor(
    private readonly uri: vscode.Uri,
    text: () => string,
  ) {
    this.provider = vscode.workspace.registerTextDocumentContentProvider(uri.scheme, {
      onDidChange: this.changed.event,
      provideTextDocumentContent: text,
    });
  }

  refresh(): void {
    this.changed.fire(this.uri);
  }

  async show(language = 'plaintext'): Promise<void> {
    const document = await vscode.workspace.openTextDocument(this.uri);
    await vscode.window.showTextDocument(await vscode.languages.setTextDocumentLanguage(document, language));
  }

  dispose(): void {
    this.provider.dispose();
    this.changed.dispose();
  }
}
