// A JVM takes one debugger, and we hold that place. This is a debug port on loopback for a second one.
import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { HANDSHAKE } from '../../jdwp/connection';
import { PacketDecoder } from '../../jdwp/packets';
import { messageOf, SetupError } from '../../project/setup-error';
import type { Target } from '../target';
import { SecondDebugger } from './second-debugger';

export class SharedPort {
  /** While a debugger is attached: resolves once it has left and been cleaned up after. */
  private visit: Promise<void> | undefined;
  private leaving = false;

  private constructor(
    private readonly target: Target,
    private readonly server: Server,
  ) {}

  static async open(target: Target, port: number): Promise<SharedPort> {
    const server = createServer({ noDelay: true });
    const shared = new SharedPort(target, server);
    server.on('connection', (socket) => shared.greet(socket));
    await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
      throw new SetupError(`The shared port ${port} cannot be opened (${messageOf(error)}); choose another.`);
    });
    return shared;
  }

  get port(): number {
    const address = this.server.address();
    return typeof address === 'object' && address ? address.port : 0;
  }

  private greet(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    void this.target.jvm.closed.then(() => socket.destroySoon());
    const onReadable = (): void => {
      const greeting = socket.read(HANDSHAKE.length) as Buffer | null;
      if (!greeting) return;
      socket.off('readable', onReadable);
      // As at a JVM's own port, a second debugger is turned away while one is attached.
      if (!greeting.equals(HANDSHAKE) || (this.visit && !this.leaving)) socket.destroy();
      else {
        const visit = (this.visit ?? Promise.resolve())
          .then(() => this.serve(socket))
          .then(() => void (this.visit === visit && (this.visit = undefined)));
        [this.visit, this.leaving] = [visit, false];
      }
    };
    socket.on('readable', onReadable);
  }

  private async serve(socket: Socket): Promise<void> {
    if (socket.destroyed) return;
    const secondDebugger = new SecondDebugger(this.target, socket);
    const decoder = new PacketDecoder();
    socket.write(HANDSHAKE);
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const packet of decoder.push(chunk)) if (packet.kind === 'command') secondDebugger.receive(packet);
      } catch {
        socket.destroy();
      }
    });
    await new Promise((resolve) => socket.resume().once('close', resolve));
    this.leaving = true;
    await secondDebugger.cleanUp();
  }

  /** Takes no more debuggers. If one is attached, gives a promise for when it has left. */
  close(): Promise<void> | undefined {
    this.server.close();
    return this.visit;
  }
}
