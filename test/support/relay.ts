import { connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { listenOnLoopback } from '../../src/jvm/loopback';

/** Stands between the product and a JVM's debug port, to count what is sent and to cut the line. */
export async function relay(target: () => number | string) {
  const sockets = new Set<Socket>();
  const state = {
    port: 0,
    bytesSent: 0,
    cutAfter: Infinity,
    /** Delays the JVM's answers, as a line to another host would. Set it while the line is quiet. */
    latencyMs: 0,
    onChunk: (() => {}) as (chunk: Buffer) => void,
    onCut: () => {},
    cut: () => sockets.forEach((socket) => socket.destroy()),
  };
  const server = createServer({ noDelay: true }, (ours) => {
    const theirs = connect({ port: Number(target()), host: '127.0.0.1', noDelay: true });
    for (const socket of [ours, theirs])
      sockets.add(socket.on('error', () => {}).on('close', () => (ours.destroy(), theirs.end())));
    ours.on('data', (chunk) => {
      state.bytesSent += chunk.length;
      theirs.write(chunk);
      state.onChunk(chunk);
      if (--state.cutAfter <= 0) void (state.onCut(), ours.destroy());
    });
    theirs.on('data', (chunk) =>
      state.latencyMs ? setTimeout(() => ours.write(chunk), state.latencyMs) : ours.write(chunk),
    );
  });
  state.port = await listenOnLoopback(server, 0, 'the relay');
  onTestFinished(() => void (state.cut(), server.close()));
  return state;
}
