// Once a launched program is up, does ahead the one-time work of its first graft and of a framework's first refresh.
import { setTimeout as delay } from 'node:timers/promises';
import { mayWarmUp } from '../plugins';
import { warmUpRuntime } from '../jvm/swap/warm-up';
import type { Target } from '../jvm/target';
import type { Reloader } from '../reload/reloader';
import { mainThreadOf } from './readiness';

const POLL_MS = 300;
const LONGEST_START_MS = 180_000;
/** A program that has loaded no class for this many polls is no longer starting. */
const QUIET_POLLS = 3;

/** False if the program has ended first, or takes too long. */
async function untilStarted({ jvm }: Target, isUp: () => Promise<boolean> | boolean): Promise<boolean> {
  for (const deadline = Date.now() + LONGEST_START_MS; Date.now() < deadline;) {
    await delay(POLL_MS, undefined, { ref: false });
    if (jvm.isClosed) return false;
    if (await isUp()) return true;
  }
  return false;
}

async function warmUpGrafts(target: Target, reloader: Reloader): Promise<void> {
  const sizes: number[] = [];
  const isQuiet = (): boolean =>
    sizes.push(target.jvm.classes.size) > QUIET_POLLS && sizes.at(-1) === sizes.at(-1 - QUIET_POLLS);
  if (!(await untilStarted(target, isQuiet))) return;
  for (const step of [() => warmUpRuntime(target), () => reloader.drafts.warmUp(true)])
    await reloader.whenIdle(() => step().then(() => false));
}

/** A program without such a framework is left alone, and so is one whose `main` does not return. */
async function warmUpPlugins(target: Target, reloader: Reloader): Promise<void> {
  const isUp = async (): Promise<boolean> => mayWarmUp(target) && (await mainThreadOf(target.jvm)) === undefined;
  if (await untilStarted(target, isUp)) await reloader.warmUpPlugins();
}

export async function warmUpWhenStarted(target: Target, reloader: Reloader): Promise<void> {
  await Promise.all([warmUpGrafts(target, reloader), warmUpPlugins(target, reloader)]);
}
