import * as vscode from 'vscode';
import type { Server } from './server';
import { currentSettings } from './settings';
import { statusText } from './status-text';

const ACTIONS: Record<string, string> = {
  'jvmHotswap.reload': '$(refresh) Reload Now',
  'jvmHotswap.restart': '$(debug-restart) Restart',
  'jvmHotswap.attach': '$(plug) Attach to JVM',
  'jvmHotswap.showHistory': '$(history) History',
  'workbench.actions.view.problems': '$(warning) Problems',
};

const CLICKS = { restart: 'Click to restart the program.', apply: 'Click to see what would run.' };

export function showStatusItem(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('status', vscode.StatusBarAlignment.Left, 0);
  item.name = 'JVM Hot Swap';
  const render = (): void => {
    const { mode } = currentSettings();
    const { icon, text, detail, tone, click } = statusText(server.programs, mode);
    const tooltip = new vscode.MarkdownString('', true);
    tooltip.isTrusted = { enabledCommands: Object.keys(ACTIONS) };
    for (const line of [
      ...server.programs.map(({ name }) => name),
      detail,
      click ? CLICKS[click] : `Click to turn reload on save ${mode === 'never' ? 'on' : 'off'}.`,
    ]) {
      tooltip.appendText(line).appendMarkdown('\n\n');
    }
    tooltip.appendMarkdown(
      `---\n\n${Object.entries(ACTIONS)
        .map(([command, label]) => `[${label}](command:${command})`)
        .join(' &nbsp; ')}`,
    );
    item.text = `$(${icon}) Hot Swap${text && `: ${text}`}`;
    item.command = `jvmHotswap.${click ?? 'toggleReloadOnSave'}`;
    item.tooltip = tooltip;
    item.backgroundColor = tone && new vscode.ThemeColor(`statusBarItem.${tone}Background`);
    item.accessibilityInformation = { label: `Hot Swap ${text}. ${detail}` };
    void vscode.commands.executeCommand('setContext', 'jvmHotswap.running', server.programs.length > 0);
  };
  render();
  item.show();
  return vscode.Disposable.from(item, server.onStatus(render), vscode.workspace.onDidChangeConfiguration(render));
}
