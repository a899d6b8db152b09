import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { makeTemporaryFolder, namingFolder } from '../project/disk';

export interface Pipe {
  path: string;
  close(): void;
}

/** The pipe is in a folder that only this user can enter; on Windows its name is a secret. */
export async function listenOnPrivatePipe(server: Server): Promise<Pipe> {
  const folder = process.platform === 'win32' ? undefined : makeTemporaryFolder();
  const path = folder ? join(folder, 'pipe') : `\\\\.\\pipe\\jvm-hotswap-${randomUUID()}`;
  const close = (): void => {
    server.close();
    if (folder) rmSync(folder, { recursive: true, force: true });
  };
  await once(server.listen(path), 'listening').catch((error: unknown) => {
    close();
    throw namingFolder(error, tmpdir());
  });
  return { path, close };
}
