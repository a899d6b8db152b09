// A program from the user's point of view, which outlives a session when its process is restarted.
import { EventEmitter } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import * as say from '../diagnostics/catalogue';
import { holdsBack, isStale, offersRestart } from '../diagnostics/codes';
import { type Diagnostic, inFile, type Problem } from '../diagnostics/diagnostic';
import { DiskFullError } from '../project/disk';
import { messageOf } from '../project/setup-error';
import type { ReloadEvents } from '../reload/reloader';
import { type ReloadReport, type Standing } from '../reload/report';
import { attach, type AttachOptions } from './attach';
import { BuildError, compileOrFail } from './baseline';
import { openControl, type Order } from './control';
import { launch } from './launch';
import { launchBuilt } from './built/launch-built';
import { LIVE_RELOAD_PORT, LiveReload } from './live-reload';
import { HoldingProxy } from './proxy';
import { awaitStart, countListeners } from './readiness';
import { restartInJvm } from './restart/in-jvm';
import { mainClassAfter } from './restart/main-class';
import { riskOfRejected, riskOfStart } from './restart/risks';
import type { Policy, Session, Surroundings } from './session';
import type { LaunchOptions, Start } from './start-jvm';

const RETRY_MS = 250;

/** Opens the session that follows `old`. A launch calls `retire` just before the new process starts `mainClass`. */
type Reopen = (old: Session, retire: () => Promise<void>, mainClass?: string) => Promise<Session>;

/** Selects the waiting steps to apply: those of a file, those whose messages the user has read, or else all. */
export interface Choice {
  file?: string;
  messages?: string[];
}

export class Supervisor extends EventEmitter<ReloadEvents> {
  onRejected: Policy;
  onStale: Policy;
  /** Whether the user has a thread stopped, and so is at work in the program as it is. */
  isPaused: (() => boolean) | undefined;
  /** Called before the application is stopped, and with each later session before its program runs. */
  beforeRestart: (() => Promise<unknown>) | undefined;
  onSession: ((session: Session) => Promise<unknown>) | undefined;
  /** Gives the exit code, where it can be known. */
  readonly ended: Promise<number | undefined>;
  /** The warnings from before anyone could listen for the `warning` event. */
  readonly startWarnings: string[] = [];
  private markEnded: (code: number | undefined) => void = () => undefined;
  private restarting: Promise<ReloadReport> | undefined;
  private expectsReturn = false;
  /** An attached JVM has ended, and is expected back. */
  isAway = false;
  private closed = false;
  private proxy: HoldingProxy | undefined;
  private browsers: LiveReload | undefined;
  private closeControl: (() => void) | undefined;

  private constructor(
    public session: Session,
    private readonly reopen: Reopen,
    { onRejected = 'report', onStale = 'report' }: Surroundings,
  ) {
    super();
    this.onRejected = onRejected;
    this.onStale = onStale;
    this.ended = new Promise((resolve) => (this.markEnded = resolve));
    this.follow(session);
  }

  static async launch(options: LaunchOptions, around: Surroundings, start: Start): Promise<Supervisor> {
    const open = options.projectFolder === undefined ? launch : launchBuilt;
    const moduleName = open === launch ? '' : (/^.*\//.exec(options.mainClass ?? '')?.[0] ?? '');
    const reopen: Reopen = (_, retire, mainClass) =>
      open({ ...options, mainClass: `${moduleName}${mainClass}` }, { ...around, progress: undefined }, (command) =>
        retire().then(() => start(command)),
      );
    return new Supervisor(await open(options, around, start), reopen, around).openPorts();
  }

  static async attach(options: AttachOptions, around: Surroundings): Promise<Supervisor> {
    const { session, again } = await attach(options, around);
    return new Supervisor(session, again, around).openPorts();
  }

  private async openPorts(): Promise<this> {
    const { project } = this.session.baseline.base;
    try {
      if (project.liveReload)
        this.browsers = await LiveReload.open(project.liveReload === true ? LIVE_RELOAD_PORT : project.liveReload);
      this.proxy = await HoldingProxy.open(project, () => this.session.reloader.diagnostics);
      // A read-only home folder must not keep a program from running.
      this.closeControl = await openControl(project.root, (order, file) => this.carryOut(order, { file })).catch(
        (error: unknown) => {
          if (error instanceof DiskFullError)
            this.startWarnings.push(
              `There is no space left for ${error.folder}, so nothing is cached and commands such as \`jvm-hotswap status\` cannot reach this session. Saves still reload.`,
            );
          return undefined;
        },
      );
      return this.on('report', (report) => this.browsers?.follow(report));
    } catch (error) {
      await this.close(this.session.program !== undefined);
      throw error;
    }
  }

  private follow(session: Session): void {
    const { reloader, program, jvm } = session;
    this.session = session;
    reloader
      .on('start', (files) => this.emit('start', files))
      .on('progress', (progress) => this.emit('progress', progress))
      .on('change', () => void (this.restarting ?? this.emit('change')));
    reloader.on('marked', (marks) => this.emit('marked', marks)).on('ran', (mark) => this.emit('ran', mark));
    reloader.on('warning', (message) => this.emit('warning', message));
    reloader.on('report', (report) => {
      if (program && this.restartsFor(report) && !this.isHeldBack(riskOfStart(session)))
        void this.restart(report.files, report);
      else this.emit('report', report);
    });
    void (program?.exited ?? jvm.closed.then(() => undefined)).then(async (code) => {
      await this.restarting;
      if (session !== this.session) return;
      const isAwaited =
        this.expectsReturn ||
        reloader.diagnostics.some((diagnostic) => diagnostic.severity === 'error' && offersRestart(diagnostic));
      if (program || this.closed || !isAwaited) this.markEnded(code);
      else await this.awaitReturn(session);
    });
  }

  private restartsFor({ outcome, diagnostics }: ReloadReport): boolean {
    if (outcome === 'rejected') return this.onRejected === 'restart';
    return (
      this.onStale === 'restart' &&
      (outcome === 'applied' || outcome === 'unchanged') &&
      this.callForRestart(diagnostics)
    );
  }

  private isHeldBack(risk: string | undefined): boolean {
    if (risk)
      this.emit(
        'warning',
        `${this.session.name} was not restarted, since ${risk}. Restart it yourself when the edit is finished.`,
      );
    return risk !== undefined;
  }

  /** For a thread that is stopped in old code there is Restart Frame. */
  callForRestart(diagnostics: Diagnostic[]): boolean {
    return diagnostics.some(
      (diagnostic) => isStale(diagnostic) && !(diagnostic.code === 'running-frame' && this.isPaused?.()),
    );
  }

  async reloadNow(): Promise<ReloadReport> {
    await this.restarting;
    const report = await this.session.reloader.reloadNow();
    return this.restarting ?? report;
  }

  async apply({ file, messages }: Choice): Promise<ReloadReport> {
    await this.restarting;
    const { reloader } = this.session;
    const isInFile = (step: Diagnostic): boolean => file === undefined || step.file === reloader.ownPath(file);
    return reloader.apply((step) => isInFile(step) && (messages?.includes(step.message) ?? true));
  }

  /** For a script or an agent, which has to learn whether the program now runs what is on disk. */
  async carryOut(order: Order, choice: Choice = {}): Promise<Standing> {
    await Promise.race([this.session.caughtUp, this.session.jvm.closed]);
    const actions: Record<Order, () => Promise<ReloadReport> | undefined> = {
      reload: () => this.reloadNow(),
      restart: () => this.restart(),
      status: () => undefined,
      apply: () => this.apply(choice),
    };
    const report = await actions[order]();
    do await Promise.all([this.restarting, this.session.reloader.settle()]);
    while (this.restarting);
    const { name, jvm, reloader } = this.session;
    const all = [...reloader.diagnostics, ...(report?.diagnostics ?? [])];
    const diagnostics = [...new Map(all.map((diagnostic) => [JSON.stringify(diagnostic), diagnostic])).values()];
    const { pending } = reloader;
    const isDone = order !== 'restart' || report?.outcome === 'restarted';
    const live = isDone && !jvm.isClosed && pending.length === 0 && !diagnostics.some(holdsBack);
    return { ...report, program: name, live, pending, diagnostics };
  }

  get isRestarting(): boolean {
    return this.restarting !== undefined;
  }

  /** The class that a new launch should run, going by the saved sources. Undefined if there is no clear choice. */
  get nextMainClass(): string | undefined {
    const { program, baseline, reloader } = this.session;
    const chosen = program && mainClassAfter(program.mainClass, baseline.base, reloader.unapplied, undefined);
    return typeof chosen === 'string' ? chosen : undefined;
  }

  private askForRestart(files: string[]): ReloadReport {
    const { name, reloader, baseline } = this.session;
    const diagnostic = inFile(reloader.pending[0] ?? baseline.base.project.root, say.restartYourself(name));
    this.expectsReturn = true;
    return { outcome: 'unchanged', ms: 0, files, classes: [], diagnostics: [diagnostic], pending: reloader.pending };
  }

  /** Starts the program again from the sources as they are saved. `files` are those whose save asked for it.
   * If that was not the user, `report` is the save's, which stands where a start could change stored data. */
  async restart(files: string[] = [], report?: ReloadReport): Promise<ReloadReport> {
    const { session } = this;
    if (!session.program) return this.askForRestart(files);
    return (this.restarting ??= this.restartOwn(session, session.program.mainClass, files, report).then((result) => {
      this.restarting = undefined;
      this.emit('report', result);
      this.emit('change');
      return result;
    }));
  }

  private async restartOwn(
    old: Session,
    oldMain: string,
    asked: string[],
    ofSave?: ReloadReport,
  ): Promise<ReloadReport> {
    const started = performance.now();
    const files = new Set(asked);
    const report = (outcome: ReloadReport['outcome'], diagnostics: Diagnostic[]): ReloadReport => {
      const ms = Math.round(performance.now() - started);
      return { outcome, ms, files: [...files], classes: [], diagnostics, pending: this.session.reloader.pending };
    };
    const note = (problem: Problem): Diagnostic => inFile([...files][0] ?? old.mainFile, problem);
    try {
      return await old.reloader.queue.run(async () => {
        this.emit('start', 0);
        // Against changed dependencies, only a new launch can tell whether the sources compile.
        const saves = old.reloader.unapplied;
        for (const path of saves.keys()) files.add(path);
        const isRebuilt = old.reloader.diagnostics.some(({ code }) => code === 'build-changed');
        const edit = isRebuilt ? undefined : await compileOrFail(old.baseline.base, saves, 'fix that first');
        if (ofSave && edit && this.isHeldBack(riskOfRejected(old.baseline.base, edit))) return ofSave;
        const mainClass = mainClassAfter(oldMain, old.baseline.base, saves, edit);
        if (typeof mainClass !== 'string') {
          if (ofSave) this.emit('warning', mainClass.message);
          return ofSave ?? report('failed', [note(mainClass)]);
        }
        const work = async (): Promise<ReloadReport> => {
          const listeners = await countListeners(old.target).catch(() => 0);
          await this.beforeRestart?.();
          // A library outlives a restart inside the JVM, with whatever it has read.
          const isRead = old.reloader.diagnostics.some(({ code }) => code === 'resource-not-taken');
          // The JVM goes by the name of its main class, in `jps` and in its properties.
          const folder = isRead || mainClass !== oldMain ? undefined : old.restartFolder;
          const holdUp = folder && edit ? await restartInJvm(old, edit, saves, folder) : '';
          if (holdUp !== undefined) await this.replace(old, mainClass);
          const silent = await awaitStart(this.session.target, this.session.baseline.base.project, listeners);
          const notes = [
            ...(holdUp ? [note(say.processRestarted(holdUp))] : []),
            ...(silent ? [note(say.silentSinceRestart(silent))] : []),
          ];
          this.session.reloader.program.problems.add('save', {}, notes);
          return report('restarted', notes);
        };
        return this.proxy?.holding(work) ?? work();
      });
    } catch (error) {
      if (error instanceof BuildError) return report('compile-error', error.diagnostics);
      return report('failed', [note(say.reloadFailed(messageOf(error)))]);
    } finally {
      if (old !== this.session) void old.close(true);
    }
  }

  private async replace(old: Session, mainClass?: string): Promise<void> {
    const session = await this.reopen(old, () => old.retire(), mainClass);
    if (this.closed) return session.close(session.program !== undefined);
    session.reloader.mode = old.reloader.mode;
    this.follow(session);
    await this.onSession?.(session);
    await session.begin();
  }

  private async awaitReturn(old: Session): Promise<void> {
    const endedAt = performance.now();
    const files = old.reloader.pending;
    this.emit('warning', `${old.name} has ended. JVM Hot Swap attaches again when it is back.`);
    this.isAway = true;
    this.emit('change');
    await old.retire();
    const work = async (): Promise<void> => {
      while (!this.closed && this.session === old) await this.replace(old).catch(() => delay(RETRY_MS));
    };
    await (this.proxy?.holding(work) ?? work());
    await old.close(false);
    this.expectsReturn = this.isAway = false;
    if (this.closed) return this.markEnded(undefined);
    const { pending } = this.session.reloader;
    const restarted = files.filter((file) => !pending.includes(file));
    const ms = Math.round(performance.now() - endedAt);
    // A program that came back without being built is still behind, and its session has said so.
    if (restarted.length === files.length)
      this.emit('report', { outcome: 'restarted', ms, files, classes: [], diagnostics: [], pending });
    this.emit('change');
  }

  /** Ends the program only if asked to. */
  async close(terminate: boolean): Promise<void> {
    this.closed = true;
    this.closeControl?.();
    this.proxy?.close();
    this.browsers?.close();
    await this.session.close(terminate);
    await this.restarting;
    this.emit('closed');
  }
}
