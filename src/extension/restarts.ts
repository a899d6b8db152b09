// Restart: the command, and a quick fix on each diagnostic that a restart would resolve.
import * as vscode from 'vscode';
import { offersRestart } from '../diagnostics/codes';
import { waitingSteps } from './consent';
import { quickFix, registerQuickFixes, showWarning } from './problems';
import type { Saves } from './saves';
import type { Server } from './server';
import { alwaysRestart, currentSettings } from './settings';

const COMMAND = 'jvmHotswap.restart';

/** If `file` is given, restarts only the programs that have a diagnostic in it. */
async function restart(server: Server, file?: unknown): Promise<void> {
  if (server.programs.length === 0)
    throw new Error('There is no program to restart. Start one with F5, or run Attach to JVM.');
  const waiting = waitingSteps(server);
  const question = 'Restart? At startup, the application may run the steps that wait for your consent.';
  if (
    waiting.length > 0 &&
    !(await vscode.window.showWarningMessage(question, { modal: true, detail: waiting.join('\n\n') }, 'Restart'))
  )
    return;
  const reports = await server.running?.request('restart', { file: typeof file === 'string' ? file : undefined });
  for (const { outcome, diagnostics } of reports ?? []) {
    if (outcome === 'compile-error')
      showWarning('The program was not restarted, because the project does not compile. See Problems.');
    else if (diagnostics[0] && outcome !== 'restarted') showWarning(diagnostics[0].message);
  }
}

/** Asks first, so that a single click does not discard the program's state for an unsaved edit. */
async function saveAndRestart(server: Server, saves: Saves): Promise<void> {
  const [yes, look] = ['Save and Restart', 'Show Problems'];
  const question = 'An unsaved edit cannot be reloaded. Save it and restart? The program loses its state.';
  const choice = await vscode.window.showWarningMessage(question, { modal: true }, yes, look);
  if (choice === look) await vscode.commands.executeCommand('workbench.panel.markers.view.focus');
  if (choice !== yes) return;
  await saves.saveWithoutReload();
  await restart(server);
}

function quickFixes(file: string, diagnostics: vscode.Diagnostic[]): vscode.CodeAction[] {
  const fix = quickFix({ command: COMMAND, title: 'Restart the program', arguments: [file] }, diagnostics);
  return [Object.assign(fix, { isPreferred: true })];
}

/** Offers automatic restarts once, at the first stale edit of a program that we launched. */
async function offerPolicy(server: Server, memory: vscode.Memento): Promise<void> {
  const isStale = server.programs.some((program) => program.wantsRestart);
  if (!isStale || memory.get('knowsOfRestarts') || currentSettings().onStale === 'restart') return;
  void memory.update('knowsOfRestarts', true);
  const [always, once] = ['Always Restart', 'Restart Once'];
  const message =
    'This edit has no effect until the program restarts. JVM Hot Swap can restart it automatically for such edits; it then loses its state.';
  const choice = await vscode.window.showInformationMessage(message, always, once);
  if (choice === always) await alwaysRestart();
  if (choice && server.programs.some((program) => program.isStale)) await restart(server);
}

export function registerRestarts(server: Server, saves: Saves, memory: vscode.Memento): vscode.Disposable {
  return vscode.Disposable.from(
    server.onStatus(() => offerPolicy(server, memory)),
    vscode.commands.registerCommand(COMMAND, (file: unknown) => restart(server, file)),
    vscode.commands.registerCommand('jvmHotswap.saveAndRestart', () => saveAndRestart(server, saves)),
    registerQuickFixes(offersRestart, quickFixes),
  );
}
