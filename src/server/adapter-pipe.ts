import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Adapter } from '../adapter/adapter';
import type { Host } from '../adapter/context';

export interface AdapterServer {
  path: string;
  /** Ends every session, and with it each program that one launched. */
  close(): Promise<void>;
}

/** The pipe is in a folder that only this user can enter; on Windows its name is a secret. */
export async function serveAdapters(host: Host): Promise<AdapterServer> {
  const folder = process.platform === 'win32' ? undefined : mkdtempSync(join(tmpdir(), 'jvm-hotswap-'));
  const path = folder ? join(folder, 'dap') : `\\\\.\\pipe\\jvm-hotswap-${randomUUID()}`;
  const adapters = new Set<Adapter>();
  const server = createServer((socket) => {
    const adapter = new Adapter(host);
    adapters.add(adapter);
    adapter.start(socket, socket);
    void adapter.ended.then(() => adapters.delete(adapter));
  });
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(path, resolve));
  return {
    path,
    close: async () => {
      server.close();
      if (folder) rmSync(folder, { recursive: true, force: true });
      await Promise.all([...adapters].map((adapter) => (adapter.shutdown(), adapter.ended)));
    },
  };
}
