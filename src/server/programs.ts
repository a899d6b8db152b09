// The programs that this window is debugging.
import { isDeepStrictEqual } from 'node:util';
import type { Connection } from 'vscode-languageserver/node';
import type { Host } from '../adapter/context';
import { waitsForConsent } from '../diagnostics/codes';
import { type Diagnostic } from '../diagnostics/diagnostic';
import type { Reloader } from '../reload/reloader';
import type { Mark } from '../reload/report';
import type { Surroundings } from '../session/session';
import type { Supervisor } from '../session/supervisor';
import { DiagnosticPublisher } from './diagnostics';
import { LaunchErrors } from './launch-errors';
import { Peer, type ProgramStatus, type Settings } from './protocol';

type Program = Pick<ProgramStatus, 'name' | 'reloading' | 'files' | 'progress' | 'last'>;

const keyOf = (mark: Mark): string => `${mark.file} ${mark.class}.${mark.method}`;

export class Programs implements Host {
  readonly nextMainClasses = new Map<string, string>();
  private settings: Settings = { mode: 'manual' };
  private readonly programs = new Map<Supervisor, Program>();
  private readonly peer: Peer;
  private readonly publisher: DiagnosticPublisher;
  private readonly launchErrors = new LaunchErrors(() => this.publish());
  /** For each program, the marked methods whose new code it has run. */
  private readonly ran = new WeakMap<Supervisor, Set<string>>();
  /** Programs whose last edit was applied while the user had a thread stopped. */
  private readonly editedWhilePaused = new WeakSet<Supervisor>();
  private results = 0;

  constructor(connection: Connection) {
    this.peer = new Peer(connection);
    this.publisher = new DiagnosticPublisher(connection);
  }

  get reloaders(): Reloader[] {
    return this.all.map(({ session }) => session.reloader);
  }

  get all(): Supervisor[] {
    return [...this.programs.keys()];
  }

  configure(settings: Settings): void {
    for (const policy of ['onRejected', 'onStale'] as const)
      if (settings[policy] !== this.settings[policy])
        for (const program of this.all) program[policy] = settings[policy] ?? 'report';
    this.settings = settings;
    for (const reloader of this.reloaders) reloader.mode = settings.mode;
  }

  surroundings(): Surroundings {
    return this.settings;
  }

  started(supervisor: Supervisor, name: string): void {
    const program: Program = { name, reloading: false };
    this.programs.set(supervisor, program);
    const ran = new Set<string>();
    this.ran.set(supervisor, ran);
    const update =
      (reloading: boolean) =>
      (files?: number): void => {
        Object.assign(program, { reloading, files, progress: undefined });
        this.publish();
      };
    supervisor
      .on('start', update(true))
      .on('progress', (progress) => (Object.assign(program, { reloading: true, progress }), this.publish()))
      .on('change', update(false))
      .on('marked', (marks) => marks.forEach((mark) => ran.delete(keyOf(mark))))
      .on('ran', (mark) => (ran.add(keyOf(mark)), this.publish()));
    supervisor.on('report', (report) => {
      if (report.outcome === 'restarted') ran.clear();
      if (report.outcome === 'applied') this.editedWhilePaused[supervisor.isPaused?.() ? 'add' : 'delete'](supervisor);
      if (report.outcome === 'applied' || report.outcome === 'restarted')
        program.last = { report, order: ++this.results };
      void this.peer.notify('reloaded', { program: name, report });
    });
    supervisor.once('closed', () => {
      this.programs.delete(supervisor);
      this.publish();
    });
    this.didNotCompile([]);
  }

  didNotCompile(diagnostics: Diagnostic[]): void {
    void this.launchErrors.set(diagnostics);
  }

  /** A method's mark ends once any program has run its new code, since another program may never call it. */
  private marksOf({ session }: Supervisor): Mark[] {
    const hasRunIn = (other: Supervisor, mark: Mark): boolean =>
      !!this.ran.get(other)?.has(keyOf(mark)) &&
      !other.session.reloader.program.firstRuns.marks.some((standing) => isDeepStrictEqual(standing, mark));
    return session.reloader.program.firstRuns.marks.filter((mark) => !this.all.some((other) => hasRunIn(other, mark)));
  }

  private publish(): void {
    this.publisher.publish([
      ...this.launchErrors.diagnostics,
      ...this.reloaders.flatMap(({ diagnostics, drafts }) => [...diagnostics, ...drafts.diagnostics]),
    ]);
    const programs = [...this.programs].map(([supervisor, program]): ProgramStatus => {
      const { session, isAway, isRestarting } = supervisor;
      const { pending, diagnostics, drafts } = session.reloader;
      const errors = diagnostics.filter(({ severity }) => severity === 'error').map(({ code }) => code);
      // A call that was edited at a breakpoint keeps running briefly after Continue, which needs no restart.
      const isPassing = ({ code }: Diagnostic): boolean =>
        code === 'running-frame' && this.editedWhilePaused.has(supervisor);
      return {
        ...program,
        pending,
        errors,
        warnings: diagnostics.length - errors.length,
        waiting: diagnostics.filter(waitsForConsent).map(({ message }) => message),
        willNeedRestart: drafts.diagnostics.length > 0,
        isStale: supervisor.callForRestart(diagnostics),
        wantsRestart:
          !!session.program && supervisor.callForRestart(diagnostics.filter((diagnostic) => !isPassing(diagnostic))),
        marks: this.marksOf(supervisor),
        localJvm: session.localJvm && { pid: session.localJvm.pid, command: session.localJvm.command },
        isAway,
        isRestarting,
      };
    });
    void this.peer.notify('status', { programs });
  }
}
