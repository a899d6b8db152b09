import { homedir } from 'node:os';
import { join } from 'node:path';

/** A file that the build puts beside the bundles. */
export const bundledFile = (name: string): string => join(__dirname, name);

export function cacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const fallback = process.platform === 'darwin' ? join(homedir(), 'Library', 'Caches') : join(homedir(), '.cache');
  return join(XDG_CACHE_HOME ?? LOCALAPPDATA ?? fallback, 'jvm-hotswap');
}
