// Starts a session's debugger, and tells the client what it finds.
import { Debugger } from '../debugger/debugger';
import { frameName } from '../debugger/stacks';
import type { Session } from '../session/session';
import { toProtocol } from './breakpoints';
import type { Context } from './context';
import { Debugging } from './handles';

/** The body of the custom event `oldFrame`: a reload changed the method in which a thread is stopped. */
export interface OldFrame {
  threadId: number;
  /** For restartFrame. It is the outermost frame that can be restarted, so that one restart leaves no old code. */
  frameId: number;
  name: string;
}

async function afterReload(context: Context, debugging: Debugging, applied: boolean): Promise<void> {
  const { model, frames, threads } = debugging;
  await model.afterReload();
  for (const thread of applied ? model.threads.stops.keys() : []) {
    const threadId = threads.numberOf(thread);
    const old = (await model.stacks.visible(thread)).filter(({ isOld }) => isOld);
    // The editor moves the cursor to the stopped line when it fetches a stack again, so that happens only for news.
    const areas = old.length > (debugging.oldFrames.get(thread) ?? 0) ? ['stacks', 'variables'] : ['variables'];
    debugging.oldFrames.set(thread, old.length);
    if (context.capabilities.supportsInvalidatedEvent) context.client.event('invalidated', { areas, threadId });
    const frame = old.findLast(({ depth }) => depth > 0);
    if (frame)
      context.client.event('oldFrame', {
        threadId,
        frameId: frames.add(frame),
        name: frameName(frame),
      } satisfies OldFrame);
  }
}

export async function startDebugging(context: Context, { target, baseline, reloader }: Session): Promise<Debugging> {
  const { client } = context;
  const { base, jdk, classPath } = baseline;
  const libraries = [
    jdk.home,
    ...classPath,
    ...base.project.modules.flatMap((module) => [...module.compileClassPath, ...module.runtimeClassPath]),
  ];
  const model = new Debugger(
    { target, base, libraries, exclusive: (work) => reloader.queue.run(work) },
    context.stepFilters,
  );
  const debugging = new Debugging(model);
  const { threads } = debugging;
  model.threads.on('stopped', (thread, { reason, text, breakpoints }) =>
    client.event('stopped', {
      threadId: threads.numberOf(thread),
      reason,
      text,
      hitBreakpointIds: breakpoints,
      allThreadsStopped: false,
    }),
  );
  model.threads.on('resumed', (thread) =>
    client.event('continued', { threadId: threads.numberOf(thread), allThreadsContinued: false }),
  );
  model.threads.on('started', (thread) =>
    client.event('thread', { reason: 'started', threadId: threads.numberOf(thread) }),
  );
  model.threads.on('ended', (thread) => {
    client.event('thread', { reason: 'exited', threadId: threads.numberOf(thread) });
    threads.forget(thread);
  });
  model.hits.on('changed', (breakpoint) =>
    client.event('breakpoint', { reason: 'changed', breakpoint: toProtocol(breakpoint, context) }),
  );
  model.hits.on('output', (text) => context.print(`${text}\n`));
  reloader.on(
    'report',
    ({ outcome }) => void afterReload(context, debugging, outcome === 'applied').catch(() => undefined),
  );
  await model.threads.watch();
  return debugging;
}
