import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { DataReader, DataWriter, type IdSizes } from './codec';
import { ConnectionError, ErrorCode, JdwpError } from './errors';
import { type EventSet, readEventSet } from './events';
import { encodePacket, type Packet, PacketDecoder } from './packets';

export const HANDSHAKE = Buffer.from('JDWP-Handshake');

/** A command's name in the specification, its command set and its number. */
export type Command = readonly [name: string, set: number, command: number];

const VERSION: Command = ['VirtualMachine.Version', 1, 1];
/** Silence is counted in steps, so that time in which our own process did not run is not held against the JVM. */
const SILENT_STEPS = 8;

function shakeHands(socket: Socket): Promise<void> {
  return new Promise((resolve, reject) => {
    let connected = !socket.connecting;
    if (connected) socket.write(HANDSHAKE);
    let received = Buffer.alloc(0);
    const onData = (chunk: Buffer): void => {
      received = Buffer.concat([received, chunk]);
      if (!HANDSHAKE.subarray(0, received.length).equals(received.subarray(0, HANDSHAKE.length))) {
        reject(new ConnectionError('not-jdwp', 'The answer was not a JDWP handshake.'));
      } else if (received.length >= HANDSHAKE.length) {
        socket.off('data', onData).pause().unshift(received.subarray(HANDSHAKE.length));
        resolve();
      }
    };
    socket.on('data', onData).resume();
    socket.once('connect', () => {
      connected = true;
      socket.write(HANDSHAKE);
    });
    socket.once('close', () => reject(new ConnectionError('hung-up', 'The connection was closed.')));
    socket.on('error', (error: NodeJS.ErrnoException) => {
      const fault = connected ? 'hung-up' : error.code === 'ECONNREFUSED' ? 'refused' : 'unreachable';
      reject(error instanceof ConnectionError ? error : new ConnectionError(fault, error.code ?? error.message));
    });
  });
}

/** A debugger's connection. Commands may be sent without waiting: the JVM takes them in order. */
export class Connection extends EventEmitter<{ events: [EventSet]; close: [] }> {
  private sizes: IdSizes | undefined;
  private lastId = 0;
  private readonly waiting = new Map<number, (reply: Packet | undefined) => void>();
  private early: Buffer[] | undefined = [];
  private silentSteps = 0;
  private silenceTimer: NodeJS.Timeout | undefined;
  closed = false;
  /** Set if the connection was closed because the JVM did not answer. */
  silence: ConnectionError | undefined;

  private constructor(private readonly socket: Socket) {
    super();
    const decoder = new PacketDecoder();
    socket.on('data', (chunk: Buffer) => {
      try {
        const packets = decoder.push(chunk);
        // Events alone do not show that our commands arrive.
        if (packets.length === 0 || packets.some(({ kind }) => kind === 'reply')) this.silentSteps = 0;
        for (const packet of packets) this.receive(packet);
      } catch (error) {
        socket.destroy(error as Error);
      }
    });
    socket.on('close', () => {
      this.closed = true;
      this.limitSilence(undefined);
      for (const settle of this.waiting.values()) settle(undefined);
      this.emit('close');
    });
    socket.resume();
  }

  /** Events are held back until `startEvents`, and `timeoutMs` limits every silence until `limitSilence` lifts it. */
  static async over(socket: Socket, timeoutMs: number): Promise<Connection> {
    const silent = new ConnectionError('silent', `There was no answer within ${timeoutMs} ms.`);
    const timer = setTimeout(() => socket.destroy(silent), timeoutMs);
    try {
      await shakeHands(socket);
      const connection = new Connection(socket);
      connection.sizes = await connection.send(['VirtualMachine.IDSizes', 1, 7], undefined, (r) => ({
        field: r.int(),
        method: r.int(),
        object: r.int(),
        type: r.int(),
        frame: r.int(),
      }));
      connection.limitSilence(timeoutMs);
      return connection;
    } catch (error) {
      socket.destroy();
      throw socket.errored === silent ? silent : error;
    } finally {
      clearTimeout(timer);
    }
  }

  get idSizes(): IdSizes {
    return this.sizes ?? { field: 8, method: 8, object: 8, type: 8, frame: 8 };
  }

  /**
   * Closes the connection once commands have waited this long without any answer. Undefined waits forever, as
   * a session does, since a JVM may be paused. A slow method call does not count: the JVM answers other commands.
   */
  limitSilence(ms: number | undefined): void {
    clearInterval(this.silenceTimer);
    this.silentSteps = 0;
    if (ms === undefined || this.closed) return;
    const step = (): void => {
      this.silentSteps = this.waiting.size > 0 ? this.silentSteps + 1 : 0;
      if (this.silentSteps === SILENT_STEPS / 2) this.send(VERSION).catch(() => undefined);
      if (this.silentSteps <= SILENT_STEPS) return;
      this.silence = new ConnectionError(
        'silent',
        `The JVM has not answered for ${ms / 1000} s; check that it is not stopped, and that the network or tunnel to it works.`,
      );
      this.close();
    };
    this.silenceTimer = setInterval(step, ms / SILENT_STEPS).unref();
  }

  startEvents(): void {
    const early = this.early ?? [];
    this.early = undefined;
    for (const data of early) this.dispatch(data);
  }

  private dispatch(data: Buffer): void {
    if (this.early) this.early.push(data);
    else this.emit('events', readEventSet(new DataReader(data, this.idSizes)));
  }

  private receive(packet: Packet): void {
    if (packet.kind === 'command') return this.dispatch(packet.data);
    this.waiting.get(packet.id)?.(packet);
    this.waiting.delete(packet.id);
  }

  send(command: Command, write?: (w: DataWriter) => void): Promise<void>;
  send<T>(command: Command, write: ((w: DataWriter) => void) | undefined, read: (r: DataReader) => T): Promise<T>;
  async send<T>(
    [name, set, command]: Command,
    write?: (w: DataWriter) => void,
    read?: (r: DataReader) => T,
  ): Promise<T | undefined> {
    const writer = new DataWriter(this.idSizes);
    write?.(writer);
    const reply = await new Promise<Packet | undefined>((settle) => {
      if (this.closed) return settle(undefined);
      const id = ++this.lastId;
      this.waiting.set(id, settle);
      // Commands that are sent in the same tick share one write.
      this.socket.cork();
      this.socket.write(encodePacket({ kind: 'command', id, set, command, data: writer.finish() }));
      process.nextTick(() => this.socket.uncork());
    });
    if (reply?.kind !== 'reply' || reply.error === ErrorCode.VmDead) {
      throw this.silence ?? new ConnectionError('closed', 'The connection to the JVM was closed.');
    }
    if (reply.error !== 0) throw new JdwpError(reply.error, name);
    return read?.(new DataReader(reply.data, this.idSizes));
  }

  close(): void {
    this.socket.destroy();
  }
}
