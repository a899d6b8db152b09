// Reload, status and apply as tools of a language model, so that an agent learns whether its edit is live.
import * as vscode from 'vscode';
import { describeStanding } from '../reload/report';
import type { Order } from '../session/control';
import { waitingSteps } from './consent';
import type { Server } from './server';

async function describe(server: Server, order: Order, messages?: string[]): Promise<string> {
  const standings = (await server.running?.request('carryOut', { order, messages })) ?? [];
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

const answer = async (server: Server, order: Order, messages?: string[]): Promise<vscode.LanguageModelToolResult> =>
  new vscode.LanguageModelToolResult([new vscode.LanguageModelTextPart(await describe(server, order, messages))]);

/** VS Code asks the user to confirm, and only the steps that it showed are run. */
function applyTool(server: Server): vscode.LanguageModelTool<object> {
  let shown: string[] = [];
  return {
    prepareInvocation: () => {
      shown = waitingSteps(server);
      const message = new vscode.MarkdownString().appendText(shown.join('\n\n'));
      return shown.length > 0 ? { confirmationMessages: { title: 'Run steps that cannot be undone?', message } } : {};
    },
    invoke: () => answer(server, 'apply', shown.splice(0)),
  };
}

export function registerAgentTools(server: Server): vscode.Disposable {
  const register = (order: 'reload' | 'status'): vscode.Disposable =>
    vscode.lm.registerTool(`jvmHotswap_${order}`, { invoke: () => answer(server, order) });
  return vscode.Disposable.from(
    register('reload'),
    register('status'),
    vscode.lm.registerTool('jvmHotswap_apply', applyTool(server)),
  );
}
