// Once a launched application is up, the work that only a framework's first refresh has is done ahead of it.
import { setTimeout as delay } from 'node:timers/promises';
import { mayWarmUp } from '../frameworks/refresh';
import type { Target } from '../jvm/target';
import type { Reloader } from '../reload/reloader';
import { mainThreadOf } from './readiness';

const POLL_MS = 300;
const LONGEST_START_MS = 180_000;

/** A program without such a framework is left alone, and so is one whose `main` does not return. */
export async function warmUpWhenStarted(target: Target, reloader: Reloader): Promise<void> {
  const deadline = Date.now() + LONGEST_START_MS;
  do await delay(POLL_MS, undefined, { ref: false });
  while (
    Date.now() < deadline &&
    !target.jvm.isClosed &&
    !(mayWarmUp(target) && (await mainThreadOf(target.jvm)) === undefined)
  );
  if (Date.now() < deadline && !target.jvm.isClosed) await reloader.warmUpFrameworks();
}
