// Attaches to the workspace's programs as they are started in a terminal or by a task.
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as vscode from 'vscode';
import { messageOf } from '../project/setup-error';
import { type StartedJvm, watchForJvms } from '../session/discovery/started-jvms';
import { isForDebugger, isStartedFrom, programIn } from '../session/discovery/workspace-jvms';
import { TYPE } from './debugging';
import type { Server } from './server';
import { consentTo, setConsent } from './settings';

/** Whether a debugger's session has started this JVM, or is about to attach to it. */
export type IsClaimed = (mainClass: string, jvm: StartedJvm) => boolean;

async function isWanted(mainClass: string): Promise<boolean> {
  if (consentTo('terminalLaunches') !== 'ask') return consentTo('terminalLaunches') === 'always';
  const choice = await vscode.window.showInformationMessage(
    `${mainClass} is running. Attach to it, so that saving a file reloads it?`,
    'Attach',
    'Always',
    'Never',
  );
  if (choice === 'Always' || choice === 'Never') await setConsent('terminalLaunches', choice === 'Always');
  return choice === 'Attach' || choice === 'Always';
}

async function offer(server: Server, jvm: StartedJvm, isClaimed: IsClaimed): Promise<void> {
  if (consentTo('terminalLaunches') === 'never' || isForDebugger(jvm)) return;
  for (const folder of vscode.workspace.workspaceFolders ?? []) {
    const program = folder.uri.scheme === 'file' && (await programIn(folder.uri.fsPath, jvm));
    if (!program) continue;
    const { mainClass, classPath } = program;
    // A terminal that an extension writes into may never tell of a process.
    const shells = await Promise.all(
      vscode.window.terminals.map(
        async ({ processId }) => (await Promise.race([processId, nextTurn(undefined)])) ?? [],
      ),
    );
    const isOurs = await isStartedFrom(shells.flat(), vscode.tasks.taskExecutions.length > 0, jvm.pid);
    if (!isOurs || isClaimed(mainClass, jvm) || !(await isWanted(mainClass))) return;
    const cwd = await server.projectOf(folder, classPath, `JVM Hot Swap cannot attach to ${mainClass}.`);
    if (cwd === undefined) return;
    const name = mainClass.replace(/^.*\./, '');
    const configuration = {
      type: TYPE,
      request: 'attach',
      name,
      cwd,
      processId: jvm.pid,
      ownBuildOnly: true,
      internalConsoleOptions: 'neverOpen',
    };
    return void (await vscode.debug.startDebugging(folder, configuration, {
      suppressDebugView: true,
      suppressSaveBeforeStart: true,
    }));
  }
}

export function followTerminals(server: Server, log: vscode.LogOutputChannel, isClaimed: IsClaimed): vscode.Disposable {
  const warn = (error: unknown): void => log.warn(`Programs that start in a terminal: ${messageOf(error)}`);
  try {
    return new vscode.Disposable(watchForJvms((jvm) => void offer(server, jvm, isClaimed).catch(warn)));
  } catch (error) {
    warn(error);
    return vscode.Disposable.from();
  }
}
