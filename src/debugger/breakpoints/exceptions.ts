import { NULL } from '../../jdwp/codec';
import { EventKind, type JdwpEvent, SuspendPolicy } from '../../jdwp/events';
import type { Request } from '../../jvm/jvm';
import { type Debuggee, isJdkClass, isNamed } from '../debuggee';
import type { Threads } from '../threads';
import type { Types } from '../types';
import type { Variables } from '../variables';

/** The exception classes to stop for, with their subclasses. An empty list means all, and undefined means none. */
export interface WantedExceptions {
  caught?: string[];
  uncaught?: string[];
}

export class ExceptionBreakpoints {
  private request: Request | undefined;
  wanted: WantedExceptions = {};

  constructor(
    private readonly debuggee: Debuggee,
    private readonly parts: { types: Types; threads: Threads; variables: Variables },
  ) {}

  async set(wanted: WantedExceptions): Promise<void> {
    const [caught, uncaught] = [!!wanted.caught, !!wanted.uncaught];
    const { request: old, debuggee } = this;
    this.wanted = wanted;
    await old?.clear();
    const modifiers = [{ kind: 'exception', caught, uncaught } as const];
    this.request =
      caught || uncaught
        ? await debuggee.jvm.on(EventKind.Exception, SuspendPolicy.Thread, modifiers, (event) => this.thrown(event))
        : undefined;
  }

  /** The JDK throws and catches many exceptions of its own, as in loading any class. */
  private async thrown({ thread, location, catchLocation, exception = NULL }: JdwpEvent): Promise<'hold' | undefined> {
    const { types, threads, variables } = this.parts;
    if (!thread || !location || threads.isOurs(thread)) return undefined;
    const uncaught = !catchLocation?.type;
    const names = this.wanted[uncaught ? 'uncaught' : 'caught'] ?? [];
    if (names.length > 0) {
      const classes = await types.withSuperclasses(await types.ofObject(exception));
      if (!classes.some(({ name }) => names.some((given) => isNamed(name, given)))) return undefined;
    }
    const ends = await Promise.all([location, catchLocation].map((end) => types.get(end?.type || location.type)));
    if (!uncaught && ends.every(({ name }) => isJdkClass(name))) return undefined;
    const { text } = await variables.of('', { tag: 'L', bits: exception });
    return threads.hold(thread, { reason: 'exception', text: text.replace(/ #\d+$/, ''), exception, uncaught });
  }
}
