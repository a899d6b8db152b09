// One program under our care, from connecting to letting go.
import type { Jvm } from '../target/jvm';
import { SharedPort } from '../target/shared-port';
import { Target } from '../target/target';
import type { Baseline } from './baseline';
import type { ReloadOnSave } from './inbox';
import { LIVE_RELOAD_PORT, LiveReload } from './live-reload';
import { Reloader } from './reloader';

/** What starting a session needs from the editor or the command line, beside the configuration. */
export interface Surroundings {
  javaHome?: string;
  encoding?: string;
  mode?: ReloadOnSave;
  cancel?: AbortSignal;
  progress?(message: string): void;
}

/** A program that we started, and so can end. */
export interface OwnProgram {
  mainClass: string;
  /** Gives the exit code, where it can be known. */
  exited: Promise<number | undefined>;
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
  private shared: Promise<SharedPort> | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    readonly baseline: Baseline,
    readonly target: Target,
    readonly reloader: Reloader,
    readonly program: OwnProgram | undefined,
  ) {}

  /** When this resolves, we are connected and watching, and the compiler is warm. */
  static async open(jvm: Jvm, baseline: Baseline, surroundings: Surroundings, program?: OwnProgram): Promise<Session> {
    const { base, states, suspects } = baseline;
    const target = await Target.open(jvm, {
      classNames: () => base.classNames(),
      isProjectClass: (name) => base.ownerOf(name) !== undefined,
      builtClass: (name) => base.builderOf(name)?.origin.built.get(name),
    });
    const reloader = new Reloader(base, target, states);
    reloader.mode = surroundings.mode ?? 'manual';
    const check = [...base.units.values()].map(async ({ path, origin }) => {
      const verdicts = await Promise.all([...origin.built].map(([name, bytes]) => target.differsFrom(name, bytes)));
      if (!verdicts.includes(true)) return;
      suspects.add(path);
      origin.text = origin.compiled = undefined;
    });
    await Promise.all([...check, reloader.watch()]);
    const { liveReload } = base.project;
    if (liveReload) {
      const browsers = await LiveReload.open(liveReload === true ? LIVE_RELOAD_PORT : liveReload).catch(
        async (error: unknown) => (await reloader.close(), Promise.reject(error as Error)),
      );
      reloader.on('report', (report) => browsers.follow(report)).once('closed', () => browsers.close());
    }
    return new Session(baseline, target, reloader, program);
  }

  get jvm(): Jvm {
    return this.target.jvm;
  }

  /** Opens the port through which a second debugger attaches; 0 takes any free one. A session has one at most. */
  async share(port: number): Promise<number> {
    this.shared ??= SharedPort.open(this.target, port);
    return (await this.shared.catch((error: unknown) => ((this.shared = undefined), Promise.reject(error as Error))))
      .port;
  }

  /** Brings in what was edited before, and lets a JVM go that waits for its debugger. Listen to the reloader first. */
  async begin(): Promise<void> {
    const { states, suspects } = this.baseline;
    await this.reloader.bringIn(new Map([...states].filter(([path]) => suspects.has(path))));
    await this.jvm.start();
  }

  /** Ends a program only if asked to. A second debugger keeps the connection until it leaves too; `jvm.closed` tells when. */
  close(terminate: boolean): Promise<void> {
    return (this.closing ??= this.end(terminate));
  }

  private async end(terminate: boolean): Promise<void> {
    const { jvm, program } = this;
    if (terminate) await (program?.stop() ?? jvm.jdwp.exit(0).catch(() => undefined));
    else program?.disown();
    await this.reloader.close();
    const shared = await this.shared?.catch(() => undefined);
    const guestLeft = shared?.close();
    if (terminate || !guestLeft || jvm.isClosed) return jvm.detach();
    await jvm.clearAllRequests();
    void guestLeft.then(() => jvm.detach());
  }
}
