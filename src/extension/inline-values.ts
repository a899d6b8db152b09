// Shows a stopped method's variables at the ends of the lines above the stop.
import * as vscode from 'vscode';
import type { FrameLocals } from '../adapter/values';
import { tokensOf } from '../source/tokens';
import { isOurs } from './debugging';
import { hasJavaDebugger } from './java-debugger';

const LANGUAGES = ['java', 'kotlin', 'groovy', 'scala'];

async function provideInlineValues(
  document: vscode.TextDocument,
  _: vscode.Range,
  { frameId, stoppedLocation }: vscode.InlineValueContext,
): Promise<vscode.InlineValue[] | undefined> {
  const session = vscode.debug.activeDebugSession;
  // Microsoft's extension shows inline values for Java, whichever debugger has stopped.
  if (!session || !isOurs(session) || (document.languageId === 'java' && hasJavaDebugger())) return undefined;
  const { linesAbove, names } = (await session.customRequest('locals', { frameId })) as FrameLocals;
  const values: vscode.InlineValue[] = [];
  const last = stoppedLocation.end.line;
  // The line before the first statement has the parameters.
  for (let line = Math.max(0, last - linesAbove - 1); line <= last; line++) {
    const tokens = [...tokensOf(document.lineAt(line).text)];
    for (const [at, { text, start }] of tokens.entries())
      if (names.includes(text) && tokens[at - 1]?.text !== '.' && tokens[at + 1]?.text !== '(')
        values.push(new vscode.InlineValueVariableLookup(new vscode.Range(line, start, line, start + text.length)));
  }
  return values;
}

export const showInlineValues = (): vscode.Disposable =>
  vscode.languages.registerInlineValuesProvider(LANGUAGES, { provideInlineValues });
