import * as vscode from 'vscode';
import { describeReport } from '../reload/report';
import type { Server } from './server';

/** Every reload of this window, in an output channel that syntaxes/ colours. */
export function keepHistory(server: Server): vscode.Disposable {
  const channel = vscode.window.createOutputChannel('JVM Hot Swap History', 'jvm-hotswap-history');
  return vscode.Disposable.from(
    channel,
    vscode.commands.registerCommand('jvmHotswap.showHistory', () => channel.show(true)),
    server.onReload(({ program, report }) => {
      const lines = describeReport(report, (file) => vscode.workspace.asRelativePath(file));
      channel.appendLine(`${new Date().toTimeString().slice(0, 8)} [${program}] ${lines.join('\n')}`);
    }),
  );
}
