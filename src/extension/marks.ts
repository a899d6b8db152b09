// Shows a ring after the declaration of each changed method whose new code has not run yet. A gutter icon would
// block the click that sets a breakpoint.
import * as vscode from 'vscode';
import type { Mark } from '../reload/report';
import type { Server } from './server';

function hoverOf({ method }: Mark): vscode.MarkdownString {
  const name = method === '<init>' ? 'this constructor' : /lambda[$-]/.test(method) ? 'this lambda' : `${method}()`;
  return new vscode.MarkdownString().appendText(`Hot Swap: the new code of ${name} has not run yet.`);
}

const MOST_LINES_OF_A_HEAD = 12;

/** The line that declares the method, or its first statement if that line cannot be found. */
function rangeOf(document: vscode.TextDocument, { line, method, class: owner }: Mark): vscode.Range {
  const name = method === '<init>' ? owner.replace(/^.*[.$]/, '') : method;
  const above = Array.from({ length: Math.min(line, MOST_LINES_OF_A_HEAD) }, (_, at) => document.lineAt(line - 1 - at));
  return (above.find(({ text }) => text.includes(` ${name}(`)) ?? document.lineAt(line - 1)).range;
}

export function showMarks(server: Server): vscode.Disposable {
  const ring = vscode.window.createTextEditorDecorationType({
    after: {
      contentText: '○ not run yet',
      color: new vscode.ThemeColor('editorCodeLens.foreground'),
      margin: '0 0 0 1em',
    },
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
  });
  const shown = new WeakMap<vscode.TextEditor, string>();
  const render = (): void => {
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      const marks = server.programs
        .flatMap((program) => program.marks)
        .filter(({ file }) => vscode.Uri.file(file).fsPath === document.uri.fsPath);
      // The editor moves a mark with its line, while our line numbers refer to the saved text.
      const key = JSON.stringify(marks);
      if (document.isDirty && key === shown.get(editor)) continue;
      shown.set(editor, key);
      const rings = marks
        .filter(({ line }) => line <= document.lineCount)
        .map((mark) => ({ range: rangeOf(document, mark), hoverMessage: hoverOf(mark) }));
      // A line gets one ring, for however many programs and lambdas.
      editor.setDecorations(ring, [...new Map(rings.map((options) => [options.range.start.line, options])).values()]);
    }
  };
  return vscode.Disposable.from(ring, server.onStatus(render), vscode.window.onDidChangeVisibleTextEditors(render));
}
