// Attaches to the workspace's programs as they are started in a terminal or by a task.
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as vscode from 'vscode';
import { messageOf } from '../project/setup-error';
import { runningJvms, type StartedJvm, watchForJvms } from '../session/discovery/started-jvms';
import { isForDebugger, isStartedFrom, programIn } from '../session/discovery/workspace-jvms';
import { TYPE } from './debugging';
import type { Server } from './server';
import { consentTo, setConsent } from './settings';

/** Whether a debugger's session has started this JVM, or is about to attach to it. */
export type IsExpected = (mainClass: string, jvm: StartedJvm) => boolean;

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

/** Whether a session has this JVM already, or waits for this program to come back. */
const isFollowed = ({ programs }: Server, jvm: StartedJvm): boolean =>
  programs.some(({ localJvm, isAway }) => localJvm?.pid === jvm.pid || (isAway && localJvm?.command === jvm.command));

async function isFromThisWindow(pid: number): Promise<boolean> {
  // A terminal that an extension writes into may never report a process id.
  const shells = await Promise.all(
    vscode.window.terminals.map(async ({ processId }) => (await Promise.race([processId, nextTurn(undefined)])) ?? []),
  );
  return isStartedFrom(shells.flat(), vscode.tasks.taskExecutions.length > 0, pid);
}

/** `offered` holds the process ids that have been offered already. */
async function offer(server: Server, jvm: StartedJvm, isExpected: IsExpected, offered: Set<number>): Promise<void> {
  if (consentTo('terminalLaunches') === 'never' || isForDebugger(jvm)) return;
  for (const folder of vscode.workspace.workspaceFolders ?? []) {
    const program = folder.uri.scheme === 'file' && (await programIn(folder.uri.fsPath, jvm));
    if (!program) continue;
    const { mainClass, classPath } = program;
    if (!(await isFromThisWindow(jvm.pid)) || offered.has(jvm.pid)) return;
    offered.add(jvm.pid);
    if (isFollowed(server, jvm) || isExpected(mainClass, jvm) || !(await isWanted(mainClass))) return;
    // A session may have attached while the question was open.
    if (isFollowed(server, jvm)) return;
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

export function followTerminals(
  server: Server,
  log: vscode.LogOutputChannel,
  isExpected: IsExpected,
): vscode.Disposable {
  const warn = (error: unknown): void => log.warn(`Programs that start in a terminal: ${messageOf(error)}`);
  const offered = new Set<number>();
  const consider = (jvm: StartedJvm): void => void offer(server, jvm, isExpected, offered).catch(warn);
  // A terminal and its program outlive a reload of the window, and come back before or after we are activated.
  const earlier = runningJvms();
  const lookInto = (terminal: vscode.Terminal): void => void terminal.processId.then(() => earlier.forEach(consider));
  vscode.window.terminals.forEach(lookInto);
  const opening = vscode.window.onDidOpenTerminal(lookInto);
  try {
    return vscode.Disposable.from(opening, new vscode.Disposable(watchForJvms(consider)));
  } catch (error) {
    warn(error);
    return opening;
  }
}
