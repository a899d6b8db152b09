// The ways to a restart: the command, and a quick fix on each diagnostic that a restart would end.
import * as vscode from 'vscode';
import { offersRestart } from '../diagnostics/codes';
import { waitingSteps } from './consent';
import { codeOf } from './problems';
import type { Saves } from './saves';
import type { Server } from './server';
import { alwaysRestart, currentSettings } from './settings';

const COMMAND = 'jvmHotswap.restart';

/** With `file`, only the programs that have something to say of it. */
async function restart(server: Server, file?: unknown): Promise<void> {
  if (server.programs.length === 0)
    throw new Error('There is no program to restart. Start one with F5, or run Attach to JVM.');
  const waiting = waitingSteps(server);
  const question = 'Restart? The start may run the steps that wait for your consent.';
  if (
    waiting.length > 0 &&
    !(await vscode.window.showWarningMessage(question, { modal: true, detail: waiting.join('\n\n') }, 'Restart'))
  )
    return;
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

/** The edit is not even saved, so the program's state is not given up on one click. */
async function saveAndRestart(server: Server, saves: Saves): Promise<void> {
  const [yes, look] = ['Save and Restart', 'Show Problems'];
  const question = 'An unsaved edit cannot go into the running program. Restart with it? The state is lost then.';
  const choice = await vscode.window.showWarningMessage(question, { modal: true }, yes, look);
  if (choice === look) await vscode.commands.executeCommand('workbench.panel.markers.view.focus');
  if (choice !== yes) return;
  await saves.saveWithoutReload();
  await restart(server);
}

function quickFixes(document: vscode.TextDocument, _: unknown, context: vscode.CodeActionContext): vscode.CodeAction[] {
  const diagnostics = context.diagnostics.filter(
    (diagnostic) =>
      diagnostic.source === 'Hot Swap' &&
      offersRestart({ code: String(codeOf(diagnostic)), message: diagnostic.message }),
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

/** Once, at the first stale edit of a program that can be restarted from here. */
async function offerPolicy(server: Server, memory: vscode.Memento): Promise<void> {
  const isStale = server.programs.some((program) => program.wantsRestart);
  if (!isStale || memory.get('knowsOfRestarts') || currentSettings().onStale === 'restart') return;
  void memory.update('knowsOfRestarts', true);
  const [always, once] = ['Always Restart', 'Restart Once'];
  const message =
    'This edit cannot show until the program restarts. JVM Hot Swap can restart it whenever an edit needs that; its state is lost then.';
  const choice = await vscode.window.showInformationMessage(message, always, once);
  if (choice === always) await alwaysRestart();
  if (choice && server.programs.some((program) => program.isStale)) await restart(server);
}

export function registerRestarts(server: Server, saves: Saves, memory: vscode.Memento): vscode.Disposable {
  return vscode.Disposable.from(
    server.onStatus(() => offerPolicy(server, memory)),
    vscode.commands.registerCommand(COMMAND, (file: unknown) => restart(server, file)),
    vscode.commands.registerCommand('jvmHotswap.saveAndRestart', () => saveAndRestart(server, saves)),
    vscode.languages.registerCodeActionsProvider(
      { scheme: 'file' },
      { provideCodeActions: quickFixes },
      { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
    ),
  );
}
