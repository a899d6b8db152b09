// Starts a session's debugger, and forwards its events to the client.
import { Debugger } from '../debugger/debugger';
import type { Session } from '../session/session';
import { toProtocol } from './breakpoints';
import type { Context } from './context';
import { isShownWrongly } from './execution';
import { Debugging } from './handles';

async function afterReload(context: Context, debugging: Debugging, applied: boolean): Promise<void> {
  const { model, offers, threads } = debugging;
  await model.afterReload();
  if (!applied) return;
  for (const thread of model.stepping.threadsInStep) offers.follow(thread);
  for (const thread of model.threads.stops.keys()) {
    offers.follow(thread);
    // The editor moves the cursor to the stopped line when it fetches a stack again, so refetch only changed stacks.
    const areas = (await isShownWrongly(debugging, thread)) ? ['stacks', 'variables'] : ['variables'];
    if (context.capabilities.supportsInvalidatedEvent)
      context.client.event('invalidated', { areas, threadId: threads.numberOf(thread) });
    await offers.renew(thread, true);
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
    { jvm: target.jvm, target, base, libraries, exclusive: (work) => reloader.queue.run(work) },
    context.stepFilters,
  );
  const debugging = new Debugging(model, client);
  const { threads, offers } = debugging;
  model.threads.on('stopped', (thread, { reason, text, breakpoints: hitBreakpointIds }) => {
    const threadId = threads.numberOf(thread);
    client.event('stopped', { threadId, reason, text, hitBreakpointIds, allThreadsStopped: false });
    offers.renew(thread).catch(() => undefined);
    reloader.rechecks.soon();
  });
  model.threads.on('resumed', (thread) => {
    client.event('continued', { threadId: threads.numberOf(thread), allThreadsContinued: false });
    reloader.rechecks.soon();
  });
  reloader.on('change', () => offers.endReturned());
  void target.jvm.closed.then(() => offers.endAll());
  model.threads.on('started', (thread) =>
    client.event('thread', { reason: 'started', threadId: threads.numberOf(thread) }),
  );
  model.threads.on('ended', (thread) => {
    offers.end(thread);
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
