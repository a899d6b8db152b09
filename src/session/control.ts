// The channel through which a script reaches the session of a folder. Each session writes a file that only this user
// can read, with its pipe and a secret. A request and its answer are one line of JSON each.
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fullAmong, makeFolder, replaceFile } from '../project/disk';
import { isInside } from '../project/model';
import { cacheFolder } from '../project/places';
import { messageOf, SetupError } from '../project/setup-error';
import type { Standing } from '../reload/report';
import { listenOnPrivatePipe } from './private-pipe';
import { isRunning } from './process';

const ORDERS = ['reload', 'restart', 'status', 'apply'] as const;
export type Order = (typeof ORDERS)[number];

interface SessionFile {
  root: string;
  pid: number;
  pipe: string;
  secret: string;
}

const sessionsFolder = (): string => join(cacheFolder(), 'sessions');

/** Undefined if the other side leaves first, or sends something else. */
function firstMessage<T>(socket: Socket): Promise<T | undefined> {
  const line = new Promise<string>((resolve, reject) => {
    createInterface(socket).once('line', resolve).on('error', reject);
    socket.on('error', reject).on('close', reject);
  });
  return line.then((text) => JSON.parse(text) as T).catch(() => undefined);
}

/** Removes on the way the files of sessions whose processes were killed. */
function liveSessions(): SessionFile[] {
  const names = existsSync(sessionsFolder())
    ? readdirSync(sessionsFolder()).filter((name) => name.endsWith('.json'))
    : [];
  return names.flatMap((name) => {
    const file = join(sessionsFolder(), name);
    try {
      const session = JSON.parse(readFileSync(file, 'utf8')) as SessionFile;
      if (isRunning(session.pid)) return session;
    } catch {
      // The session has just ended, or the file is not ours.
    }
    rmSync(file, { force: true });
    return [];
  });
}

/** Returns the function that closes the channel. */
export async function openControl(
  root: string,
  carryOut: (order: Order, file?: string) => Promise<Standing>,
): Promise<() => void> {
  const secret = randomUUID();
  const serve = async (socket: Socket): Promise<void> => {
    const request = await firstMessage<{ secret?: string; order?: string; file?: string }>(socket);
    const order = ORDERS.find((known) => known === request?.order);
    if (!order || request?.secret !== secret) return void socket.destroy();
    const answer = await carryOut(order, request.file).catch((error: unknown) => ({ error: messageOf(error) }));
    socket.end(`${JSON.stringify(answer)}\n`);
  };
  makeFolder(sessionsFolder(), 0o700);
  liveSessions();
  const pipe = await listenOnPrivatePipe(createServer((socket) => void serve(socket)));
  const file = join(sessionsFolder(), `${randomUUID()}.json`);
  const session: SessionFile = { root: realpathSync.native(root), pid: process.pid, pipe: pipe.path, secret };
  try {
    replaceFile(file, JSON.stringify(session), 0o600);
  } catch (error) {
    pipe.close();
    throw error;
  }
  return () => {
    rmSync(file, { force: true });
    pipe.close();
  };
}

/** Sends to the sessions whose project contains the folder, or else lies in it. `file` limits an `apply`. */
export async function sendOrder(folder: string, order: Order, file?: string): Promise<Standing[]> {
  if (!existsSync(folder)) throw new SetupError(`${resolve(folder)} does not exist; name the project's folder.`);
  const [real, sessions] = [realpathSync.native(folder), liveSessions()];
  const around = sessions.filter(({ root }) => isInside(root, real));
  const wanted = around.length > 0 ? around : sessions.filter(({ root }) => isInside(real, root));
  const answers = await Promise.all(
    wanted.map(async ({ pipe, secret }) => {
      const socket = connect(pipe);
      socket.write(`${JSON.stringify({ secret, order, file })}\n`);
      const answer = await firstMessage<Standing | { error: string }>(socket);
      if (answer && 'error' in answer) throw new SetupError(answer.error);
      return answer ?? [];
    }),
  );
  if (answers.flat().length > 0) return answers.flat();
  const full = fullAmong([sessionsFolder(), tmpdir()]);
  if (full)
    throw new SetupError(
      `No session can be reached, and there is no space left for ${full.folder}; free some on that disk, and start the session again.`,
    );
  throw new SetupError(
    `No JVM Hot Swap session is running for ${resolve(folder)}; start the program in the editor, or with jvm-hotswap run or attach.`,
  );
}
