// An HTTP proxy in front of the application, which makes requests wait while it restarts.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { relative } from 'node:path';
import { createProxyServer } from 'http-proxy-3';
import { type Diagnostic } from '../diagnostics/diagnostic';
import { listenOnLoopback } from '../jvm/loopback';
import type { Project } from '../project/model';
import { accepts, until } from './readiness';

/** A stream may never end, so a restart does not wait for long. */
const DRAIN_MS = 2000;
const LONGEST_HOLD_MS = 60_000;
const THIS_MACHINE = /^(localhost|127\.0\.0\.1)(:\d+)?$/;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function errorPage(root: string, errors: Diagnostic[]): string {
  const items = errors.map(
    ({ file, line, message }) => `<h2>${escaped(relative(root, file))}:${line}</h2><pre>${escaped(message)}</pre>`,
  );
  return `<!doctype html><meta charset="utf-8"><meta http-equiv="refresh" content="1"><meta name="color-scheme" content="light dark">
<title>Compile error</title><body style="font-family: system-ui; margin: 2rem"><h1>The project does not compile</h1>
<p>The program runs the previous version. This page goes away when you save a fix.</p>${items.join('')}`;
}

export class HoldingProxy {
  private readonly server = createServer((request, response) => void this.serve(request, response));
  private readonly proxy;
  private readonly sockets = new Set<Socket>();
  private hold: Promise<unknown> | undefined;
  private inFlight = 0;

  private constructor(
    private readonly root: string,
    private readonly target: number,
    private readonly diagnostics: () => Diagnostic[],
  ) {
    this.proxy = createProxyServer({ target: { host: '127.0.0.1', port: target } });
    this.server.once('listening', () => void (this.hold = this.whenUp()));
    this.server.on('connection', (socket) => this.sockets.add(socket.once('close', () => this.sockets.delete(socket))));
    this.server.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) => {
      socket.on('error', () => undefined);
      void this.open().then(() => this.proxy.ws(request, socket, head, {}, () => socket.destroy()));
    });
  }

  static async open({ root, proxy }: Project, diagnostics: () => Diagnostic[]): Promise<HoldingProxy | undefined> {
    const created = proxy && new HoldingProxy(root, proxy.target, diagnostics);
    if (created) await listenOnLoopback(created.server, proxy.port, '"proxy" in jvm-hotswap.json');
    return created;
  }

  private async open(): Promise<void> {
    for (let passed: unknown; passed !== this.hold;) await (passed = this.hold);
  }

  private whenUp(): Promise<unknown> {
    return until(async () => (await accepts(this.target)) || !this.server.listening, Date.now() + LONGEST_HOLD_MS);
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    await this.open();
    const errors = this.diagnostics().filter(({ code }) => code === 'compile-error');
    const { accept, host = '' } = request.headers;
    // Another site can point its own name at this port, and must not be shown the sources.
    if (errors.length > 0 && request.method === 'GET' && accept?.includes('text/html') && THIS_MACHINE.test(host)) {
      response
        .writeHead(500, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' })
        .end(errorPage(this.root, errors));
      return;
    }
    if (request.socket.destroyed) return;
    this.inFlight++;
    response.once('close', () => this.inFlight--);
    this.proxy.web(request, response, {}, ({ message }) => {
      if (response.headersSent) response.destroy();
      else
        response
          .writeHead(502, { 'content-type': 'text/plain' })
          .end(`The application on port ${this.target} did not answer (${message}).\n`);
    });
  }

  /** Lets the requests in flight finish, and holds new ones until `work` is done and the application listens. */
  holding<T>(work: () => Promise<T>): Promise<T> {
    const done = until(() => Promise.resolve(this.inFlight === 0), Date.now() + DRAIN_MS).then(work);
    this.hold = Promise.allSettled([done]).then(() => this.whenUp());
    return done;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }
}
