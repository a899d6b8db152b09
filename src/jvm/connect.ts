import { setTimeout as delay } from 'node:timers/promises';
import { Connection } from '../jdwp/connection';
import { ConnectionError } from '../jdwp/errors';
import { SetupError } from '../project/setup-error';
import { Jvm } from './jvm';

/** Leaves room to say so within ten seconds. */
export const DEFAULT_TIMEOUT_MS = 8000;
const RETRY_MS = 25;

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

/** While `isStarting` holds, a closed port is tried again. */
export async function connectToJvm(
  host: string,
  port: number,
  timeoutMs: number,
  isStarting?: () => boolean,
): Promise<Jvm> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return await Jvm.over(await Connection.open(host, port, timeoutMs));
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error;
      if (error.fault !== 'refused' || !isStarting?.() || Date.now() > deadline)
        throw new SetupError(explain(error, host, port, timeoutMs));
      await delay(RETRY_MS);
    }
  }
}
