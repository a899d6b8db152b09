import type { DebugProtocol } from '@vscode/debugprotocol';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { Stream } from './child';
import { CLI } from './cli';
import { defaultJdk } from './jdks';

/** `jvm-hotswap dap`, which is ended with the test. */
export class Dap extends DebugClient {
  private readonly streams = new Map<string, Stream<DebugProtocol.Event['body']>>();
  readonly adapter;
  readonly exited: Promise<unknown>;

  constructor(jdk = defaultJdk) {
    super('', '', 'jvm-hotswap');
    this.adapter = spawn(process.execPath, [CLI, 'dap'], {
      env: { ...process.env, JAVA_HOME: jdk.home },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.adapter.stdin.on('error', () => {});
    this.exited = once(this.adapter, 'exit');
    this.adapter.on('close', () => this.streams.forEach((stream) => stream.end()));
    this.connect(this.adapter.stdout, this.adapter.stdin);
    onTestFinished(async () => void (this.adapter.stdin.end(), await this.exited));
  }

  override emit(name: string, event: DebugProtocol.Event) {
    if (process.env.JVM_HOTSWAP_TRACE) console.log(name, JSON.stringify(event?.body));
    this.events(name).push(event?.body ?? {});
    return super.emit(name, event);
  }

  /** The bodies of all events of one name, from the start. */
  events(name: string) {
    if (!this.streams.has(name)) this.streams.set(name, new Stream());
    return this.streams.get(name)!;
  }

  async ask(command: string, args: object = {}) {
    return (await this.send(command, args)).body;
  }

  async begin(request: 'launch' | 'attach', attributes: object, configure: () => Promise<unknown> = async () => {}) {
    await this.ask('initialize', { adapterID: 'jvm-hotswap', supportsInvalidatedEvent: true });
    await this.ask(request, attributes);
    await this.events('initialized').next();
    await configure();
    await this.ask('configurationDone');
    return this;
  }

  get output() {
    return this.events('output')
      .history.map(({ output }) => output)
      .join('');
  }
}
