import * as vscode from 'vscode';
import type { OldFrame } from '../adapter/debug-events';
import { messageOf } from '../project/setup-error';
import { isOurs } from './debugging';

/** When a reload changes the method in which a thread is stopped, offers to run that call again. Nothing is popped unasked. */
export function offerRestartFrame(): vscode.Disposable {
  // Further saves update the offer that is showing, and add no other.
  const open = new Map<string, OldFrame>();
  const offer = async (session: vscode.DebugSession, frame: OldFrame): Promise<void> => {
    const key = `${session.id} ${frame.threadId} ${frame.name}`;
    const isShowing = open.has(key);
    open.set(key, frame);
    if (isShowing) return;
    const choice = await vscode.window.showInformationMessage(
      `${frame.name} is paused in its old code.`,
      'Restart Frame',
    );
    const { frameId } = open.get(key) ?? frame;
    open.delete(key);
    if (choice)
      await session
        .customRequest('restartFrame', { frameId })
        .then(undefined, (error) => vscode.window.showWarningMessage(messageOf(error)));
  };
  return vscode.debug.onDidReceiveDebugSessionCustomEvent(({ session, event, body }) => {
    if (isOurs(session) && event === 'oldFrame') void offer(session, body as OldFrame);
  });
}
