// When a restarted application counts as up, and as gone.
import { connect } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { NULL } from '../jdwp/codec';
import { ifGone } from '../jvm/class-index';
import type { Jvm } from '../jvm/jvm';
import type { Project } from '../project/model';

const POLL_MS = 15;
const LONGEST_START_MS = 60_000;
/** A main method that computes for good never settles. */
const LONGEST_GUESS_MS = 15_000;
const POLLS_AT_REST = 6;

export function accepts(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host: '127.0.0.1', port });
    socket.once('connect', () => (socket.destroy(), resolve(true))).once('error', () => resolve(false));
  });
}

/** False if `holds` has not come true by the deadline. */
export async function until(holds: () => Promise<boolean>, deadline: number): Promise<boolean> {
  while (!(await holds())) {
    if (Date.now() > deadline) return false;
    await delay(POLL_MS);
  }
  return true;
}

/** The application's port on this machine, if the project names it. */
export function portOf({ proxy, restart: { healthUrl = '' } }: Project): number | undefined {
  return proxy?.target ?? (Number(/^https?:\/\/(?:localhost|127\.0\.0\.1):(\d+)/.exec(healthUrl)?.[1]) || undefined);
}

/** Tells whether the main thread has ended, or has stood in one place for a while. */
function mainHasSettled({ jdwp }: Jvm): () => Promise<boolean> {
  let [last, repeats] = ['', 0];
  return async () => {
    const threads = await jdwp.allThreads();
    const names = await Promise.all(threads.map((thread) => jdwp.threadName(thread).catch(ifGone(''))));
    const main = threads[names.indexOf('main')] ?? NULL;
    if (main === NULL) return true;
    const [, frames] = await Promise.all([jdwp.suspendThread(main), jdwp.frames(main), jdwp.resumeThread(main)]).catch(
      () => [],
    );
    const place = frames?.map(({ location }) => `${location.method} ${location.index}`).join() ?? '';
    [last, repeats] = [place, place && place === last ? repeats + 1 : 0];
    return repeats >= POLLS_AT_REST;
  };
}

/** Gives what it waited for in vain, if anything. */
export async function awaitStart(jvm: Jvm, project: Project): Promise<string | undefined> {
  const [{ healthUrl }, port] = [project.restart, portOf(project)];
  const isHealthy = (url: string): Promise<boolean> =>
    fetch(url, { signal: AbortSignal.timeout(2000), headers: { connection: 'close' } }).then(
      async (response) => (await response.body?.cancel(), response.ok),
      () => false,
    );
  const isUp = healthUrl ? () => isHealthy(healthUrl) : port ? () => accepts(port) : mainHasSettled(jvm);
  const wanted = healthUrl ?? (port && `Port ${port}`);
  const deadline = Date.now() + (wanted ? LONGEST_START_MS : LONGEST_GUESS_MS);
  const came = await until(async () => jvm.isClosed || isUp().catch(() => true), deadline);
  return came ? undefined : wanted || undefined;
}
