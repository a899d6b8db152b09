import * as vscode from 'vscode';
import type { Server } from './server';
import { currentSettings } from './settings';
import { type Click, statusText } from './status-text';

const COMMANDS: Record<Click, string> = {
  toggle: 'jvmHotswap.toggleReloadOnSave',
  reload: 'jvmHotswap.reload',
  restart: 'jvmHotswap.restart',
  saveAndRestart: 'jvmHotswap.saveAndRestart',
  apply: 'jvmHotswap.apply',
  problems: 'workbench.panel.markers.view.focus',
  history: 'jvmHotswap.showHistory',
};

const hintsFor = (isOff: boolean): Record<Click, string> => ({
  toggle: `turn reload on save ${isOff ? 'on' : 'off'}`,
  reload: 'reload now',
  restart: 'restart the program',
  saveAndRestart: 'save it and restart',
  apply: 'see what would run',
  problems: 'see Problems',
  history: 'see the history',
});

const linksFor = (isOff: boolean): [command: string, label: string][] => [
  [COMMANDS.toggle, isOff ? '$(play) Turn On' : '$(debug-pause) Turn Off'],
  [COMMANDS.reload, '$(refresh) Reload Now'],
  [COMMANDS.restart, '$(debug-restart) Restart'],
  ['jvmHotswap.attach', '$(plug) Attach to JVM'],
  [COMMANDS.history, '$(history) History'],
  [COMMANDS.problems, '$(warning) Problems'],
];

function tooltipOf(lines: string[], isOff: boolean): vscode.MarkdownString {
  const links = linksFor(isOff);
  const tooltip = new vscode.MarkdownString('', true);
  tooltip.isTrusted = { enabledCommands: links.map(([command]) => command) };
  for (const line of lines) tooltip.appendText(line).appendMarkdown('\n\n');
  return tooltip.appendMarkdown(
    `---\n\n${links.map(([command, label]) => `[${label}](command:${command})`).join(' &nbsp; ')}`,
  );
}

export function showStatusItem(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('status', vscode.StatusBarAlignment.Left, 0);
  item.name = 'JVM Hot Swap';
  const render = (): void => {
    const { programs } = server;
    const { mode } = currentSettings();
    const isOff = mode === 'never';
    const { icon, text, detail, tone, click } = statusText(programs, mode);
    const each = programs.map((program) => `${program.name}: ${statusText([program], mode).text}`);
    item.text = `$(${icon}) Hot Swap${text && `: ${text}`}`;
    item.command = COMMANDS[click];
    item.tooltip = tooltipOf([...each, detail, `Click to ${hintsFor(isOff)[click]}.`], isOff);
    item.backgroundColor = tone && new vscode.ThemeColor(`statusBarItem.${tone}Background`);
    item.accessibilityInformation = { label: `Hot Swap ${text}. ${detail}` };
    void vscode.commands.executeCommand('setContext', 'jvmHotswap.running', programs.length > 0);
  };
  render();
  item.show();
  return vscode.Disposable.from(item, server.onStatus(render), vscode.workspace.onDidChangeConfiguration(render));
}
