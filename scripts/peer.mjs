// Microsoft's Java debugger and the language server that it runs in, for the benchmarks and the editor tests.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { toolCache } from './code-server.mjs';

/** Its debug server listens on every interface, so it runs behind this, in a network that has only loopback. */
export const ISOLATED = ['unshare', '-rn', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

export async function installPeer() {
  const folder = join(toolCache, 'peer');
  if (!existsSync(join(folder, 'node_modules', 'coc-java-debug'))) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{"private":true}');
    await execa('npm', ['install', '-E', '--ignore-scripts', 'coc-java@1.56.0', 'coc-java-debug@1.0.0'], {
      cwd: folder,
    });
  }
  return join(folder, 'node_modules');
}
