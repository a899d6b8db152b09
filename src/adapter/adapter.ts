// The debug adapter's transport: dispatches each request to its handler, and always sends a response.
import { DebugSession, Event, Response } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { messageOf, SetupError } from '../project/setup-error';
import { breakpointRequests } from './breakpoints';
import { Context, type Handlers, type Host } from './context';
import { executionRequests } from './execution';
import { javaRequests } from './java-requests';
import { end, lifecycleRequests } from './lifecycle';
import { valueRequests } from './values';

const HANDLERS: Handlers = {
  ...lifecycleRequests,
  ...breakpointRequests,
  ...executionRequests,
  ...valueRequests,
  ...javaRequests,
};
const REVERSE_REQUEST_TIMEOUT_MS = 60_000;

export class Adapter extends DebugSession {
  private readonly context: Context;
  private markEnded = (): void => undefined;
  /** Resolves when the client has disconnected, and the program has been stopped or detached from. */
  readonly ended = new Promise<void>((resolve) => (this.markEnded = resolve));

  constructor(host?: Host, secret?: string) {
    super();
    const event = (name: string, body?: object): void => this.sendEvent(new Event(name, body));
    const request = (command: string, args: object): Promise<DebugProtocol.Response> =>
      new Promise((resolve) => this.sendRequest(command, args, REVERSE_REQUEST_TIMEOUT_MS, resolve));
    this.context = new Context({ event, request }, host, secret);
  }

  override shutdown(): void {
    void end(this.context).finally(this.markEnded);
  }

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    void this.answer(request).then((response) => {
      this.sendResponse(response);
      if (request.command === 'disconnect') this.markEnded();
    });
  }

  private async answer(request: DebugProtocol.Request): Promise<DebugProtocol.Response> {
    const response: DebugProtocol.Response = new Response(request);
    try {
      const handler = Object.hasOwn(HANDLERS, request.command) ? HANDLERS[request.command] : undefined;
      if (!handler) throw new SetupError(`The request "${request.command}" is not supported.`);
      return { ...response, body: await handler((request.arguments ?? {}) as never, this.context) };
    } catch (error) {
      const message = messageOf(error);
      // The text goes in as a variable, since the format gives braces a meaning.
      const details = {
        id: 1,
        format: '{_cause}',
        variables: { _cause: message },
        showUser: /^(launch|attach)$/.test(request.command),
      };
      return { ...response, success: false, message, body: { error: details } };
    }
  }
}
