// Opens examples/ in VS Code with the extension loaded: the desktop one if it is installed, and else code-server.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { startCodeServer, toolCache } from './code-server.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const examples = join(root, 'examples');

await execa('npm', ['run', 'package'], { cwd: root, stdout: 'ignore', stderr: 'inherit' });

if (!(await execa('code', ['--version'], { reject: false })).failed) {
  await execa('code', [`--extensionDevelopmentPath=${root}`, examples, join(examples, 'src', 'counter', 'Page.java')], {
    stdio: 'inherit',
  });
} else {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const password = randomBytes(12).toString('hex');
  const { url, stop } = await startCodeServer({
    home: join(toolCache, 'playground'),
    vsix: join(root, `${name}-${version}.vsix`),
    password,
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop().then(() => process.exit(0)));
  console.log(`Open ${url}?folder=${encodeURIComponent(examples)}\nPassword: ${password}`);
  console.log('Trust the folder, open src/counter/Page.java and press F5. Ctrl+C stops the editor.');
}
