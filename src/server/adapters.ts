// Gives each connection from the editor a debug adapter.
import { randomUUID } from 'node:crypto';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { Adapter } from '../adapter/adapter';
import type { Host } from '../adapter/context';
import { listenOnLoopback } from '../jvm/loopback';
import { listenOnPrivatePipe, type Pipe } from '../session/private-pipe';

export class Adapters {
  private readonly running = new Set<Adapter>();
  private own: Promise<Pipe> | undefined;
  private java: Promise<Server> | undefined;
  private readonly secret = randomUUID();

  constructor(private readonly host: Host) {}

  private serve(secret?: string): Server {
    return createServer({ noDelay: true }, (socket) => {
      const adapter = new Adapter(this.host, secret);
      this.running.add(adapter);
      adapter.start(socket, socket);
      void adapter.ended.then(() => this.running.delete(adapter));
    });
  }

  async pipe(): Promise<string> {
    return (await (this.own ??= listenOnPrivatePipe(this.serve()))).path;
  }

  /** VS Code can redirect another extension's debug session only to a TCP port, not to a pipe. */
  async portForJava(): Promise<{ port: number; secret: string }> {
    const open = async (server: Server): Promise<Server> => (await listenOnLoopback(server, 0, 'another port'), server);
    const server = await (this.java ??= open(this.serve(this.secret)));
    return { port: (server.address() as AddressInfo).port, secret: this.secret };
  }

  /** Ends every session, and each program that a session launched. */
  async close(): Promise<void> {
    for (const listener of [await this.own, await this.java]) listener?.close();
    await Promise.all([...this.running].map((adapter) => (adapter.shutdown(), adapter.ended)));
  }
}
