import * as vscode from 'vscode';

type Show = (uri: vscode.Uri, diagnostics: vscode.Diagnostic[]) => void;

export const codeOf = ({ code }: vscode.Diagnostic): unknown => (typeof code === 'object' ? code.value : code);

/** Holds back a compile error of ours while another Java extension marks an error on the same line. */
export class Problems implements vscode.Disposable {
  private readonly files = new Map<string, { all: vscode.Diagnostic[]; shown?: vscode.Diagnostic[]; show: Show }>();
  private readonly listener = vscode.languages.onDidChangeDiagnostics(({ uris }) =>
    uris.forEach((uri) => this.refresh(uri)),
  );

  set(uri: vscode.Uri, all: vscode.Diagnostic[], show: Show): void {
    this.files.set(uri.toString(), { all, show });
    this.refresh(uri);
    if (all.length === 0) this.files.delete(uri.toString());
  }

  private refresh(uri: vscode.Uri): void {
    const file = this.files.get(uri.toString());
    if (!file) return;
    const foreign = vscode.languages
      .getDiagnostics(uri)
      .filter(({ source, severity }) => source !== 'Hot Swap' && severity === vscode.DiagnosticSeverity.Error);
    const isDouble = (ours: vscode.Diagnostic): boolean =>
      codeOf(ours) === 'compile-error' &&
      foreign.some(({ range }) => range.start.line <= ours.range.start.line && ours.range.start.line <= range.end.line);
    const shown = file.all.filter((diagnostic) => !isDouble(diagnostic));
    if (file.shown?.length === shown.length && shown.every((diagnostic) => file.shown?.includes(diagnostic))) return;
    file.shown = shown;
    file.show(uri, shown);
  }

  dispose(): void {
    this.listener.dispose();
  }
}
