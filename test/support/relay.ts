import { connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { HANDSHAKE } from '../../src/jdwp/connection';
import { PacketDecoder } from '../../src/jdwp/packets';
import { listenOnLoopback } from '../../src/jvm/loopback';

export const [REDEFINE, INVOKE_STATIC, INVOKE] = ['1.18', '3.3', '9.6'];

/** Stands between the product and a JVM's debug port, to count what is sent, to delay it and to cut the line. */
export async function relay(target: () => number | string) {
  const sockets = new Set<Socket>();
  const state = {
    port: 0,
    bytesSent: 0,
    /** Each as its set, a dot and its number. */
    commands: [] as string[],
    /** Writes that came after an answer. They tell the round trips only with a latency. */
    roundTrips: 0,
    /** Delays the JVM's answers, as a line to another host would. Set it while the line is quiet. */
    latencyMs: 0,
    /** Hears of each write before the JVM does. It may have the line cut, before the write arrives or after. */
    onWrite: (() => {}) as (commands: string[], chunk: Buffer) => 'lose it' | 'cut after it' | void,
    cut: () => sockets.forEach((socket) => socket.destroy()),
  };
  const server = createServer({ noDelay: true }, (ours) => {
    const theirs = connect({ port: Number(target()), host: '127.0.0.1', noDelay: true });
    const decoder = new PacketDecoder();
    let isAnswered = true;
    for (const socket of [ours, theirs])
      sockets.add(socket.on('error', () => {}).on('close', () => (ours.destroy(), theirs.end())));
    ours.on('data', (chunk) => {
      const packets = chunk.equals(HANDSHAKE) ? [] : decoder.push(chunk);
      const commands = packets.flatMap((packet) =>
        packet.kind === 'command' ? `${packet.set}.${packet.command}` : [],
      );
      state.bytesSent += chunk.length;
      state.commands = state.commands.concat(commands).slice(-10_000);
      if (isAnswered) state.roundTrips++;
      isAnswered = false;
      const fault = state.onWrite(commands, chunk);
      if (fault !== 'lose it') theirs.write(chunk);
      if (fault) ours.destroy();
    });
    theirs.on('data', (chunk) => {
      const pass = () => ((isAnswered = true), ours.write(chunk));
      if (state.latencyMs) setTimeout(pass, state.latencyMs);
      else pass();
    });
  });
  state.port = await listenOnLoopback(server, 0, 'the relay');
  onTestFinished(() => void (state.cut(), server.close()));
  return state;
}
