// Opens a debug connection: we call a JVM's port, or a JVM that was started with `server=n` calls ours.
import { connect, createServer, type Socket } from 'node:net';
import { Connection } from '../jdwp/connection';
import { ConnectionError } from '../jdwp/errors';
import { SetupError } from '../project/setup-error';
import { Jvm } from './jvm';
import { listenOnLoopback } from './loopback';

/** Leaves time to report a failed attach within ten seconds. */
export const DEFAULT_TIMEOUT_MS = 8000;

function explain({ fault, message }: ConnectionError, host: string, port: number, timeoutMs: number): string {
  const address = `${host}:${port}`;
  switch (fault) {
    case 'refused':
      // A JVM stops listening while it has a debugger, so the two causes look alike.
      return `Nothing listens on ${address}, so either another debugger is attached or the JVM has no debug port there; detach the other debugger, or start the JVM with -agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:${port}.`;
    case 'unreachable':
      return `${address} cannot be reached (${message}); check the host name and the network.`;
    case 'silent':
      return `${address} did not answer as a debug port within ${timeoutMs / 1000} s; check the port, and that no other debugger is attached.`;
    case 'not-jdwp':
      return `${address} is not a Java debug port; use the port from the JVM's -agentlib:jdwp option.`;
    default:
      return `${address} closed the connection before the debug handshake; check that it is the JVM's debug port, and that no other debugger is attached.`;
  }
}

export async function connectToJvm(host: string, port: number, timeoutMs: number, cancel?: AbortSignal): Promise<Jvm> {
  const socket = connect({ host, port, noDelay: true });
  const hangUp = (): void => void socket.destroy();
  cancel?.addEventListener('abort', hangUp);
  try {
    const jvm = await Jvm.over(await Connection.over(socket, timeoutMs));
    jvm.redial = () => connectToJvm(host, port, timeoutMs, cancel);
    return jvm;
  } catch (error) {
    hangUp();
    throw error instanceof ConnectionError ? new SetupError(explain(error, host, port, timeoutMs)) : error;
  } finally {
    cancel?.removeEventListener('abort', hangUp);
  }
}

export interface JvmListener {
  port: number;
  /** The first JVM that passes the check. By then the port is closed. */
  connected: Promise<Jvm>;
  /** Closes the port and every connection but that JVM's. */
  close(): void;
}

/**
 * Any local process can connect to the port, so each is checked with `isExpected`. The checks run side by side, so that
 * a peer which never answers does not keep the JVM out.
 */
export async function listenForJvm(
  isExpected: (jvm: Jvm) => Promise<boolean>,
  timeoutMs: number,
): Promise<JvmListener> {
  const unchecked = new Set<Socket>();
  const server = createServer({ noDelay: true });
  const close = (): void => {
    server.close();
    for (const socket of unchecked) socket.destroy();
  };
  const connected = new Promise<Jvm>((resolve) => {
    const check = async (socket: Socket): Promise<void> => {
      const jvm = await Jvm.over(await Connection.over(socket, timeoutMs));
      if (!(await isExpected(jvm))) return void socket.destroy();
      unchecked.delete(socket);
      close();
      resolve(jvm);
    };
    server.on('connection', (socket) => {
      unchecked.add(socket.once('close', () => unchecked.delete(socket)));
      check(socket).catch(() => socket.destroy());
    });
  });
  return { port: await listenOnLoopback(server, 0, 'the debugger'), connected, close };
}
