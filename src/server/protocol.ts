// Our own messages between the extension and the server.
import { messageOf } from '../project/setup-error';
import type { ReloadOnSave, SaveKind } from '../reload/intake/inbox';
import type { Mark, Progress, ReloadReport, Standing } from '../reload/report';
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
  /** The work under way is a restart. */
  isRestarting?: boolean;
  /** The number of files in the current reload. */
  files?: number;
  progress?: Progress;
  /** An unsaved edit would be rejected. */
  willNeedRestart: boolean;
  isAway: boolean;
  pending: string[];
  /** The codes of the current errors. */
  errors: string[];
  warnings: number;
  /** The messages of the steps that wait for consent. */
  waiting: string[];
  /** A restart would end some of the warnings. */
  isStale: boolean;
  /** The program is stale, we launched it, and Restart Frame would not help. */
  wantsRestart: boolean;
  marks: Mark[];
  /** The last reload or restart that changed the program. `order` counts those of the whole window. */
  last?: { report: ReloadReport; order: number };
  /** The JVM that the session is attached to, or was attached to until it ended. */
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
  /** A port that serves debug adapters to sessions of type `java`, whose configuration must contain the secret. */
  javaAdapter: [object, { port: number; secret: string }];
  /** The project, in a workspace folder, that these classes or sources belong to. Fails if that cannot be read. */
  projectOf: [{ folder: string; classPath: string[] }, string];
  carryOut: [{ order: Order } & Choice, Standing[]];
  apply: [Choice, ReloadReport[]];
  reload: [object, ReloadReport[]];
  /** Restarts the programs that have a diagnostic calling for it, in `file` if given. If none has, restarts all. */
  restart: [{ file?: string }, ReloadReport[]];
  mainClasses: [{ folder: string }, { name: string; path: string }[]];
  doctor: [{ folder: string; reread?: boolean }, string];
  localJvms: [object, LocalJvm[]];
}

/** The methods that the language client and the server's connection have in common. */
interface Rpc {
  sendNotification(method: string, params: object): Promise<void>;
  onNotification<P>(method: string, handler: (params: P) => void): unknown;
  sendRequest<R>(method: string, params: object): Promise<R>;
  onRequest<P>(method: string, handler: (params: P) => Promise<unknown>): unknown;
}

/** Either end of the connection, with our messages typed. */
export class Peer {
  constructor(private readonly rpc: Rpc) {}

  notify<K extends keyof Notifications>(name: K, params: Notifications[K]): Promise<void> {
    return this.rpc.sendNotification(`jvmHotswap/${name}`, params);
  }

  onNotification<K extends keyof Notifications>(name: K, handler: (params: Notifications[K]) => void): void {
    this.rpc.onNotification(`jvmHotswap/${name}`, handler);
  }

  /** Throws the other side's error with its original message. */
  async request<K extends keyof Requests>(name: K, params: Requests[K][0]): Promise<Requests[K][1]> {
    const reply = await this.rpc.sendRequest<{ value: Requests[K][1] } | { error: string }>(
      `jvmHotswap/${name}`,
      params,
    );
    if ('error' in reply) throw new Error(reply.error);
    return reply.value;
  }

  onRequest<K extends keyof Requests>(name: K, handler: (params: Requests[K][0]) => Promise<Requests[K][1]>): void {
    this.rpc.onRequest(`jvmHotswap/${name}`, (params: Requests[K][0]) =>
      handler(params).then(
        (value) => ({ value }),
        (error: unknown) => ({ error: messageOf(error) }),
      ),
    );
  }
}
