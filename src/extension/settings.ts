import * as vscode from 'vscode';
import type { ReloadOnSave } from '../reload/intake/inbox';
import type { Settings } from '../server/protocol';

const section = (): vscode.WorkspaceConfiguration => vscode.workspace.getConfiguration('jvmHotswap');

export function currentSettings(): Settings {
  const encoding = vscode.workspace.getConfiguration('files', { languageId: 'java' }).get<string>('encoding');
  return {
    mode: section().get<ReloadOnSave>('reloadOnSave', 'manual'),
    onRejected: section().get<Settings['onRejected']>('onRejected'),
    onStale: section().get<Settings['onStale']>('onStale'),
    javaHome: section().get<string>('javaHome') || undefined,
    pollInterval: section().get<number>('pollInterval') || undefined,
    // The editor marks these with a byte-order mark, and a file without one is not in them.
    encoding: encoding?.startsWith('utf') ? undefined : encoding,
  };
}

/** Writes to the scope that the current value comes from, so that the change takes effect. */
async function update(setting: string, value: string): Promise<void> {
  const inWorkspace = section().inspect(setting)?.workspaceValue !== undefined;
  await section().update(
    setting,
    value,
    inWorkspace ? vscode.ConfigurationTarget.Workspace : vscode.ConfigurationTarget.Global,
  );
}

export const setMode = (mode: ReloadOnSave): Promise<void> => update('reloadOnSave', mode);

export async function alwaysRestart(): Promise<void> {
  await update('onRejected', 'restart');
  await update('onStale', 'restart');
}

/** Turns reload on save off, or back to its previous mode. */
export async function toggleMode(memory: vscode.Memento): Promise<void> {
  const { mode } = currentSettings();
  if (mode !== 'never') await memory.update('modeWhenOn', mode);
  await setMode(mode === 'never' ? memory.get<ReloadOnSave>('modeWhenOn', 'manual') : 'never');
}

type Question = 'javaLaunches' | 'terminalLaunches';

export const consentTo = (question: Question): string => section().get<string>(question, 'ask');

export const setConsent = (question: Question, isGiven: boolean): Promise<void> =>
  update(question, isGiven ? 'always' : 'never');
