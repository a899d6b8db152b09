import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { LanguageClient, State, TransportKind } from 'vscode-languageclient/node';
import { messageOf } from '../project/setup-error';
import type { ReloadReport } from '../reload/report';
import { Peer, type ProgramStatus } from '../server/protocol';
import { Problems, showWarning } from './problems';
import { currentSettings } from './settings';

const QUIET_IMPORT_MS = 1000;

/** The window's server process, which starts when debugging first needs it. */
export class Server {
  private client: LanguageClient | undefined;
  private readonly problems = new Problems();
  private readonly statusChanged = new vscode.EventEmitter<ProgramStatus[]>();
  private readonly reloaded = new vscode.EventEmitter<{ program: string; report: ReloadReport }>();
  private readonly importProgress = new vscode.EventEmitter<{ message: string }>();
  readonly onStatus = this.statusChanged.event;
  readonly onReload = this.reloaded.event;
  programs: ProgramStatus[] = [];

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    const configure = (): void => void this.running?.notify('settings', currentSettings());
    context.subscriptions.push(this.problems, vscode.workspace.onDidChangeConfiguration(configure));
  }

  get running(): Peer | undefined {
    return this.client?.isRunning() ? new Peer(this.client) : undefined;
  }

  async start(): Promise<Peer> {
    this.client ??= this.create();
    await this.client.start();
    return new Peer(this.client);
  }

  /** Sends a request that may run the build tool. A slow request shows progress and can be cancelled. */
  async importing<T>(request: (peer: Peer) => Promise<T>): Promise<T> {
    const peer = await this.start();
    const answer = request(peer);
    if (await Promise.race([Promise.allSettled([answer]), delay(QUIET_IMPORT_MS, false)])) return answer;
    const options = { location: vscode.ProgressLocation.Notification, title: 'Reading the project', cancellable: true };
    return vscode.window.withProgress(options, (progress, token) => {
      const listener = this.importProgress.event((step) => progress.report(step));
      token.onCancellationRequested(() => peer.notify('cancelImports', {}));
      return answer.finally(() => void listener.dispose());
    });
  }

  /** Undefined if the project cannot be read. The user then sees the text `otherwise`, with the cause. */
  async projectOf(folder: vscode.WorkspaceFolder, classPath: string[], otherwise: string): Promise<string | undefined> {
    try {
      return await this.importing((peer) => peer.request('projectOf', { folder: folder.uri.fsPath, classPath }));
    } catch (error) {
      showWarning(`${otherwise} ${messageOf(error)}`);
      return undefined;
    }
  }

  private create(): LanguageClient {
    const module = this.context.asAbsolutePath('dist/server.js');
    const client = new LanguageClient(
      'jvmHotswap',
      'JVM Hot Swap',
      { module, transport: TransportKind.ipc },
      {
        outputChannel: this.log,
        initializationOptions: currentSettings,
        middleware: { handleDiagnostics: (uri, diagnostics, next) => this.problems.set(uri, diagnostics, next) },
      },
    );
    const setPrograms = (programs: ProgramStatus[]): void => this.statusChanged.fire((this.programs = programs));
    const peer = new Peer(client);
    peer.onNotification('status', ({ programs }) => setPrograms(programs));
    peer.onNotification('reloaded', (event) => this.reloaded.fire(event));
    peer.onNotification('importProgress', (step) => this.importProgress.fire(step));
    client.onDidChangeState(({ newState }) => newState === State.Stopped && setPrograms([]));
    return client;
  }

  /** Leaves time for launched programs to run their shutdown hooks. */
  async stop(): Promise<void> {
    if (this.running) await this.client?.stop(5000);
  }
}
