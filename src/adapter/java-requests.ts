// The custom requests that Microsoft's extension sends to a session of type `java`.
import { describeReport } from '../reload/report';
import type { Context, Handlers } from './context';

const forThreads =
  (action: 'resume' | 'pause', which: 'all' | 'others') =>
  async ({ threadId }: { threadId?: unknown }, context: Context): Promise<undefined> => {
    const { model, threads } = await context.debugging();
    for (const { thread } of await model.threads.list())
      if (which === 'all' || threads.numberOf(thread) !== threadId) await model.threads[action](thread);
    return undefined;
  };

export const javaRequests: Handlers = {
  /** Its Hot Code Replace button. */
  async redefineClasses(_: unknown, context) {
    const report = await (await context.program()).reloadNow();
    const errorMessage = report.pending.length > 0 ? describeReport(report, (file) => file).join('\n') : undefined;
    return { changedClasses: report.classes, errorMessage };
  },
  continueAll: forThreads('resume', 'all'),
  continueOthers: forThreads('resume', 'others'),
  pauseAll: forThreads('pause', 'all'),
  pauseOthers: forThreads('pause', 'others'),
  /** These announce that its settings or its library sources have changed, and we use neither. */
  refreshVariables: () => undefined,
  refreshFrames: () => undefined,
};
