// Apply: a quick fix on each step that waits for consent, and a command that shows all such steps and then runs them.
import * as vscode from 'vscode';
import { waitsForConsent } from '../diagnostics/codes';
import type { Choice } from '../session/supervisor';
import { quickFix, registerQuickFixes, showWarning } from './problems';
import type { Server } from './server';

/** The command of the quick fix. It is not in the palette, since it does not ask for confirmation. */
const APPLY_STEP = 'jvmHotswap.applyStep';

/** The messages of the steps that wait, without duplicates. */
export const waitingSteps = ({ programs }: Server): string[] => [
  ...new Set(programs.flatMap(({ waiting }) => waiting)),
];

async function apply(server: Server, choice: Choice): Promise<void> {
  const reports = (await server.running?.request('apply', choice)) ?? [];
  const failure = reports
    .flatMap(({ diagnostics }) => diagnostics)
    .find(({ severity, code }) => severity === 'error' || code === 'refresh-failed');
  const hasChanged = reports.every(({ outcome }) => outcome === 'unchanged') && waitingSteps(server).length > 0;
  const message =
    failure?.message ??
    (hasChanged ? 'Nothing was run, since the step has changed. See Problems for what it would run now.' : '');
  if (message) showWarning(message);
}

async function askAndApply(server: Server): Promise<void> {
  const messages = waitingSteps(server);
  if (messages.length === 0) return void vscode.window.showInformationMessage('No step waits for your consent.');
  const question = `Run ${messages.length === 1 ? 'this step' : `these ${messages.length} steps`}? This cannot be undone.`;
  if (await vscode.window.showWarningMessage(question, { modal: true, detail: messages.join('\n\n') }, 'Apply'))
    await apply(server, { messages });
}

const quickFixes = (file: string, steps: vscode.Diagnostic[]): vscode.CodeAction[] =>
  steps.map((step) => {
    const choice: Choice = { file, messages: [step.message] };
    return quickFix({ command: APPLY_STEP, title: 'Apply: run this step now', arguments: [choice] }, [step]);
  });

export function registerConsent(server: Server): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.commands.registerCommand('jvmHotswap.apply', () => askAndApply(server)),
    vscode.commands.registerCommand(APPLY_STEP, (choice: Choice) => apply(server, choice)),
    registerQuickFixes(waitsForConsent, quickFixes),
  );
}
