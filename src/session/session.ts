// A running program, from connecting to it until letting it go.
import { setTimeout as delay } from 'node:timers/promises';
import { BUILT_IN, factsOf, usePlugins, userPlugins } from '../plugins';
import { AgentTarget } from '../jvm/agent/agent-target';
import type { Jvm } from '../jvm/jvm';
import { SharedPort } from '../jvm/shared-port/shared-port';
import { Target } from '../jvm/target';
import { SetupError } from '../project/setup-error';
import type { ReloadOnSave } from '../reload/intake/inbox';
import { Reloader } from '../reload/reloader';
import { DEVTOOLS } from '../reload/pipeline/resource-copies';
import type { Baseline } from './baseline';
import { collectSooner } from './memory';
import { hideSpareFields } from './spare-fields';
import { keepStandardInput } from './standard-input';
import type { StartedJvm } from './discovery/started-jvms';
import { warmUpWhenStarted } from './warm-up';

/** With more loaded files than this, the checks and warm-ups are done in the background after the start. */
const FILES_OF_A_SMALL_PROJECT = 600;
const CLASSES_IN_A_STEP = 200;
/** When a session ends, how long a JVM that does not answer is waited for, and how long a reload that is under way. */
const LAST_SILENCE_MS = 5000;
const LAST_RELOAD_MS = 20_000;

/** The response to an edit that is rejected, or that is applied and cannot take effect. */
export type Policy = 'report' | 'restart';

/** The settings and callbacks that a session gets from the editor or the command line, beside its configuration. */
export interface Surroundings {
  javaHome?: string;
  encoding?: string;
  pollInterval?: number;
  mode?: ReloadOnSave;
  onRejected?: Policy;
  onStale?: Policy;
  cancel?: AbortSignal;
  progress?(message: string): void;
}

/** A program that we started, and so can end. */
export interface OwnProgram {
  mainClass: string;
  args: string[];
  /** The main class is a test runner, so none of the project's code counts as start-up code. */
  runsTests?: boolean;
  /** The folder of the program's classes, unless it runs on the module path. */
  classFolder?: string;
  /** Gives the exit code, where it can be known. */
  exited: Promise<number | undefined>;
  pid(): Promise<number | undefined>;
  write(text: Buffer | undefined): void;
  stop(): Promise<void>;
  disown(): void;
}

/** Closes the session again if the port cannot be opened. */
export async function withSharedPort(session: Session, port: number | undefined): Promise<Session> {
  try {
    if (port !== undefined) await session.share(port);
    return session;
  } catch (error) {
    await session.close(session.program !== undefined);
    throw error;
  }
}

export class Session {
  /** Set after an attach to a JVM of this user's on this machine. */
  localJvm: StartedJvm | undefined;
  private shared: Promise<SharedPort> | undefined;
  private closing: Promise<void> | undefined;
  private markCaughtUp = (): void => undefined;
  /** Resolves when all that was edited before the session began is in, or pending. */
  readonly caughtUp = new Promise<void>((resolve) => (this.markCaughtUp = resolve));

  private constructor(
    readonly baseline: Baseline,
    readonly target: Target,
    readonly reloader: Reloader,
    /** The program's name in messages. */
    readonly name: string,
    readonly program: OwnProgram | undefined,
  ) {}

  /** When this resolves, we are connected and watching, and in a small project the compiler is warm. */
  static async open(
    jvm: Jvm,
    baseline: Baseline,
    surroundings: Surroundings,
    name: string,
    program?: OwnProgram,
  ): Promise<Session> {
    collectSooner();
    const { base, states } = baseline;
    const plugins = [...BUILT_IN, ...userPlugins(base.project)];
    const target = await new (jvm.can.debug ? Target : AgentTarget)(jvm, {
      classNames: () => base.classNames(),
      isProjectClass: (name) => base.ownerOf(name) !== undefined,
      builtClass: (name) => base.builderOf(name)?.origin.built.get(name),
      facts: factsOf(plugins),
    }).open();
    usePlugins(target, plugins);
    const reloader = new Reloader(base, target, states, program ? undefined : name);
    reloader.mode = surroundings.mode ?? 'manual';
    reloader.watch();
    try {
      const { buildCheck } = reloader.program;
      const isSmall = buildCheck.left <= FILES_OF_A_SMALL_PROJECT;
      if (isSmall) await buildCheck.checkTexts(baseline.recent).then(() => buildCheck.checkSome(Infinity));
      for (const path of buildCheck.take()) baseline.unconfirmed.add(path);
      await reloader.begin(program?.mainClass ?? name.split(' ', 1).join(''), !!program && !program.runsTests);
      // The JVM is idle while the compiler warms up.
      await Promise.all([program && hideSpareFields(target, base), isSmall && reloader.drafts.warmUp()]);
      // Some of the steps above swallow a failure.
      if (jvm.jdwp.connection.silence) throw jvm.jdwp.connection.silence;
    } catch (error) {
      reloader.stopWatching();
      throw error;
    }
    return new Session(baseline, target, reloader, name, program);
  }

  get jvm(): Jvm {
    return this.target.jvm;
  }

  get mainFile(): string {
    const { base } = this.baseline;
    return base.ownerOf(this.program?.mainClass.replaceAll('.', '/') ?? '')?.path ?? base.project.root;
  }

  /** The class folder, if the application can be restarted inside its JVM. Spring's DevTools rules that out. */
  get restartFolder(): string | undefined {
    const isPossible =
      this.baseline.base.project.restart.inJvm !== false && this.jvm.classes.named(DEVTOOLS).length === 0;
    return isPossible ? this.program?.classFolder : undefined;
  }

  /** Makes way for the next session, from inside the reloader's queue. `close` has to follow. */
  async retire(): Promise<void> {
    this.reloader.retire();
    await this.program?.stop();
    void (await this.shared?.catch(() => undefined))?.close();
  }

  /** Opens the port through which a second debugger attaches; 0 takes any free one. A session has one at most. */
  async share(port: number): Promise<number> {
    if (!this.jvm.can.debug) throw new SetupError('This JVM has no debug port to share; start it with one.');
    this.shared ??= SharedPort.open(this.target, port);
    return (await this.shared.catch((error: unknown) => ((this.shared = undefined), Promise.reject(error as Error))))
      .port;
  }

  /** Brings in what was edited before, and lets a JVM go that waits for its debugger. Listen to the reloader first. */
  async begin(): Promise<void> {
    const { states, unconfirmed } = this.baseline;
    if (!this.closing) this.jvm.jdwp.connection.limitSilence(undefined);
    await this.reloader.bringIn(new Map([...states].filter(([path]) => unconfirmed.has(path))));
    await this.jvm.start();
    // A failure in these background steps occurs again in the first reload that needs them, which reports it.
    const isLarge = this.reloader.program.buildCheck.left > 0;
    this.catchUpWhenIdle(isLarge).then(this.markCaughtUp, this.markCaughtUp);
    if (isLarge) this.caughtUp.then(() => this.prepareLongFiles()).catch(() => undefined);
    if (this.program && !this.program.runsTests) warmUpWhenStarted(this.target, this.reloader).catch(() => undefined);
  }

  private prepareLongFiles(): Promise<void> {
    const steps = this.reloader.drafts.stepsForLongFiles();
    return this.reloader.whenIdle(async () => (await steps.shift()?.(), steps.length > 0));
  }

  private async catchUpWhenIdle(isLarge: boolean): Promise<void> {
    const { reloader, baseline } = this;
    const { buildCheck } = reloader.program;
    const warmUp = async (): Promise<boolean> => {
      await buildCheck.checkTexts(baseline.recent);
      await reloader.drafts.warmUp();
      return false;
    };
    if (isLarge) await reloader.whenIdle(warmUp);
    await reloader.whenIdle(() => baseline.base.index.readSome(CLASSES_IN_A_STEP));
    if (!isLarge) return;
    await reloader.whenIdle(() => this.jvm.classes.indexSomeParents(CLASSES_IN_A_STEP));
    await reloader.whenIdle(() => buildCheck.checkSome());
    const outOfSync = new Set(buildCheck.take());
    if (outOfSync.size > 0)
      await reloader.bringIn(new Map([...baseline.states].filter(([path]) => outOfSync.has(path))));
  }

  /** Ends the program only if asked to. A second debugger keeps the connection until it leaves; see `jvm.closed`. */
  close(terminate: boolean): Promise<void> {
    return (this.closing ??= this.end(terminate));
  }

  private async end(terminate: boolean): Promise<void> {
    const { jvm, program } = this;
    jvm.jdwp.connection.limitSilence(LAST_SILENCE_MS);
    if (terminate) await (program?.stop() ?? jvm.jdwp.exit(0).catch(() => undefined));
    else program?.disown();
    await this.reloader.close(delay(LAST_RELOAD_MS, undefined, { ref: false }));
    if (program && !terminate) await keepStandardInput(this.target);
    const shared = await this.shared?.catch(() => undefined);
    const debuggerLeft = shared?.close();
    if (terminate || !debuggerLeft || jvm.isClosed) return jvm.detach();
    await jvm.clearAllRequests();
    jvm.jdwp.connection.limitSilence(undefined);
    void debuggerLeft.then(() => (jvm.jdwp.connection.limitSilence(LAST_SILENCE_MS), jvm.detach()));
  }
}
