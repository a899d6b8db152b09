// A LiveReload endpoint (protocol 7), which also serves the client's script.
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { basename } from 'node:path';
import { WebSocketServer } from 'ws';
import { listenOnLoopback } from '../jvm/loopback';
import { bundledFile } from '../project/places';
import type { ReloadReport } from '../reload/report';

export const LIVE_RELOAD_PORT = 35729;
const HELLO = {
  command: 'hello',
  protocols: ['http://livereload.com/protocols/official-7'],
  serverName: 'JVM Hot Swap',
};
const LONGEST_MESSAGE = 64 * 1024;

export class LiveReload {
  private readonly sockets: WebSocketServer;

  private constructor(private readonly server: Server) {
    this.sockets = new WebSocketServer({ server, maxPayload: LONGEST_MESSAGE });
    this.sockets.on('error', () => undefined);
    this.sockets.on('connection', (socket) =>
      socket.on('error', () => undefined).once('message', () => socket.send(JSON.stringify(HELLO))),
    );
  }

  static async open(port: number): Promise<LiveReload> {
    const server = createServer((request, response) => {
      if (request.url?.split('?')[0] !== '/livereload.js') return void response.writeHead(404).end();
      response.writeHead(200, { 'content-type': 'text/javascript' }).end(readFileSync(bundledFile('livereload.js')));
    });
    await listenOnLoopback(server, port, '"liveReload" in jvm-hotswap.json');
    return new LiveReload(server);
  }

  /** Any page can connect, so it is told the names of stylesheets and nothing else. */
  follow({ outcome, files }: ReloadReport): void {
    if (outcome !== 'applied' && outcome !== 'restarted') return;
    const onlyStyles = files.length > 0 && files.every((file) => file.endsWith('.css'));
    for (const path of onlyStyles ? files.map((file) => basename(file)) : ['']) {
      for (const socket of this.sockets.clients)
        socket.send(JSON.stringify({ command: 'reload', path, liveCSS: true }));
    }
  }

  close(): void {
    for (const socket of this.sockets.clients) socket.terminate();
    this.server.close();
  }
}
