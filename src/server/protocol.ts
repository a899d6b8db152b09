// Our own messages between the extension and the server.
import { messageOf } from '../project/setup-error';
import type { ReloadOnSave, SaveKind } from '../reload/intake/inbox';
import type { Mark, ReloadReport, Standing } from '../reload/report';
import { type Progress } from '../reload/report';
import type { Order } from '../session/control';
import type { LocalJvm } from '../session/discovery/local-jvms';
import type { StartedJvm } from '../session/discovery/started-jvms';
import type { Policy } from '../session/session';
import type { Choice } from '../session/supervisor';

export interface Settings {
  mode: ReloadOnSave;
  onRejected?: Policy;
  onStale?: Policy;
  javaHome?: string;
  pollInterval?: number;
  encoding?: string;
}

export interface ProgramStatus {
  name: string;
  reloading: boolean;
  /** How many files the reload under way has taken up. */
  files?: number;
  progress?: Progress;
  /** An unsaved edit would be rejected. */
  willNeedRestart: boolean;
  isAway: boolean;
  pending: string[];
  /** The codes of the errors that stand. */
  errors: string[];
  warnings: number;
  /** The messages of the steps that wait for consent. */
  waiting: string[];
  /** A restart would end some of the warnings. */
  isStale: boolean;
  /** It is stale, it can be restarted from here, and Restart Frame would not do. */
  wantsRestart: boolean;
  marks: Mark[];
  /** The last reload or restart that changed the program. `order` rises with each one in the window. */
  last?: { report: ReloadReport; order: number };
  /** The JVM that it is attached to, or was until it went away. */
  localJvm?: Pick<StartedJvm, 'pid' | 'command'>;
}

interface Notifications {
  settings: Settings;
  cancelImports: object;
  importProgress: { message: string };
  /** All unsaved Java files. */
  drafts: { drafts: { path: string; text: string }[] };
  willSave: { path: string };
  /** `othersDirty` says that this may be one file of a Save All. */
  didSave: { path: string; kind: SaveKind; othersDirty: boolean };
  status: { programs: ProgramStatus[] };
  reloaded: { program: string; report: ReloadReport };
}

interface Requests {
  /** Each connection to the pipe gets a debug adapter. */
  adapterPipe: [object, string];
  /** The same on a port, for a session of type `java`, whose configuration has to bring the secret. */
  javaAdapter: [object, { port: number; secret: string }];
  /** The project, in a workspace folder, that these classes or sources belong to. Fails if that cannot be read. */
  projectOf: [{ folder: string; classPath: string[] }, string];
  carryOut: [{ order: Order } & Choice, Standing[]];
  apply: [Choice, ReloadReport[]];
  reload: [object, ReloadReport[]];
  /** The programs with a diagnostic that a restart would end, in `file` if it is given; all of them if there is none. */
  restart: [{ file?: string }, ReloadReport[]];
  mainClasses: [{ folder: string }, { name: string; path: string }[]];
  doctor: [{ folder: string; reread?: boolean }, string];
  localJvms: [object, LocalJvm[]];
}

/** What the language client and the language server's connection have in common. */
interface Rpc {
  sendNotification(method: string, params: object): Promise<void>;
  onNotification<P>(method: string, handler: (params: P) => void): unknown;
  sendRequest<R>(method: string, params: object): Promise<R>;
  onRequest<P>(method: string, handler: (params: P) => Promise<unknown>): unknown;
}

/** Either end of the connection, with our messages typed. */
export class Peer {
  constructor(private readonly rpc: Rpc) {}

  tell<K extends keyof Notifications>(name: K, params: Notifications[K]): Promise<void> {
    return this.rpc.sendNotification(`jvmHotswap/${name}`, params);
  }

  hear<K extends keyof Notifications>(name: K, handler: (params: Notifications[K]) => void): void {
    this.rpc.onNotification(`jvmHotswap/${name}`, handler);
  }

  /** Throws the other side's error as it was worded there. */
  async ask<K extends keyof Requests>(name: K, params: Requests[K][0]): Promise<Requests[K][1]> {
    const reply = await this.rpc.sendRequest<{ value: Requests[K][1] } | { error: string }>(
      `jvmHotswap/${name}`,
      params,
    );
    if ('error' in reply) throw new Error(reply.error);
    return reply.value;
  }

  answer<K extends keyof Requests>(name: K, handler: (params: Requests[K][0]) => Promise<Requests[K][1]>): void {
    this.rpc.onRequest(`jvmHotswap/${name}`, (params: Requests[K][0]) =>
      handler(params).then(
        (value) => ({ value }),
        (error: unknown) => ({ error: messageOf(error) }),
      ),
    );
  }
}
