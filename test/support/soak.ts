// Mixed edits against a program whose threads check every answer, and then a fault at each step of a reload.
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect } from 'vitest';
import { freePort } from '../../src/session/process';
import { Cli, failureOf } from './cli';
import type { TestJdk } from './jdks';
import { inP, program } from './program';
import { relay } from './relay';

/** The enum grows with every fourth version, up to a size at which its sets stay of one class. */
const constantsIn = (n: number) => Math.min(2 + (n >> 2), 60);

function shared(n: number) {
  const names = Array.from({ length: constantsIn(n) }, (_, at) => `C${at}`);
  const cases = names.map((name, at) => `case ${name}: return ${at};`).join(' ');
  return {
    Level: `class Level { static final int NOW = Integer.parseInt("${n}"); }`,
    Color: `enum Color { ${names.join(', ')} }`,
    Paint: `class Paint { static int code(Color color) { switch (color) { ${cases} default: return -1; } } }`,
  };
}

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
  (n) => `int v() { return new Part${n}().get(); } static class Part${n} { int get() { return ${n}; } }`,
  // These two rely on other classes of the same save.
  (n) => `int v() { return Level.NOW >= ${n} ? ${n} : -1; }`,
  (n) => `int v() { return Paint.code(Color.valueOf("C${constantsIn(n) - 1}")) == ${constantsIn(n) - 1} ? ${n} : -2; }`,
];

/** Version numbers only grow, so a thread that reads A, B and A again must never see one fall. */
const LOAD = `class Case {
  final A a = new A(); final B b = new B(); final Queue<Object> faults = new java.util.concurrent.ConcurrentLinkedQueue<>();
  final java.util.concurrent.atomic.LongAdder requests = new java.util.concurrent.atomic.LongAdder();
  Case() { for (int i = 0; i < 4; i++) new Thread(this::load).start(); }
  void load() {
    Map<Color, Integer> codes = new EnumMap<>(Color.class);
    for (int last = 0; ; requests.increment()) {
      try {
        for (int seen : new int[] {a.v(), b.v(), new A().v()}) { if (seen < last) faults.add(seen + " after " + last); last = seen; }
        if (Level.NOW < last) faults.add("level " + Level.NOW + " after " + last);
        for (Color color : Color.values()) { codes.put(color, Paint.code(color)); if (codes.get(color) != color.ordinal()) faults.add(color); }
      } catch (Throwable t) { faults.add(t); }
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
  faults: number;
  seed: number;
  jdk: TestJdk;
  debugPort?: boolean;
  latencyMs?: number;
  /** Only edits that any debugger applies, to tell the JVM's own growth from that of grafts. */
  bodiesOnly?: boolean;
  /** Adds the fault that takes 11 s: an initializer that never returns. */
  timeOuts?: boolean;
  onSample?(sample: { edit: number; ms: number; ours: number; metaspaceKb: number }): void;
}

/** A reload of the soak makes about this many writes to the JVM. */
const STEPS = 13;

export async function soak(options: Soak) {
  const { edits, faults, seed, jdk, debugPort = true, latencyMs = 0, bodiesOnly, timeOuts, onSample } = options;
  const dice = fc.sample(fc.noBias(fc.nat(1e6)), { seed, numRuns: 4 * (edits + 2 * faults) + 2 });
  const roll = (sides: number) => dice.pop()! % sides;
  const version = (n: number, more = '') => {
    const way = () => WAYS[roll(bodiesOnly ? 1 : WAYS.length)](n);
    const others = bodiesOnly ? { ...shared(0), Level: 'class Level { static final int NOW = 1 << 30; }' } : shared(n);
    return inP({ ...others, A: `class A { ${way()} }`, B: `class B { ${way()} ${more} }` });
  };
  const files = { ...version(0), ...inP({ Case: LOAD }), 'src/meter/Case.java': METER };
  const running = await program(files, { jdk, debugPort: debugPort ? await freePort() : 'none' })
    .build()
    .start();
  const { folder } = running;
  const line = await relay(() => running.port);
  line.latencyMs = latencyMs;
  const address = debugPort ? ['--port', `${line.port}`] : ['--pid', `${running.jvm.process.pid}`];
  // An attach brings in what the last one left out. Its report, if it has one, comes before that of a later change.
  const attach = async () => {
    running.cli = await new Cli(['attach', folder.root, ...address], { JAVA_HOME: jdk.home }).ready();
    await running.cli.save(folder, { 'src/meter/Case.java': `${folder.read('src/meter/Case.java')} ` });
  };
  const answerOf = (n: number) => `${n} ${n} []`;
  const isUpToDate = async () => (await failureOf(['status', folder.root])).code === 0;
  await running.ask();
  await attach();
  let n = 0;
  const edit = async () => {
    const report = await running.cli.settle(folder.write(version(++n)));
    expect(report.outcome, `edit ${n}: ${JSON.stringify(report.diagnostics)}`).toBe('applied');
    expect(await running.ask()).toBe(answerOf(n));
    return report.ms;
  };

  const times: number[] = [];
  while (n < edits) {
    times.push(await edit());
    if (n % (edits / 10) > 0) continue;
    const ms = times.splice(0).sort((a, b) => a - b)[Math.floor(edits / 20)];
    const metaspaceKb = Number(await running.ask('meter'));
    onSample?.({ edit: n, ms, ours: memoryOf(running.cli.process.pid!), metaspaceKb });
  }

  /** Without a debug port there is no line to count on, so the fault comes some milliseconds into the reload. */
  const atStep = (step: number, fault: () => ReturnType<typeof line.onWrite>) => {
    let writes = 0;
    line.onWrite = () => (writes++ === step ? fault() : undefined);
    const timer = debugPort ? undefined : setTimeout(fault, 15 * step);
    return () => void ((line.onWrite = () => {}), clearTimeout(timer));
  };
  const endsSession = async (step: number, fault: Parameters<typeof atStep>[1]) => {
    const { cli } = running;
    const disarm = atStep(step, fault);
    const report = await cli.settle(folder.write(version(++n))).catch(() => undefined);
    disarm();
    await cli.stop('SIGKILL');
    const possible = report ? [report.outcome === 'applied' ? n : n - 1] : [n - 1, n];
    expect(possible.map(answerOf), `step ${step}: ${JSON.stringify(report)}`).toContain(await running.ask());
    expect(await isUpToDate()).toBe(false);
    await attach();
  };
  const kinds: Record<string, (step: number) => Promise<void>> = {
    'we are killed': (step) => endsSession(step, () => (running.cli.process.kill('SIGKILL'), 'cut after it')),
    'the JVM is stopped': async (step) => {
      const { cli, jvm } = running;
      const disarm = atStep(step, () => void jvm.process.kill('SIGSTOP'));
      const paths = folder.write(version(++n));
      // The longer stop outlasts each of our time limits.
      const goOn = setInterval(() => jvm.process.kill('SIGCONT'), timeOuts ? 12_000 : 300);
      expect((await cli.settle(paths)).outcome).toBe('applied');
      disarm();
      clearInterval(goOn);
      jvm.process.kill('SIGCONT');
    },
    'the compiler is killed': async () => {
      const paths = folder.write(version(++n));
      process.kill(childrenOf(running.cli.process.pid!)[0], 'SIGKILL');
      expect((await running.cli.settle(paths)).outcome).toBe('applied');
    },
  };
  if (debugPort) {
    kinds['the link is cut after a write'] = (step) => endsSession(step, () => 'cut after it');
    kinds['the link loses a write'] = (step) => endsSession(step, () => 'lose it');
  }
  if (timeOuts) {
    kinds['an initializer does not return'] = async () => {
      const stuck = `static final Object STUCK = stuck(); static Object stuck() { new java.util.concurrent.Semaphore(0).acquireUninterruptibly(); return 0; }`;
      expect((await running.cli.settle(folder.write(version(n + 1, stuck)))).outcome).toBe('failed');
      expect([await running.ask(), await isUpToDate()]).toEqual([answerOf(n), false]);
      await edit();
    };
  }

  // Each kind meets each step in turn, since their numbers have no common factor.
  for (let count = 0; count < faults; count++) {
    const [name, fault] = Object.entries(kinds)[count % Object.keys(kinds).length];
    const step = (seed + 3 * count) % STEPS;
    await fault(step);
    const told = `${name} at step ${step}: ${JSON.stringify(running.cli.reports.at(-1)?.diagnostics)}`;
    expect([await running.ask(), await isUpToDate()], told).toEqual([answerOf(n), true]);
    await edit();
  }
}
