// Mixed edits against a program whose threads check every answer, with our processes and the line killed on the way.
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect } from 'vitest';
import { Cli } from './cli';
import type { TestJdk } from './jdks';
import { inP, program } from './program';
import { relay } from './relay';

/** Each way of making `v()` give `n`. Half of any of them would give another number, or throw. */
const WAYS: ((n: number) => string)[] = [
  (n) => `int v() { return Integer.parseInt("${n}"); }`,
  (n) => `int v() { return m${n}(); } private int m${n}() { return ${n}; }`,
  (n) => `int f${n} = ${n}; int v() { return f${n}; }`,
  (n) => `static List<Integer> s${n} = List.of(${n}); int v() { return s${n}.get(0); }`,
  (n) => `int v() { int k = ${n}; IntSupplier s = () -> k; return s.getAsInt(); }`,
  (n) => `int v() { return new Object() { int get() { return ${n}; } }.get(); }`,
  (n) =>
    `int v() { return Integer.parseInt(String.valueOf(new Text())); } static class Text { public String toString() { return "${n}"; } }`,
  (n) => `int v() { return twice(${n}) / 2; } int twice(int k) { return 2 * k; }`,
];

/** Version numbers only grow, so a thread that reads A, B and A again must never see one fall. */
const LOAD = `class Case {
  final A a = new A(); final B b = new B(); final Queue<Object> faults = new java.util.concurrent.ConcurrentLinkedQueue<>();
  final java.util.concurrent.atomic.LongAdder requests = new java.util.concurrent.atomic.LongAdder();
  Case() { for (int i = 0; i < 4; i++) new Thread(this::load).start(); }
  void load() {
    for (int last = 0; ; requests.increment()) {
      try { for (int seen : new int[] {a.v(), b.v(), new A().v()}) { if (seen < last) faults.add(seen + " after " + last); last = seen; } } catch (Throwable t) { faults.add(t); }
      java.util.concurrent.locks.LockSupport.parkNanos(200_000);
    }
  }
  Object get() { return a.v() + " " + b.v() + " " + faults.stream().limit(3).toList(); }
}`;
const METER = `package meter; class Case { Object get() { System.gc();
  return java.lang.management.ManagementFactory.getMemoryPoolMXBeans().stream().filter(pool -> pool.getName().equals("Metaspace")).findAny().get().getUsage().getUsed() / 1024; } }`;

const ps = (...args: string[]) => execFileSync('ps', args).toString().trim().split(/\s+/).map(Number);
export const childrenOf = (pid: number) => ps('-o', 'pid=', '--ppid', `${pid}`);
/** Resident megabytes of a process and its children. */
export const memoryOf = (pid: number) =>
  ps('-o', 'rss=', '-p', `${pid}`, '--ppid', `${pid}`).reduce((sum, kb) => sum + kb) / 1024;

interface Soak {
  edits: number;
  kills: number;
  seed: number;
  jdk: TestJdk;
  /** Only edits that any debugger applies, to tell the JVM's own growth from that of grafts. */
  bodiesOnly?: boolean;
  onSample?(sample: { edit: number; ms: number; ours: number; metaspaceKb: number }): void;
}

export async function soak({ edits, kills, seed, jdk, bodiesOnly, onSample }: Soak) {
  const dice = fc.sample(fc.noBias(fc.nat(1e6)), { seed, numRuns: 4 * (edits + 2 * kills) + 2 });
  const roll = (sides: number) => dice.pop()! % sides;
  const version = (n: number) =>
    inP(
      Object.fromEntries(
        ['A', 'B'].map((name) => [name, `class ${name} { ${WAYS[roll(bodiesOnly ? 1 : WAYS.length)](n)} }`]),
      ),
    );
  const running = await program({ ...version(0), ...inP({ Case: LOAD }), 'src/meter/Case.java': METER }, { jdk })
    .build()
    .start();
  const line = await relay(() => running.port);
  // An attach brings in what the last one left out. Its report, if it has one, comes before that of a later change.
  const attach = async () => {
    const { folder } = running;
    running.cli = await new Cli(['attach', folder.root, '--port', `${line.port}`], { JAVA_HOME: jdk.home }).ready();
    await running.cli.save(folder, { 'src/meter/Case.java': `${folder.read('src/meter/Case.java')} ` });
  };
  await running.ask();
  await attach();
  let n = 0;
  const edit = async () => {
    const report = await running.save(version(++n));
    expect(report.outcome, `edit ${n}: ${JSON.stringify(report.diagnostics)}`).toBe('applied');
    expect(await running.ask()).toBe(`${n} ${n} []`);
    return report.ms;
  };

  const times: number[] = [];
  while (n < edits) {
    times.push(await edit());
    if (n % (edits / 10) > 0) continue;
    const ms = times.splice(0).sort((a, b) => a - b)[Math.floor(edits / 20)];
    onSample?.({
      edit: n,
      ms,
      ours: memoryOf(running.cli.process.pid!),
      metaspaceKb: Number(await running.ask('meter')),
    });
  }

  for (let kill = 0; kill < kills; kill++) {
    const { cli } = running;
    const victim = ['worker', 'server', 'connection'][kill % 3];
    const paths = running.folder.write(version(++n));
    if (victim === 'worker') {
      process.kill(childrenOf(cli.process.pid!)[0], 'SIGKILL');
      expect((await cli.settle(paths)).outcome).toBe('applied');
      expect(await running.ask()).toBe(`${n} ${n} []`);
    } else {
      // Counted in writes to the JVM, so that the cut falls on any step of a reload, or after its last.
      line.cutAfter = 1 + roll(70);
      line.onCut = () => victim === 'server' && cli.process.kill('SIGKILL');
      await cli.settle(paths).catch(() => {});
      line.cutAfter = Infinity;
      await running.detach('SIGKILL');
      expect([`${n - 1} ${n - 1} []`, `${n} ${n} []`]).toContain(await running.ask());
      await attach();
    }
    await edit();
  }
}
