// Loads our agent into a JVM that has no debug port, and takes its call. Bridge.java is the other end.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { Connection } from '../../jdwp/connection';
import { makeTemporaryFolder, namingFolder } from '../../project/disk';
import { SetupError } from '../../project/setup-error';
import { Jvm } from '../jvm';
import { listenOnLoopback } from '../loopback';

/** Has the JVM load the agent. `addresses` are a port on loopback and, except on Windows, a socket's path. */
export type LoadAgent = (secrets: string, addresses: string[]) => Promise<void>;

/** Gives the first connection that starts with the secret, and hangs up on all others. */
export function admit(secret: string, onAdmitted: (socket: Socket) => void): (socket: Socket) => void {
  return (socket) => {
    socket.on('error', () => undefined).unref();
    const check = (): void => {
      const given = socket.read(secret.length) as Buffer | null;
      if (!given) return;
      socket.off('readable', check);
      if (given.length === secret.length && timingSafeEqual(given, Buffer.from(secret))) onAdmitted(socket.ref());
      else socket.destroy();
    };
    socket.on('readable', check);
  };
}

/** A JVM from Java 16 on calls a socket in a folder that only this user can enter. Nothing listens once it has. */
export async function connectByAgent(load: LoadAgent, timeoutMs: number): Promise<Jvm> {
  const [theirs, ours] = [randomBytes(16).toString('hex'), randomBytes(16).toString('hex')];
  let onAdmitted: (socket: Socket) => void = () => undefined;
  const admitted = new Promise<Socket>((resolve) => (onAdmitted = resolve));
  const [byPort, byFile] = [
    createServer({ noDelay: true }, admit(theirs, onAdmitted)),
    createServer(admit(theirs, onAdmitted)),
  ];
  const folder = makeTemporaryFolder();
  let timer: NodeJS.Timeout | undefined;
  try {
    const addresses = [`${await listenOnLoopback(byPort, 0, 'the agent')}`];
    if (process.platform !== 'win32') {
      addresses.push(join(folder, 'agent'));
      await new Promise<void>((resolve, reject) => byFile.once('error', reject).listen(addresses[1], resolve));
    }
    await load(`${theirs} ${ours}`, addresses);
    const silence = new SetupError('The agent was loaded, but did not call back; start the JVM with a debug port.');
    const socket = await Promise.race([
      admitted,
      new Promise<never>((_, reject) => (timer = setTimeout(reject, timeoutMs, silence))),
    ]);
    socket.write(ours);
    return await Jvm.over(await Connection.over(socket, timeoutMs), 'agent');
  } catch (error) {
    throw namingFolder(error, folder);
  } finally {
    clearTimeout(timer);
    for (const server of [byPort, byFile]) server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
