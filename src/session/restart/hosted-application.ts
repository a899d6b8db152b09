// Stops the application inside a JVM that we launched, and starts it again in a new loader.
import { setTimeout as delay } from 'node:timers/promises';
import type { Ref, Remote } from '../../jvm/remote/remote';
import { runtimeOf, type ThreadInfo, threadsOf } from '../../jvm/threads';

const POLL_MS = 5;
/** How long threads get to end by themselves before those that run the project's code are interrupted. */
const GRACE_MS = 50;
/** A daemon that waits here has a task to run later, which may be the project's. */
const SCHEDULED = /^java\.util\.(TimerThread|concurrent\.ScheduledThreadPoolExecutor\$DelayedWorkQueue) /;
const TIMER_TASK_SCHEDULED = '1';
const SHARED = /^(Keep-Alive-|CompletableFutureDelayScheduler|VirtualThread-|ForkJoinPool)/;

export class HostedApplication {
  constructor(
    private readonly program: Remote,
    private readonly isProjectClass: (name: string) => boolean,
  ) {}

  private isOwn(binaryName: string): boolean {
    return this.isProjectClass(binaryName.replace(/[$ ].*/, '').replaceAll('.', '/'));
  }

  private runsOwnCode({ frames }: ThreadInfo): boolean {
    return frames.some((frame) => this.isOwn(frame));
  }

  /** The threads that keep the application from counting as stopped. A library's idle daemons stay. */
  async running(): Promise<ThreadInfo[]> {
    const willRun = ({ name, state, frames }: ThreadInfo): boolean =>
      state.endsWith('TIMED_WAITING') && !SHARED.test(name) && frames.some((frame) => SCHEDULED.test(frame));
    const threads = await threadsOf(this.program);
    const busy = threads.filter((thread) =>
      thread.isDaemon ? this.runsOwnCode(thread) : thread.name !== 'DestroyJavaVM',
    );
    const waiting = threads.filter((thread) => thread.isDaemon && willRun(thread));
    return busy.length > 0 || waiting.length === 0 || !(await this.hasOwnTask()) ? busy : waiting;
  }

  /** Whether a timer or a scheduled executor has a task of the project's to run later. */
  private async hasOwnTask(): Promise<boolean> {
    const { program } = this;
    const isOwn = async (task: Ref): Promise<boolean> =>
      (await task.holds()) && this.isOwn(await task.call('getClass').call('getName').text());
    for (const task of await program.instances('java.util.TimerTask'))
      if ((await task.get('state').text()) === TIMER_TASK_SCHEDULED && (await isOwn(task))) return true;
    for (const future of await program.instances(
      'java.util.concurrent.ScheduledThreadPoolExecutor$ScheduledFutureTask',
    )) {
      const callable = future.get('callable');
      const isAdapter = program.type('java.util.concurrent.Executors$RunnableAdapter').call('isInstance', callable);
      if (await isOwn((await isAdapter.holds()) ? callable.get('task') : callable)) return true;
    }
    return false;
  }

  keepAlive(): Promise<void> {
    return runtimeOf(this.program).call('keepAlive').run();
  }

  async interruptMain(): Promise<void> {
    for (const { thread, name } of await this.running())
      if (name === 'main') await runtimeOf(this.program).call('interrupt', thread).run();
  }

  /** A library registers its hooks once, and may not work after they have run, so only the project's are run. */
  async runShutdownHooks(): Promise<void> {
    const { program } = this;
    for (const hook of await program
      .statics('java.lang.ApplicationShutdownHooks')
      .get('hooks')
      .call('keySet')
      .items()) {
      if (!this.isOwn(await runtimeOf(program).call('taskOf', hook).text())) continue;
      await program.statics('java.lang.ApplicationShutdownHooks').call('remove', hook).run();
      await hook.call('setDaemon', false).run();
      await hook.call('start').run();
      await hook.call('join').run();
    }
  }

  /** Gives the name of a thread that has not ended by the deadline, or that never will. */
  async awaitThreads(deadline: number): Promise<string | undefined> {
    for (let interruptAt = Date.now() + GRACE_MS; ; await delay(POLL_MS)) {
      const running = await this.running();
      const reader = running.find(({ frames }) => frames[0] === 'java.io.FileInputStream readBytes');
      if (running.length === 0 || Date.now() > deadline)
        return (running.find((thread) => this.runsOwnCode(thread)) ?? running[0])?.name;
      if (Date.now() < interruptAt) continue;
      // Nothing ends a read from standard input.
      if (reader) return reader.name;
      interruptAt = Infinity;
      for (const thread of running)
        if (this.runsOwnCode(thread)) await runtimeOf(this.program).call('interrupt', thread.thread).run();
    }
  }

  /** `entry` is `package.Class.method`. `deleted` are classes of earlier runs, which this run must not find. */
  async start(folder: string, entry: string, args: string[], deleted: string[]): Promise<void> {
    const dot = entry.lastIndexOf('.');
    await runtimeOf(this.program)
      .call(
        'start',
        folder,
        entry.slice(0, dot),
        entry.slice(dot + 1),
        this.program.list(args),
        this.program.list(deleted),
      )
      .run();
  }
}
