import * as vscode from 'vscode';
import type { ReloadReport } from '../reload/report';
import { registerAgentTools } from './agent-tools';
import { registerConsent } from './consent';
import { registerDebugging } from './debugging';
import { registerDoctor } from './doctor';
import { sendDrafts } from './drafts';
import { keepHistory } from './history';
import { showInlineValues } from './inline-values';
import { noteJavaDebugger, startJavaDebugger } from './java-debugger';
import { JavaLaunches } from './java-launches';
import { showMarks } from './marks';
import { offerRestartFrame } from './restart-offer';
import { registerRestarts } from './restarts';
import { Saves } from './saves';
import { Server } from './server';
import { toggleMode } from './settings';
import { showStatusItem } from './status-item';
import { followTerminals } from './terminal-launches';

let server: Server | undefined;

const summary = ({ outcome, ms, files }: ReloadReport): string => `${outcome} in ${ms} ms: ${files.join(', ')}`;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('JVM Hot Swap', { log: true });
  server = new Server(context, log);
  const saves = new Saves(context, server);
  const javaLaunches = new JavaLaunches(server);
  context.subscriptions.push(
    log,
    server.onReload(({ program, report }) => log.info(`${program}: ${summary(report)}`)),
    showStatusItem(server),
    keepHistory(server, context),
    sendDrafts(server),
    registerDebugging(server, log),
    noteJavaDebugger(),
    javaLaunches,
    followTerminals(server, log, (mainClass, jvm) => javaLaunches.isExpected(mainClass, jvm)),
    registerAgentTools(server),
    showInlineValues(),
    offerRestartFrame(),
    registerRestarts(server, saves, context.globalState),
    registerConsent(server),
    showMarks(server),
    registerDoctor(server),
    vscode.commands.registerCommand('jvmHotswap.startJavaDebugger', startJavaDebugger),
    vscode.commands.registerCommand('jvmHotswap.reload', () => saves.reloadNow()),
    vscode.commands.registerCommand('jvmHotswap.toggleReloadOnSave', () => toggleMode(context.globalState)),
  );
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
