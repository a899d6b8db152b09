// Installs the dependencies, unless they are there and as new as the lock file. It can use none of them itself.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);
const modified = (path) => statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  // npm names its own script here, which spares starting npm.cmd through a shell on Windows.
  execFileSync(process.execPath, [process.env.npm_execpath, 'ci', '--ignore-scripts'], {
    cwd: fileURLToPath(root),
    stdio: 'inherit',
  });
}
