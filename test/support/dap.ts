import { DebugClient } from '@vscode/debugadapter-testsupport';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { onTestFinished } from 'vitest';
import { Stream } from './child';
import { CLI } from './cli';
import { defaultJdk } from './jdks';

export class DapClient extends DebugClient {
  private readonly streams = new Map<string, Stream<DebugProtocol.Event['body']>>();

  constructor(input: Readable, output = input as unknown as Writable) {
    super('', '', 'jvm-hotswap');
    output.on('error', () => {});
    input.on('close', () => this.streams.forEach((stream) => stream.end()));
    this.connect(input, output);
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

/** `jvm-hotswap dap`, which is ended with the test. */
export class Dap extends DapClient {
  readonly adapter;
  readonly exited: Promise<unknown>;

  constructor(jdk = defaultJdk) {
    const adapter = spawn(process.execPath, [CLI, 'dap'], {
      env: { ...process.env, JAVA_HOME: jdk.home },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    super(adapter.stdout, adapter.stdin);
    [this.adapter, this.exited] = [adapter, once(adapter, 'exit')];
    onTestFinished(async () => void (adapter.stdin.end(), await this.exited));
  }
}
