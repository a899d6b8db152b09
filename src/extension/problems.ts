// Shows problems in the editor: warnings, quick fixes, and diagnostics without duplicates.
import * as vscode from 'vscode';

type Show = (uri: vscode.Uri, diagnostics: vscode.Diagnostic[]) => void;

const codeOf = ({ code }: vscode.Diagnostic): string => String(typeof code === 'object' ? code.value : code);

/** Removes square brackets, since VS Code would turn them into a link that can run a command. */
export const showWarning = (message: string): void =>
  void vscode.window.showWarningMessage(message.replace(/[[\]]/g, ''));

export function quickFix(command: vscode.Command, diagnostics: vscode.Diagnostic[]): vscode.CodeAction {
  return Object.assign(new vscode.CodeAction(command.title, vscode.CodeActionKind.QuickFix), { command, diagnostics });
}

/** Offers fixes for our matching diagnostics. A file with unsaved changes gets none, as they act on the saved text. */
export function registerQuickFixes(
  matches: (problem: { code: string; message: string }) => boolean,
  fixesFor: (file: string, diagnostics: vscode.Diagnostic[]) => vscode.CodeAction[],
): vscode.Disposable {
  const isOurs = (diagnostic: vscode.Diagnostic): boolean =>
    diagnostic.source === 'Hot Swap' && matches({ code: codeOf(diagnostic), message: diagnostic.message });
  const provideCodeActions: vscode.CodeActionProvider['provideCodeActions'] = ({ isDirty, uri }, _, context) => {
    const diagnostics = context.diagnostics.filter(isOurs);
    return isDirty || diagnostics.length === 0 ? [] : fixesFor(uri.fsPath, diagnostics);
  };
  const metadata = { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] };
  return vscode.languages.registerCodeActionsProvider({ scheme: 'file' }, { provideCodeActions }, metadata);
}

/** Hides a compile error of ours while another Java extension marks an error on the same line. */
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
