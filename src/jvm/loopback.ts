import type { Server } from 'node:net';
import { SetupError } from '../project/setup-error';

/** Gives the port, which for 0 is any free one. `setting` is where the user named it. */
export function listenOnLoopback(server: Server, port: number, setting: string): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once('error', ({ message }) =>
      reject(new SetupError(`Port ${port} cannot be opened (${message}); choose another for ${setting}.`)),
    );
    server.listen(port, '127.0.0.1', () => {
      const address = server.address();
      resolve(typeof address === 'object' && address ? address.port : port);
    });
  });
}
