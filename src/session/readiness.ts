// Decides when a restarted application is up, and when the old one is gone.
import { connect } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { Id } from '../jdwp/codec';
import { ifGone } from '../jvm/class-index';
import { readField } from '../jvm/fields';
import type { Jvm } from '../jvm/jvm';
import type { Target } from '../jvm/target';
import type { Project } from '../project/model';

const POLL_MS = 15;
const LONGEST_START_MS = 180_000;
/** How long to wait for a server that other threads start, once `main` has returned. */
const AFTER_MAIN_MS = 15_000;
const LISTENER_POLL_MS = 150;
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

export async function mainThreadOf({ jdwp }: Jvm): Promise<Id | undefined> {
  const threads = await jdwp.allThreads();
  const names = await Promise.all(threads.map((thread) => jdwp.threadName(thread).catch(ifGone(''))));
  return threads[names.indexOf('main')];
}

/** Tells whether the main thread has ended, or has stood in one place for a while. */
function mainHasSettled(jvm: Jvm): () => Promise<'ended' | 'resting' | undefined> {
  const { jdwp } = jvm;
  let [last, repeats] = ['', 0];
  return async () => {
    const main = await mainThreadOf(jvm);
    if (main === undefined) return 'ended';
    const [, frames] = await Promise.all([jdwp.suspendThread(main), jdwp.frames(main), jdwp.resumeThread(main)]).catch(
      () => [],
    );
    const place = frames?.map(({ location }) => `${location.method} ${location.index}`).join() ?? '';
    [last, repeats] = [place, place && place === last ? repeats + 1 : 0];
    return repeats >= POLLS_AT_REST ? 'resting' : undefined;
  };
}

/** The JDK's server sockets, each with the field that is set once it is bound. */
const SERVER_SOCKETS = {
  'sun/nio/ch/ServerSocketChannelImpl': 'localAddress',
  'sun/nio/ch/UnixAsynchronousServerSocketChannelImpl': 'localAddress',
  'sun/nio/ch/WindowsAsynchronousServerSocketChannelImpl': 'localAddress',
  'java/net/ServerSocket': 'bound',
};

/** Counts the sockets on which the program listens. It reads the heap, since the program would notice a connection. */
export async function countListeners({ jvm, heap }: Target): Promise<number> {
  let count = 0;
  for (const [name, bound] of Object.entries(SERVER_SOCKETS)) {
    for (const socket of await heap.instances(jvm.classes.named(name))) {
      const read = (field: string): Promise<bigint | undefined> =>
        readField(jvm.jdwp, socket, [field]).catch(ifGone(0n));
      const [isBound, closed, open] = await Promise.all([bound, 'closed', 'open'].map(read));
      if (isBound && !closed && open !== 0n) count++;
    }
  }
  return count;
}

/** For a project that names no port: the program is up when `main` has settled, and it listens as it did before. */
async function awaitSettled(target: Target, listeners: number): Promise<boolean> {
  const [{ jvm }, started] = [target, Date.now()];
  const settled = mainHasSettled(jvm);
  let [deadline, nextCount] = [started + LONGEST_START_MS, 0];
  while (!jvm.isClosed && Date.now() < deadline) {
    const main = await settled();
    if (main === 'ended') deadline = Math.min(deadline, Date.now() + AFTER_MAIN_MS);
    if ((main || Date.now() > started + LONGEST_GUESS_MS) && Date.now() > nextCount) {
      if (listeners === 0 || (await countListeners(target)) >= listeners) return true;
      nextCount = Date.now() + LISTENER_POLL_MS;
    }
    await delay(POLL_MS);
  }
  return jvm.isClosed;
}

/** `listeners` is the count from before the restart. Returns the name of whatever did not come up, if anything. */
export async function awaitStart(target: Target, project: Project, listeners: number): Promise<string | undefined> {
  const [{ healthUrl }, port] = [project.restart, portOf(project)];
  const isHealthy = (url: string): Promise<boolean> =>
    fetch(url, { signal: AbortSignal.timeout(2000), headers: { connection: 'close' } }).then(
      async (response) => (await response.body?.cancel(), response.ok),
      () => false,
    );
  const isUp = healthUrl ? () => isHealthy(healthUrl) : port ? () => accepts(port) : undefined;
  if (!isUp) return (await awaitSettled(target, listeners).catch(() => true)) ? undefined : "The program's server";
  const came = await until(async () => target.jvm.isClosed || isUp(), Date.now() + LONGEST_START_MS);
  return came ? undefined : (healthUrl ?? `Port ${port}`);
}
