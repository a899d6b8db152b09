import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { messageOf, SetupError } from '../project/setup-error';

/** Gives the port, which for 0 is any free one. `setting` is where the user named it. */
export async function listenOnLoopback(server: Server, port: number, setting: string): Promise<number> {
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new SetupError(`Port ${port} cannot be opened (${messageOf(error)}); choose another for ${setting}.`);
  });
  return (server.address() as AddressInfo).port;
}
