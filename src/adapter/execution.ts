// Threads and their stacks: looking at them, and making them go on.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { isJdkClass } from '../debugger/debuggee';
import { mapLine } from '../debugger/sources';
import { type Frame, frameName } from '../debugger/stacks';
import type { Depth } from '../debugger/stepping';
import { displayName } from '../diagnostics/wording';
import type { Context, Handlers } from './context';
import type { Debugging } from './handles';

async function toProtocol(
  frame: Frame,
  { model, frames, sources }: Debugging,
  context: Context,
): Promise<DebugProtocol.StackFrame> {
  const { host } = frame.method;
  const [located, unit] = [await model.sources.locate(host), model.sources.unitOf(host.name)];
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
  const line = frame.line && ((unit && mapLine(unit.text, model.sources.savedText(unit), frame.line)) ?? frame.line);
  const isOld = frame.isOld || frame.method.removed;
  return {
    id: frames.add(frame),
    name: frameName(frame) + (isOld ? ' (old code)' : ''),
    source,
    line: line ? line - context.lineOffset : 0,
    column: line && context.capabilities.columnsStartAt1 !== false ? 1 : 0,
    canRestart: frame.depth > 0,
    presentationHint: isJdkClass(host.name) ? 'subtle' : 'normal',
  };
}

const step =
  (depth: Depth) =>
  async ({ threadId, targetId }: DebugProtocol.StepInArguments, context: Context): Promise<undefined> => {
    const { model, threads, calls } = await context.debugging();
    await (targetId ? model.stepping.stepInto(calls.get(targetId)) : model.stepping.step(threads.get(threadId), depth));
    return undefined;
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
    return undefined;
  },

  async continue({ threadId }: DebugProtocol.ContinueArguments, context) {
    const { model, threads } = await context.debugging();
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
    const leavesNoOldCode = !(await model.stacks.all(frame.thread)).some(
      ({ isOld, depth }) => isOld && depth < frame.depth,
    );
    const name = (await model.threads.list()).find(({ thread }) => thread === frame.thread)?.name;
    // A reload that is under way goes in first, so that the frame starts again on the newest code.
    await reloader.queue.run(() => model.stepping.restart(frame));
    if (leavesNoOldCode && name) reloader.framesRestarted(name);
    return undefined;
  },
};
