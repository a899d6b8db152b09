// Reload and status as tools of a language model, so that an agent learns whether its edit is live.
import * as vscode from 'vscode';
import { describeStanding } from '../reload/report';
import type { Server } from './server';

async function answer(server: Server, order: 'reload' | 'status'): Promise<string> {
  const standings = (await server.running?.ask('carryOut', { order })) ?? [];
  if (standings.length === 0) return 'No program is running under JVM Hot Swap in this window, so no edit is live.';
  const shorten = (file: string): string => vscode.workspace.asRelativePath(file);
  const unsaved = vscode.workspace.textDocuments.filter(
    ({ isDirty, uri }) => isDirty && vscode.workspace.getWorkspaceFolder(uri),
  );
  return [
    ...standings.flatMap((standing) => describeStanding(standing, shorten)),
    ...unsaved.map(({ uri }) => `${shorten(uri.fsPath)} has unsaved changes, which are not live; save it first.`),
  ].join('\n');
}

export function registerAgentTools(server: Server): vscode.Disposable {
  const register = (order: 'reload' | 'status'): vscode.Disposable =>
    vscode.lm.registerTool(`jvmHotswap_${order}`, {
      invoke: async () =>
        new vscode.LanguageModelToolResult([new vscode.LanguageModelTextPart(await answer(server, order))]),
    });
  return vscode.Disposable.from(register('reload'), register('status'));
}
