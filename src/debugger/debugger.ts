// The debugger as the adapter sees it: its parts, and what they have to do about a reload.
import { binaryName } from '../classfile/names';
import { type Id, NULL } from '../jdwp/codec';
import { EventKind, type JdwpEvent, SuspendPolicy } from '../jdwp/events';
import { Inspect } from '../jdwp/inspect';
import type { Request } from '../jvm/jvm';
import type { SwapListener } from '../jvm/target';
import { Breakpoints } from './breakpoints';
import { Calls } from './calls';
import { type Debuggee, isJdkClass } from './debuggee';
import { Evaluator } from './evaluator';
import { Objects } from './objects';
import { Sources } from './sources';
import { Stacks } from './stacks';
import { Stepping } from './stepping';
import { Threads } from './threads';
import { Types } from './types';
import { Variables } from './variables';

export class Debugger implements SwapListener {
  private readonly debuggee: Debuggee;
  private readonly types: Types;
  private readonly objects: Objects;
  private exceptionRequest: Request | undefined;
  private exceptions: [caught: boolean, uncaught: boolean] = [false, false];
  readonly sources: Sources;
  readonly threads: Threads;
  readonly stacks: Stacks;
  readonly stepping: Stepping;
  readonly evaluator: Evaluator;
  readonly breakpoints: Breakpoints;

  constructor(given: Omit<Debuggee, 'inspect' | 'jvm'>) {
    const { jvm } = given.target;
    const debuggee = (this.debuggee = { ...given, jvm, inspect: new Inspect(jvm.jdwp.connection) });
    const types = (this.types = new Types(debuggee));
    const objects = (this.objects = new Objects(debuggee, types));
    const sources = (this.sources = new Sources(debuggee));
    const threads = (this.threads = new Threads(debuggee));
    const stacks = (this.stacks = new Stacks(debuggee, types));
    const calls = new Calls(debuggee, threads);
    const evaluator = (this.evaluator = new Evaluator(debuggee, { objects, stacks, sources, calls }));
    this.stepping = new Stepping(debuggee, threads, stacks);
    this.breakpoints = new Breakpoints(debuggee, { types, sources, stacks, threads, evaluator });
    threads.on('resumed', () => void (threads.stops.size === 0 && calls.unpin().catch(() => undefined)));
    threads.on('ended', (thread) => stacks.forget(thread));
    given.target.swapListeners.add(this);
  }

  variables(passive: boolean): Variables {
    return new Variables(this.debuggee, this.objects, passive);
  }

  needsPause(): boolean {
    return !this.breakpoints.isEmpty;
  }

  async beforeSwap(types: Id[]): Promise<void> {
    await Promise.allSettled([...this.threads.stops.keys()].map((thread) => this.stacks.remember(thread, types)));
  }

  async afterSwap(types: Id[]): Promise<void> {
    this.types.forget(types);
    this.evaluator.forget();
    await this.breakpoints.renewAll((path) => this.debuggee.base.incoming(path), types);
  }

  async dropped(types: Id[]): Promise<void> {
    this.types.forget(types);
    this.evaluator.forget();
    await this.breakpoints.drop(types);
    await this.afterReload();
  }

  /** Carries on with the breakpoints of the debugger that the program had before its process was restarted. */
  async adopt(earlier: Debugger): Promise<void> {
    await Promise.all([this.breakpoints.adopt(earlier.breakpoints), this.breakOnExceptions(...earlier.exceptions)]);
  }

  /** After every reload, since a pending file's breakpoints depend on how far its saved text has moved. */
  afterReload(): Promise<void> {
    return this.breakpoints.renewAll((path) => this.debuggee.base.units.get(path));
  }

  async breakOnExceptions(caught: boolean, uncaught: boolean): Promise<void> {
    this.exceptions = [caught, uncaught];
    await this.exceptionRequest?.clear();
    const modifiers = [{ kind: 'exception', caught, uncaught } as const];
    this.exceptionRequest =
      caught || uncaught
        ? await this.debuggee.jvm.on(EventKind.Exception, SuspendPolicy.Thread, modifiers, (event) =>
            this.thrown(event),
          )
        : undefined;
  }

  /** The JDK throws and catches many exceptions of its own, as in loading any class. */
  private async thrown({ thread, location, catchLocation, exception = NULL }: JdwpEvent): Promise<'hold' | undefined> {
    if (!thread || !location || this.threads.isOurs(thread)) return undefined;
    const uncaught = !catchLocation?.type;
    const ends = await Promise.all([location, catchLocation].map((end) => this.types.get(end?.type || location.type)));
    if (!uncaught && ends.every(({ name }) => isJdkClass(name))) return undefined;
    const { text } = await this.variables(true).of('', { tag: 'L', bits: exception });
    return this.threads.hold(thread, { reason: 'exception', text: text.replace(/ #\d+$/, ''), exception, uncaught });
  }

  async exceptionType(exception: Id): Promise<string> {
    return binaryName((await this.types.ofObject(exception)).name);
  }

  async stopOnEntry(mainClass: string): Promise<void> {
    const { jvm } = this.debuggee;
    await jvm.on(
      EventKind.ClassPrepare,
      SuspendPolicy.Thread,
      [
        { kind: 'classMatch', pattern: mainClass },
        { kind: 'count', count: 1 },
      ],
      async ({ type }) => {
        const mains = type
          ? (await jvm.methods(type.id)).filter(
              ({ name, descriptor }) => name === 'main' && /^\((\[Ljava\/lang\/String;)?\)V$/.test(descriptor),
            )
          : [];
        const [main] = mains.sort((a, b) => b.descriptor.length - a.descriptor.length);
        if (!type || !main) return undefined;
        const location = { typeTag: type.typeTag, type: type.id, method: main.id, index: 0n };
        await jvm.on(
          EventKind.Breakpoint,
          SuspendPolicy.Thread,
          [
            { kind: 'location', location },
            { kind: 'count', count: 1 },
          ],
          ({ thread }) => (thread ? this.threads.hold(thread, { reason: 'entry' }) : undefined),
        );
        return undefined;
      },
    );
  }

  /** Lets every thread go that we hold. */
  async release(): Promise<void> {
    await Promise.allSettled([...this.threads.stops.keys()].map((thread) => this.threads.resume(thread)));
  }
}
