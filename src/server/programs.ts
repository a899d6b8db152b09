// The programs that this window is debugging.
import type { Connection } from 'vscode-languageserver/node';
import type { Host } from '../adapter/context';
import { isStale, waitsForConsent } from '../diagnostics/codes';
import { type Diagnostic } from '../diagnostics/diagnostic';
import type { Reloader } from '../reload/reloader';
import type { Progress, ReloadReport } from '../reload/report';
import type { Surroundings } from '../session/session';
import type { Supervisor } from '../session/supervisor';
import { DiagnosticPublisher } from './diagnostics';
import { Peer, type ProgramStatus, type Settings } from './protocol';

interface Program {
  name: string;
  reloading: boolean;
  files?: number;
  progress?: Progress;
  last?: ReloadReport;
}

export class Programs implements Host {
  private settings: Settings = { mode: 'manual' };
  private readonly programs = new Map<Supervisor, Program>();
  private readonly peer: Peer;
  private readonly publisher: DiagnosticPublisher;
  private launchErrors: Diagnostic[] = [];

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
      .on('ran', () => this.publish());
    supervisor.on('report', (report) => {
      // Another builder's class files follow each save, and must not wipe its result from the status bar.
      const isEcho = report.outcome === 'unchanged' && report.files.every((file) => file.endsWith('.class'));
      if (!isEcho) program.last = report;
      void this.peer.tell('reloaded', { program: name, report });
    });
    supervisor.once('closed', () => {
      this.programs.delete(supervisor);
      this.publish();
    });
    this.didNotCompile([]);
  }

  didNotCompile(diagnostics: Diagnostic[]): void {
    this.launchErrors = diagnostics;
    this.publish();
  }

  /** No compiler runs between sessions, so a failed launch's errors are withdrawn when their file is saved. */
  saved(path: string): void {
    if (this.launchErrors.length > 0) this.didNotCompile(this.launchErrors.filter(({ file }) => file !== path));
  }

  private publish(): void {
    this.publisher.publish([
      ...this.launchErrors,
      ...this.reloaders.flatMap(({ diagnostics, drafts }) => [...diagnostics, ...drafts.diagnostics]),
    ]);
    const programs = [...this.programs].map(([supervisor, program]): ProgramStatus => {
      const { session, isAway } = supervisor;
      const { pending, diagnostics, drafts, accounting } = session.reloader;
      const errors = diagnostics.filter(({ severity }) => severity === 'error').map(({ code }) => code);
      return {
        ...program,
        pending,
        errors,
        warnings: diagnostics.length - errors.length,
        waiting: diagnostics.filter(waitsForConsent).map(({ message }) => message),
        willNeedRestart: drafts.diagnostics.length > 0,
        isStale: diagnostics.some(isStale),
        wantsRestart: !!session.program && supervisor.callForRestart(diagnostics),
        marks: accounting.firstRuns.marks,
        isAway,
      };
    });
    void this.peer.tell('status', { programs });
  }
}
