// Runs the benchmarks; arguments choose among them by file name. The comparison with Microsoft's debugger is left out
// where there are no network namespaces.
import { execa } from 'execa';
import { installPeer, ISOLATED } from './peer.mjs';

const wanted =
  process.argv.length > 2
    ? process.argv.slice(2)
    : ['reload', 'large', 'peers', 'keystroke', 'spring', 'launch', 'graft', 'debugger'];
const vitest = (name) => ['npx', 'vitest', 'run', '--config', 'bench/vitest.config.mjs', `bench/${name}`];
const run = ([command, ...args], options) => execa(command, args, { stdio: 'inherit', reject: false, ...options });

for (const name of wanted) {
  // There is no network in the namespace, so Maven fetches what the benchmark needs beforehand.
  const hasPeer = ['reload', 'large', 'peers'].includes(name);
  if (hasPeer) await run([...vitest(name), '-t', 'downloads']);
  const isolates = hasPeer && !(await run([...ISOLATED, 'true'], { stdio: 'ignore' })).failed;
  const { failed } = isolates
    ? await run([...ISOLATED, ...vitest(name)], { env: { BENCH_PEER: await installPeer() } })
    : await run(vitest(name));
  if (failed) process.exitCode = 1;
}
