// The ways to a restart: the command, and a quick fix on each diagnostic that a restart would end.
import * as vscode from 'vscode';
import { offersRestart } from '../diagnostics/codes';
import { codeOf } from './problems';
import type { Server } from './server';

const COMMAND = 'jvmHotswap.restart';

/** With `file`, only the programs that have something to say of it. */
async function restart(server: Server, file?: unknown): Promise<void> {
  if (server.programs.length === 0)
    throw new Error('There is no program to restart. Start one with F5, or run Attach to JVM.');
  const reports = await server.running?.ask('restart', { file: typeof file === 'string' ? file : undefined });
  for (const {
    outcome,
    diagnostics: [first],
  } of reports ?? []) {
    if (outcome === 'compile-error')
      void vscode.window.showWarningMessage(
        'The program was not restarted, because the project does not compile. See Problems.',
      );
    else if (first && outcome !== 'restarted')
      void vscode.window.showWarningMessage(first.message.replace(/[[\]]/g, ''));
  }
}

function quickFixes(document: vscode.TextDocument, _: unknown, context: vscode.CodeActionContext): vscode.CodeAction[] {
  const diagnostics = context.diagnostics.filter(
    (one) => one.source === 'Hot Swap' && offersRestart({ code: String(codeOf(one)), message: one.message }),
  );
  if (diagnostics.length === 0 || document.isDirty) return [];
  const action = new vscode.CodeAction('Restart the program', vscode.CodeActionKind.QuickFix);
  return [
    Object.assign(action, {
      diagnostics,
      isPreferred: true,
      command: { command: COMMAND, title: action.title, arguments: [document.uri.fsPath] },
    }),
  ];
}

export function registerRestarts(server: Server): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.commands.registerCommand(COMMAND, (file: unknown) => restart(server, file)),
    vscode.languages.registerCodeActionsProvider(
      { scheme: 'file' },
      { provideCodeActions: quickFixes },
      { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
    ),
  );
}
