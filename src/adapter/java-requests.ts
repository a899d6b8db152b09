// The custom requests that Microsoft's extension sends to a session of type `java`.
import type { Display } from '../debugger/display';
import { describeReport, type ReloadReport } from '../reload/report';
import type { Context, Handlers } from './context';
import type { JavaConfiguration, LibraryAnswer } from './java-configuration';

const forThreads =
  (action: 'resume' | 'pause', which: 'all' | 'others') =>
  async ({ threadId }: { threadId?: unknown }, context: Context): Promise<void> => {
    const { model, threads } = await context.debugging();
    for (const { thread } of await model.threads.list())
      if (which === 'all' || threads.numberOf(thread) !== threadId) await model.threads[action](thread);
  };

export function followTakeover({ display, javaSources }: Context, { __jvmHotswap: takeover }: JavaConfiguration): void {
  Object.assign(display, takeover?.display);
  javaSources.findsAddresses = !!takeover?.findsAddresses;
}

export function noteReloaded(context: Context, { outcome, classes }: ReloadReport): void {
  if (outcome !== 'applied' && outcome !== 'restarted') return;
  const untold = context.reloaded?.isTold === false ? context.reloaded.classes : [];
  context.reloaded = { classes: [...new Set([...untold, ...classes])], isTold: false };
}

export const javaRequests: Handlers = {
  /** Sent by the Hot Code Replace button, which counts the classes and warns if there are none. */
  async redefineClasses(_: unknown, context) {
    const report = await (await context.program()).reloadNow();
    if (report.pending.length > 0)
      return { changedClasses: report.classes, errorMessage: describeReport(report, (file) => file).join('\n') };
    const { reloaded } = context;
    if (reloaded) reloaded.isTold = true;
    const errorMessage =
      reloaded?.classes.length === 0 ? 'The saved files are already reloaded, and changed no class.' : undefined;
    return { changedClasses: reloaded?.classes ?? [], errorMessage };
  },
  continueAll: forThreads('resume', 'all'),
  continueOthers: forThreads('resume', 'others'),
  pauseAll: forThreads('pause', 'all'),
  pauseOthers: forThreads('pause', 'others'),
  /** The display settings have changed. Microsoft's extension sends this only from its menu, so ours sends it too. */
  refreshVariables(settings: Display, context) {
    Object.assign(context.display, settings);
    if (context.capabilities.supportsInvalidatedEvent) context.client.event('invalidated', { areas: ['variables'] });
  },
  /** Sent when a library's sources have been downloaded. */
  async refreshFrames(_: unknown, context) {
    (await context.debugger)?.model.sources.forgetArchives();
    context.javaSources.forgetLookUps();
  },
  libraryAnswer: (answer: LibraryAnswer, context) => void context.javaSources.answered(answer),
};
