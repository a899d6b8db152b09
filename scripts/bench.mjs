// Runs the benchmarks; arguments choose among them by file name. Microsoft's debug server listens on every interface, so
// the comparison with it runs in a network namespace that has only loopback, and is left out where there is none.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { toolCache } from './code-server.mjs';

const wanted =
  process.argv.length > 2
    ? process.argv.slice(2)
    : ['reload', 'large', 'keystroke', 'spring', 'launch', 'graft', 'debugger'];
const vitest = (name) => ['npx', 'vitest', 'run', '--config', 'bench/vitest.config.mjs', `bench/${name}`];
const ISOLATED = ['unshare', '-rn', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
const run = ([command, ...args], options) => execa(command, args, { stdio: 'inherit', reject: false, ...options });

async function installPeer() {
  const folder = join(toolCache, 'peer');
  if (!existsSync(join(folder, 'node_modules', 'coc-java-debug'))) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{"private":true}');
    await execa('npm', ['install', '-E', '--ignore-scripts', 'coc-java@1.56.0', 'coc-java-debug@1.0.0'], {
      cwd: folder,
    });
  }
  await execa('mvn', ['-B', '-q', 'dependency:get', '-Dartifact=org.apache.commons:commons-lang3:3.13.0:jar:sources']);
  return join(folder, 'node_modules');
}

for (const name of wanted) {
  // There is no network in the namespace, so Maven fetches what the benchmark needs beforehand.
  if (name === 'large') await run([...vitest(name), '-t', 'downloads']);
  const isolates =
    ['reload', 'large'].includes(name) && !(await run([...ISOLATED, 'true'], { stdio: 'ignore' })).failed;
  const { failed } = isolates
    ? await run([...ISOLATED, ...vitest(name)], { env: { BENCH_PEER: await installPeer() } })
    : await run(vitest(name));
  if (failed) process.exitCode = 1;
}
