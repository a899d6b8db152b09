import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Display } from '../debugger/display';
import { type StepFilters } from '../debugger/step-filters';
import { type Diagnostic } from '../diagnostics/diagnostic';
import { SetupError } from '../project/setup-error';
import type { Session, Surroundings } from '../session/session';
import type { Supervisor } from '../session/supervisor';
import type { Debugging } from './handles';
import { JavaSources } from './java-sources';

export const NO_DEBUG_PORT =
  'This JVM has no free debug port, so edits are reloaded but breakpoints do not work; start it with one to debug it.';

/** The server that runs the adapter for our extension. The command line runs an adapter without one. */
export interface Host {
  surroundings(): Surroundings;
  started(program: Supervisor, name: string): void;
  /** Called when a launch fails because the project does not compile. */
  didNotCompile(diagnostics: Diagnostic[]): void;
  /** The class to run when a debug session is launched again, by its `launchKey`. */
  readonly nextMainClasses: Map<string, string>;
}

/** The connection to the DAP client. */
export interface Client {
  event(name: string, body?: object): void;
  request(command: string, args: object): Promise<DebugProtocol.Response>;
}

/** The state that the requests of one debug session share. */
export class Context {
  capabilities: DebugProtocol.InitializeRequestArguments = { adapterID: 'jvm-hotswap' };
  /** Set as soon as a launch or attach request arrives. */
  starting: Promise<Supervisor> | undefined;
  /** Set with `starting`, unless the client asked to run without debugging. */
  debugger: Promise<Debugging> | undefined;
  /** The editor's id of this session, with the main class that its configuration names. */
  launchKey: string | undefined;
  stepFilters: StepFilters | undefined;
  /** The exceptions to stop for if the client names none. */
  exceptionTypes: string[] = [];
  /** Changed in place, since the values that the client holds refer to it. */
  readonly display: Display = {};
  /** The reloaded classes that Microsoft's Hot Code Replace button reports. `isTold` is set once it has done so. */
  reloaded: { classes: string[]; isTold: boolean } | undefined;
  readonly javaSources: JavaSources;
  readonly cancel = new AbortController();

  constructor(
    readonly client: Client,
    readonly host: Host | undefined,
    /** Set for a session of type `java`, whose configuration must contain this secret. */
    readonly secret?: string,
  ) {
    this.javaSources = new JavaSources(host && ((name, body) => client.event(name, body)));
  }

  async session(): Promise<Session> {
    return (await this.program()).session;
  }

  program(): Promise<Supervisor> {
    return this.starting ?? Promise.reject(new SetupError('No program is being debugged; launch or attach first.'));
  }

  async debugging(): Promise<Debugging> {
    if (!(await this.session()).jvm.can.debug) throw new SetupError(NO_DEBUG_PORT);
    return (
      this.debugger ??
      Promise.reject(new SetupError('The program runs without debugging; start it with F5 to debug it.'))
    );
  }

  /** Add this to a client's line number to get ours, which count from 1. */
  get lineOffset(): number {
    return this.capabilities.linesStartAt1 === false ? 1 : 0;
  }

  get columnOffset(): number {
    return this.capabilities.columnsStartAt1 === false ? 1 : 0;
  }

  print(output: string, category = 'console'): void {
    this.client.event('output', { category, output });
  }
}

/** Each handler declares the type of its arguments, which are unchecked, and returns the body of the response. */
export type Handlers = Record<string, (args: never, context: Context) => unknown>;
