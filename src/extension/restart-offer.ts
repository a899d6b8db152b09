// Offers Restart Frame when a reload changes a method in which a thread is stopped.
import * as vscode from 'vscode';
import type { OldFrame, OldFrameGone } from '../adapter/restart-offers';
import { messageOf } from '../project/setup-error';
import { isOurs } from './debugging';

const COMMAND = 'jvmHotswap.restartOldFrame';

interface Offer extends OldFrame {
  session: vscode.DebugSession;
  close: () => void;
}

/** An extension cannot close an ordinary notification, but one that shows progress ends with its task. */
function show(name: string, key: string): () => void {
  const link = `[Restart Frame](command:${COMMAND}?${encodeURIComponent(JSON.stringify([key]))})`;
  // The link comes first, since a long text is cut off. Without a bracket, a name cannot become a link.
  const title = `${link}: ${name.replaceAll('[', '(')} is paused in its old code.`;
  let close = (): void => undefined;
  const closed = new Promise<void>((resolve) => (close = resolve));
  void vscode.window.withProgress({ location: vscode.ProgressLocation.Notification, title }, (progress) => {
    progress.report({ increment: 100 });
    return closed;
  });
  return close;
}

export function offerRestartFrame(): vscode.Disposable {
  const offers = new Map<string, Offer>();
  const withdraw = (key: string): void => {
    offers.get(key)?.close();
    offers.delete(key);
  };
  const offer = (key: string, session: vscode.DebugSession, frame: OldFrame): void => {
    // Further saves update the offer that is showing, and add no other.
    if (offers.get(key)?.name !== frame.name) withdraw(key);
    offers.set(key, { ...frame, session, close: offers.get(key)?.close ?? show(frame.name, key) });
  };
  return vscode.Disposable.from(
    vscode.commands.registerCommand(COMMAND, (key: string) => {
      const { session, frameId } = offers.get(key) ?? {};
      return session
        ?.customRequest('restartFrame', { frameId })
        .then(undefined, (error) => void vscode.window.showWarningMessage(messageOf(error)));
    }),
    vscode.debug.onDidReceiveDebugSessionCustomEvent(({ session, event, body }) => {
      if (!isOurs(session) || !['oldFrame', 'oldFrameGone'].includes(event)) return;
      const key = `${session.id} ${(body as OldFrameGone).threadId}`;
      if (event === 'oldFrame') offer(key, session, body as OldFrame);
      else withdraw(key);
    }),
    vscode.debug.onDidTerminateDebugSession(({ id }) => {
      for (const [key, { session }] of offers) if (session.id === id) withdraw(key);
    }),
  );
}
