// The debugger as the adapter sees it: it connects the parts, and notifies them of reloads.
import { binaryName, withoutReplacements } from '../classfile/names';
import { Edit } from '../compiler/edit';
import { codeLocation, type Id } from '../jdwp/codec';
import { EventKind, type Modifier, SuspendPolicy } from '../jdwp/events';
import type { Handler } from '../jvm/jvm';
import type { RedefinitionListener } from '../jvm/target';
import type { CompiledProject } from '../plan/inputs';
import { ExceptionBreakpoints } from './breakpoints/exceptions';
import { Hits } from './breakpoints/hits';
import { LineBreakpoints } from './breakpoints/lines';
import { MemberBreakpoints } from './breakpoints/members';
import { Calls } from './calls';
import { Completions } from './completions';
import { type Debuggee } from './debuggee';
import type { Display } from './display';
import { Evaluator } from './evaluator';
import { Objects } from './objects';
import { Sources } from './sources';
import { type Frame, Stacks } from './stacks';
import type { StepFilters } from './step-filters';
import { Stepping } from './stepping';
import { Threads } from './threads';
import { Types } from './types';
import { Variables } from './variables';

export class Debugger implements RedefinitionListener {
  private readonly types: Types;
  private readonly objects: Objects;
  readonly sources: Sources;
  readonly threads: Threads;
  readonly stacks: Stacks;
  readonly stepping: Stepping;
  readonly evaluator: Evaluator;
  readonly completions: Completions;
  readonly hits: Hits;
  readonly lines: LineBreakpoints;
  readonly members: MemberBreakpoints;
  readonly exceptions: ExceptionBreakpoints;

  constructor(
    private readonly debuggee: Debuggee,
    filters: StepFilters = {},
  ) {
    const types = (this.types = new Types(debuggee));
    const objects = (this.objects = new Objects(debuggee, types));
    const sources = (this.sources = new Sources(debuggee));
    const threads = (this.threads = new Threads(debuggee));
    const stacks = (this.stacks = new Stacks(debuggee, types, sources));
    const calls = new Calls(debuggee, threads);
    const evaluator = (this.evaluator = new Evaluator(debuggee, { objects, stacks, sources, calls }));
    this.stepping = new Stepping(debuggee, threads, stacks, types, filters);
    this.completions = new Completions(debuggee, evaluator);
    const hits = (this.hits = new Hits({ stacks, threads, evaluator }));
    this.lines = new LineBreakpoints(debuggee, { types, sources, hits });
    this.members = new MemberBreakpoints(debuggee, types, hits);
    this.exceptions = new ExceptionBreakpoints(debuggee, { types, threads, variables: this.variables(true) });
    threads.on('resumed', () => void (threads.stops.size === 0 && calls.unpin().catch(() => undefined)));
    threads.on('ended', (thread) => stacks.forget(thread));
    debuggee.target.redefinitionListeners.add(this);
  }

  /** If `frame` is given, objects get a `toString()` child, which is evaluated in that frame. */
  variables(passive: boolean, frame?: Frame, display: Display = {}): Variables {
    return new Variables(this.objects, passive, display, frame && ((object) => this.evaluator.textOf(frame, object)));
  }

  needsPause(): boolean {
    return !this.lines.isEmpty || !this.members.isEmpty || this.stepping.threadsInStep.length > 0;
  }

  async beforeSwap(types: Id[]): Promise<void> {
    await Promise.all([this.stacks.remember(types, [...this.threads.stops.keys()]), this.stepping.beforeSwap(types)]);
  }

  async afterSwap(types: Id[], incoming?: CompiledProject): Promise<void> {
    // The code base accepts the edit only after the program has gone on.
    const edited = incoming instanceof Edit ? incoming.units : undefined;
    this.types.forget(types);
    this.evaluator.forget();
    await Promise.all([
      this.lines.renewAll((path) => edited?.get(path) ?? this.debuggee.base.units.get(path), types),
      this.members.renew(types),
      this.stepping.afterSwap(),
    ]);
  }

  async dropped(types: Id[]): Promise<void> {
    this.types.forget(types);
    this.evaluator.forget();
    await Promise.all([this.lines.drop(types), this.members.renew(types)]);
    await this.afterReload();
  }

  /** Takes over the breakpoints of the debugger from before the process was restarted. */
  async adopt(earlier: Debugger): Promise<void> {
    this.hits.lastId = earlier.hits.lastId;
    await Promise.all([
      this.lines.adopt(earlier.lines),
      this.members.adopt(earlier.members),
      this.exceptions.set(earlier.exceptions.wanted),
    ]);
  }

  /** Call after every reload, even a failed one: a pending file's breakpoints depend on its saved text. */
  afterReload(): Promise<void> {
    return this.lines.renewAll((path) => this.debuggee.base.units.get(path));
  }

  async exceptionType(exception: Id): Promise<string> {
    return binaryName(withoutReplacements((await this.types.ofObject(exception)).name));
  }

  async stopOnEntry(mainClass: string): Promise<void> {
    const { jvm } = this.debuggee;
    const once: Modifier = { kind: 'count', count: 1 };
    const stop: Handler = ({ thread }) => (thread ? this.threads.hold(thread, { reason: 'entry' }) : undefined);
    const breakInMain: Handler = async ({ type }) => {
      if (!type) return undefined;
      const [main] = (await jvm.methods(type.id))
        .filter(({ name, descriptor }) => name === 'main' && /^\((\[Ljava\/lang\/String;)?\)V$/.test(descriptor))
        .sort((a, b) => b.descriptor.length - a.descriptor.length);
      if (!main) return undefined;
      const location = codeLocation(type.id, main.id);
      await jvm.on(EventKind.Breakpoint, SuspendPolicy.Thread, [{ kind: 'location', location }, once], stop);
      return undefined;
    };
    const inMainClass: Modifier = { kind: 'classMatch', pattern: mainClass };
    await jvm.on(EventKind.ClassPrepare, SuspendPolicy.Thread, [inMainClass, once], breakInMain);
  }

  /** Resumes all threads that this debugger has stopped. */
  async release(): Promise<void> {
    await Promise.allSettled([...this.threads.stops.keys()].map((thread) => this.threads.resume(thread)));
  }
}
