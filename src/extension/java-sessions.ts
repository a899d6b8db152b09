// Tells our running sessions about the Java extensions' settings, and their editors for library sources.
import * as vscode from 'vscode';
import { LIBRARY_QUESTION, type LibraryAnswer, type LibraryQuestion } from '../adapter/java-configuration';
import type { Display } from '../debugger/display';
import { isOurs } from './debugging';

export const JAVA_SETTINGS = 'java.debug.settings';

export function displaySettings(): Display {
  const settings = vscode.workspace.getConfiguration(JAVA_SETTINGS);
  return {
    showHex: settings.get('showHex'),
    showToString: settings.get('showToString'),
    showStaticVariables: settings.get('showStaticVariables'),
    showQualifiedNames: settings.get('showQualifiedNames'),
    showLogicalStructure: settings.get('showLogicalStructure'),
    maxStringLength: settings.get('maxStringLength'),
    numericPrecision: settings.get('numericPrecision'),
  };
}

async function lookUp({ uri, entry = '' }: LibraryQuestion): Promise<Omit<LibraryAnswer, 'id'>> {
  if (uri) return { text: (await vscode.workspace.openTextDocument(vscode.Uri.parse(uri))).getText() };
  // This command of Microsoft's debugger takes a line of a stack trace.
  const line = `${entry.replace(/\.\w+$/, '').replaceAll('/', '.')}.method(${entry.replace(/.*\//, '')}:1)`;
  const found = await vscode.commands.executeCommand<string | null>(
    'java.execute.workspaceCommand',
    'vscode.java.resolveSourceUri',
    line,
  );
  return found ? { uri: vscode.Uri.parse(found).toString() } : {};
}

export function informJavaSessions(): vscode.Disposable {
  const takenOver = new Set<vscode.DebugSession>();
  // A session may end at any moment.
  const tell = (session: vscode.DebugSession, request: string, body: object): void =>
    void session.customRequest(request, body).then(undefined, () => undefined);
  return vscode.Disposable.from(
    vscode.debug.onDidStartDebugSession((session) => !!session.configuration.__jvmHotswap && takenOver.add(session)),
    vscode.debug.onDidTerminateDebugSession((session) => takenOver.delete(session)),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (!change.affectsConfiguration(JAVA_SETTINGS)) return;
      for (const session of takenOver) tell(session, 'refreshVariables', displaySettings());
    }),
    vscode.debug.onDidReceiveDebugSessionCustomEvent(async ({ session, event, body }) => {
      if (event !== LIBRARY_QUESTION || !isOurs(session)) return;
      const question = body as LibraryQuestion;
      const found = await lookUp(question).catch(() => ({}));
      tell(session, 'libraryAnswer', { ...found, id: question.id } satisfies LibraryAnswer);
    }),
  );
}
