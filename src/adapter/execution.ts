// The requests for threads, stacks and stepping.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { isJdkClass } from '../debugger/debuggee';
import { nearestLine } from '../source/lines';
import { type Frame, frameName } from '../debugger/stacks';
import type { Depth } from '../debugger/stepping';
import { displayName } from '../diagnostics/wording';
import type { Context, Handlers } from './context';
import type { Debugging } from './handles';

/** A frame's name, and the line that its statement has in the saved file. */
function appearanceOf(frame: Frame, { model }: Debugging): { name: string; line: number | undefined } {
  const { method, text, isOutdated } = frame;
  const unit = model.sources.unitOf(method.host.name);
  const isUnknown = !!unit && frame.isOld && method.lines.length === 0;
  return {
    name: frameName(frame) + (isOutdated || isUnknown || method.removed ? ' (old code)' : ''),
    line: frame.line && unit ? nearestLine(text ?? unit.text, model.sources.savedText(unit), frame.line) : frame.line,
  };
}

/** Whether a reload has renamed or moved a frame that the client shows. */
export async function isShownWrongly(debugging: Debugging, thread: Frame['thread']): Promise<boolean> {
  const shown = debugging.shown.get(thread);
  return (await debugging.model.stacks.visible(thread)).some(
    (frame) => shown?.has(frame.depth) && shown.get(frame.depth) !== JSON.stringify(appearanceOf(frame, debugging)),
  );
}

async function toProtocol(frame: Frame, debugging: Debugging, context: Context): Promise<DebugProtocol.StackFrame> {
  const { model, frames, sources, shown } = debugging;
  const { host } = frame.method;
  const located = await model.sources.locate(host);
  const source: DebugProtocol.Source | undefined =
    (await context.javaSources.sourceFor(host.name, located)) ??
    (located?.kind === 'archive'
      ? {
          name: basename(located.entry),
          path: located.entry,
          origin: basename(located.archive),
          sourceReference: sources.numberOf(located, JSON.stringify(located)),
        }
      : located && { name: basename(located.path), path: located.path });
  const { name, line } = appearanceOf(frame, debugging);
  const told = shown.get(frame.thread) ?? new Map<number, string>();
  shown.set(frame.thread, told.set(frame.depth, JSON.stringify({ name, line })));
  return {
    id: frames.add(frame),
    name,
    source,
    line: line ? line - context.lineOffset : 0,
    column: line && !context.columnOffset ? 1 : 0,
    canRestart: !frame.obstacle,
    presentationHint: isJdkClass(host.name) ? 'subtle' : 'normal',
  };
}

const step =
  (depth: Depth) =>
  async ({ threadId, targetId }: DebugProtocol.StepInArguments, context: Context): Promise<void> => {
    const { model, threads, calls } = await context.debugging();
    await (targetId ? model.stepping.stepInto(calls.get(targetId)) : model.stepping.step(threads.get(threadId), depth));
  };

export const executionRequests: Handlers = {
  async threads(_: unknown, context) {
    const debugging = await context.debugging().catch(() => undefined);
    const all = (await debugging?.model.threads.list()) ?? [];
    return { threads: all.map(({ thread, name }) => ({ id: debugging?.threads.numberOf(thread), name })) };
  },

  async stackTrace({ threadId, startFrame = 0, levels }: DebugProtocol.StackTraceArguments, context) {
    const debugging = await context.debugging();
    const thread = debugging.threads.get(threadId);
    await debugging.model.threads.require(thread);
    const all = await debugging.model.stacks.visible(thread);
    const wanted = all.slice(startFrame, levels ? startFrame + levels : undefined);
    return {
      totalFrames: all.length,
      stackFrames: await Promise.all(wanted.map((frame) => toProtocol(frame, debugging, context))),
    };
  },

  async source({ source, sourceReference }: DebugProtocol.SourceArguments, context) {
    const { model, sources } = await context.debugging();
    return {
      content: model.sources.textOf(sources.get(source?.sourceReference ?? sourceReference)),
      mimeType: 'text/x-java-source',
    };
  },

  async pause({ threadId }: DebugProtocol.PauseArguments, context) {
    const { model, threads } = await context.debugging();
    await model.threads.pause(threads.get(threadId));
  },

  async continue({ threadId }: DebugProtocol.ContinueArguments, context) {
    const { model, threads, offers } = await context.debugging();
    offers.end(threads.get(threadId));
    await model.threads.resume(threads.get(threadId));
    return { allThreadsContinued: false };
  },

  next: step('over'),
  stepIn: step('into'),
  stepOut: step('out'),

  async stepInTargets({ frameId }: DebugProtocol.StepInTargetsArguments, context) {
    const { model, frames, calls } = await context.debugging();
    const targets = (await model.stepping.callsAhead(frames.get(frameId))).map((call) => {
      const { owner, name } = call.member;
      return {
        id: calls.add(call),
        label: name === '<init>' ? `new ${displayName(owner)}()` : `${displayName(owner)}.${name}()`,
      };
    });
    return { targets };
  },

  async restartFrame({ frameId }: DebugProtocol.RestartFrameArguments, context) {
    const [{ model, frames }, { reloader }] = await Promise.all([context.debugging(), context.session()]);
    const frame = frames.get(frameId);
    // A reload in progress finishes first, so that the frame starts again on the newest code.
    await reloader.queue.run(() => model.stepping.restart(frame));
  },
};
