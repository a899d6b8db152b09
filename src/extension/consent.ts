// The ways to Apply: a quick fix on each step that waits, and a command that shows them all first.
import * as vscode from 'vscode';
import { waitsForConsent } from '../diagnostics/codes';
import type { Choice } from '../session/supervisor';
import { codeOf } from './problems';
import type { Server } from './server';

/** The quick fix's. It is not in the palette, since it does not ask again. */
const APPLY_STEP = 'jvmHotswap.applyStep';

/** The messages of the steps that wait, each once. */
export const waitingSteps = ({ programs }: Server): string[] => [
  ...new Set(programs.flatMap(({ waiting }) => waiting)),
];

async function apply(server: Server, choice: Choice): Promise<void> {
  const reports = (await server.running?.ask('apply', choice)) ?? [];
  const failure = reports
    .flatMap(({ diagnostics }) => diagnostics)
    .find(({ severity, code }) => severity === 'error' || code === 'refresh-failed');
  const hasChanged = reports.every(({ outcome }) => outcome === 'unchanged') && waitingSteps(server).length > 0;
  const message =
    failure?.message ??
    (hasChanged ? 'Nothing was run, since the step has changed. See Problems for what it would run now.' : '');
  if (message) void vscode.window.showWarningMessage(message.replace(/[[\]]/g, ''));
}

async function askAndApply(server: Server): Promise<void> {
  const messages = waitingSteps(server);
  if (messages.length === 0) return void vscode.window.showInformationMessage('No step waits for your consent.');
  const question = `Run ${messages.length === 1 ? 'this step' : `these ${messages.length} steps`}? An undo will not take it back.`;
  if (await vscode.window.showWarningMessage(question, { modal: true, detail: messages.join('\n\n') }, 'Apply'))
    await apply(server, { messages });
}

/** While a file has unsaved changes, what would run is not what the user is looking at. */
function quickFixes(document: vscode.TextDocument, _: unknown, context: vscode.CodeActionContext): vscode.CodeAction[] {
  const steps = context.diagnostics.filter(
    (step) => step.source === 'Hot Swap' && waitsForConsent({ code: String(codeOf(step)) }),
  );
  return (document.isDirty ? [] : steps).map((step) => {
    const action = new vscode.CodeAction('Apply: run this step now', vscode.CodeActionKind.QuickFix);
    const choice: Choice = { file: document.uri.fsPath, messages: [step.message] };
    return Object.assign(action, {
      diagnostics: [step],
      command: { command: APPLY_STEP, title: action.title, arguments: [choice] },
    });
  });
}

export function registerConsent(server: Server): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.commands.registerCommand('jvmHotswap.apply', () => askAndApply(server)),
    vscode.commands.registerCommand(APPLY_STEP, (choice: Choice) => apply(server, choice)),
    vscode.languages.registerCodeActionsProvider(
      { scheme: 'file' },
      { provideCodeActions: quickFixes },
      { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
    ),
  );
}
