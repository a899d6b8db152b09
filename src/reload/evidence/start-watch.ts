// Notes which methods a library calls while a launched program starts, and whether it ever calls them again. Each has a
// breakpoint until that is known, so the classes stay as they were compiled, and code that runs often pays nothing.
import { keyOfRoutine, type Routine } from '../../analysis/snapshot';
import { Access } from '../../classfile/model';
import { binaryName, packageOf } from '../../classfile/names';
import type { CodeBase } from '../../compiler/code-base';
import { type Id, type Location, NULL } from '../../jdwp/codec';
import { EventKind, type JdwpEvent, SuspendPolicy } from '../../jdwp/events';
import type { Request } from '../../jvm/jvm';
import { CALLS_THREAD } from '../../jvm/remote/remote';
import type { RedefinitionListener, Target } from '../../jvm/target';
import { calledByLibraries, isLifecycle } from '../../stale/conventions';
import { loopLines } from '../../analysis/control-flow';
import type { Calls } from '../../stale/inputs';
import type { RunningProject } from './running-project';

/** Past these limits, the call graph and naming conventions decide alone. */
const LIMITS = { ms: 180_000, methods: 2000, callsAtStart: 6 };

interface Watched {
  /** Several loaders may each have the class, and only one copy be in use. */
  types: Id[];
  /** `unclear` is a call from the project's own code, which the call graph shows, or very many at the start. */
  calls: Calls | 'unclear';
  count: number;
  /** The callers that were in a loop. While one still is, it may call again. */
  loops: Routine[];
  /** How often the class has been redefined. The first time drops the breakpoint. */
  swaps: number;
}

export class StartWatch implements RedefinitionListener {
  private readonly watched = new Map<string, Watched>();
  private requests: Request[] = [];
  private readonly probes = new Set<Request>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly project: RunningProject,
  ) {}

  /** Call before the application's first class is loaded. */
  async begin(): Promise<void> {
    await this.end();
    // A breakpoint would keep its class from being unloaded, and with it the last run's loader.
    await Promise.allSettled([...this.probes].map((probe) => probe.clear()));
    this.probes.clear();
    this.watched.clear();
    const names = [...this.base.classNames()];
    const packages = new Set(names.map(packageOf));
    const isTop = (name: string): boolean =>
      !packageOf(name) || (!packages.has(packageOf(name)) && isTop(packageOf(name)));
    const patterns = [
      ...[...packages].filter((name) => name && isTop(name)).map((name) => `${binaryName(name)}.*`),
      ...names.filter((name) => !/[/$]/.test(name)).flatMap((name) => [name, `${name}$*`]),
    ];
    this.requests = await Promise.all(
      patterns.map((pattern) =>
        this.target.jvm.on(EventKind.ClassPrepare, SuspendPolicy.Thread, [{ kind: 'classMatch', pattern }], (event) =>
          this.prepared(event),
        ),
      ),
    );
    this.target.redefinitionListeners.add(this);
    this.timer = setTimeout(() => void this.end(), LIMITS.ms).unref();
  }

  private async end(): Promise<void> {
    clearTimeout(this.timer);
    await Promise.allSettled(this.requests.splice(0).map((request) => request.clear()));
  }

  private async prepared({ type }: JdwpEvent): Promise<undefined> {
    const { jvm } = this.target;
    const owner = type && this.project.declared(type.signature.slice(1, -1));
    if (!owner) return;
    const probes = calledByLibraries(this.project, owner).map(async (method) => {
      const id = await jvm.method(type.id, method.name, method.descriptor);
      if (id === undefined) return;
      const key = keyOfRoutine({ owner, method });
      const watched: Watched = this.watched.get(key) ?? { types: [], calls: 'never', count: 0, loops: [], swaps: 0 };
      watched.types.push(type.id);
      const location = { typeTag: type.typeTag, type: type.id, method: id, index: 0n };
      const request: Promise<Request> = jvm.on(
        EventKind.Breakpoint,
        SuspendPolicy.Thread,
        [{ kind: 'location', location }],
        async (event) => {
          await this.called(watched, event.thread ?? NULL, isLifecycle(this.project, method));
          if (watched.calls === 'again' || watched.calls === 'unclear') await (await request).clear();
          return undefined;
        },
      );
      this.probes.add(await request);
      this.watched.set(key, watched);
    });
    await Promise.allSettled(probes);
    if (this.watched.size > LIMITS.methods) await this.end();
  }

  private async called(watched: Watched, thread: Id, countsDirectCalls: boolean): Promise<void> {
    const { jvm } = this.target;
    const [name, frames] = await Promise.all([jvm.jdwp.threadName(thread), jvm.jdwp.frames(thread)]);
    // A refresh repeats a part of the start.
    if (name === CALLS_THREAD) return void (watched.calls = watched.calls === 'never' ? 'atStart' : watched.calls);
    const classOf = ({ type }: Location): string => jvm.classes.get(type)?.name ?? '$$';
    const above = frames.slice(1).map(({ location }) => location);
    const [nearest] = above;
    const isBridged =
      !!nearest &&
      (await jvm.methods(nearest.type)).some(({ id, access }) => id === nearest.method && access & Access.Bridge);
    // Lambda classes, proxies and bridge methods only pass a call on.
    const callers = above.slice(isBridged ? 1 : 0).filter((location) => !classOf(location).includes('$$'));
    const isOwn = (location: Location): boolean => this.target.isProjectClass(classOf(location));
    const isAtStart = /^(main|restartedMain)$/.test(name) && /never|atStart/.test(watched.calls);
    const isDirect = !!callers[0] && isOwn(callers[0]);
    watched.count++;
    if (isDirect ? !countsDirectCalls : isAtStart && watched.count > LIMITS.callsAtStart) watched.calls = 'unclear';
    else if (!isAtStart || isDirect) watched.calls = watched.count > 1 ? 'again' : 'once';
    else {
      watched.calls = 'atStart';
      for (const caller of callers.filter(isOwn))
        watched.loops.push(...(await this.ifLooping(classOf(caller), caller)));
    }
  }

  private async ifLooping(className: string, location: Location): Promise<Routine[]> {
    const { jvm, frames } = this.target;
    const owner = this.project.type(className);
    const running = (await jvm.methods(location.type)).find(({ id }) => id === location.method);
    const method = owner?.methods.find(
      ({ name, descriptor }) => name === running?.name && descriptor === running.descriptor,
    );
    const loops = method?.code ? loopLines(method.code) : [];
    const line = (loops.length > 0 && (await frames.lineAt(location))) || 0;
    return owner && method && loops.some(([first, last]) => first <= line && line <= last) ? [{ owner, method }] : [];
  }

  async callsOf(routine: Routine, positionIn: (routine: Routine) => Promise<unknown>): Promise<Calls | undefined> {
    const watched = this.watched.get(keyOfRoutine(routine));
    if (!watched || watched.calls === 'unclear') return undefined;
    if (watched.calls === 'never' && watched.swaps > 1 && isLifecycle(this.project, routine.method)) return undefined;
    for (const caller of watched.calls === 'atStart' ? watched.loops : [])
      if ((await positionIn(caller)) !== 'nowhere') return 'again';
    return watched.calls;
  }

  /** The new code of a method has run, so it was not for the start alone. */
  ranAgain(key: string): void {
    const watched = this.watched.get(key);
    if (watched?.calls === 'atStart') watched.calls = 'again';
  }

  needsPause(): boolean {
    return false;
  }

  afterSwap(types: Id[]): Promise<void> {
    for (const watched of this.watched.values())
      if (watched.types.some((type) => types.includes(type))) watched.swaps++;
    return Promise.resolve();
  }
}
