// The Event and EventRequest command sets.
import type { DataReader, DataWriter, Id, Location } from './codec';
import { ConnectionError } from './errors';

export const EventKind = { Breakpoint: 2, ClassPrepare: 8, VmStart: 90, VmDeath: 99 } as const;
export const SuspendPolicy = { None: 0, Thread: 1, All: 2 } as const;

export interface ListedClass {
  typeTag: number;
  id: Id;
  signature: string;
  status: number;
}

export type JdwpEvent = { request: number } & (
  | { kind: 'vmStart'; thread: Id }
  | { kind: 'vmDeath' }
  | { kind: 'breakpoint'; thread: Id; location: Location }
  | { kind: 'classPrepare'; thread: Id; type: ListedClass }
);

export interface EventSet {
  suspendPolicy: number;
  events: JdwpEvent[];
}

export type Modifier =
  | { kind: 'thread'; thread: Id }
  | { kind: 'classMatch'; pattern: string }
  | { kind: 'location'; location: Location };

export function writeModifier(w: DataWriter, modifier: Modifier): void {
  if (modifier.kind === 'thread') w.byte(3).id('object', modifier.thread);
  else if (modifier.kind === 'classMatch') w.byte(5).string(modifier.pattern);
  else w.byte(7).location(modifier.location);
}

export const readListedClass = (r: DataReader): ListedClass => ({
  typeTag: r.byte(),
  id: r.id('type'),
  signature: r.string(),
  status: r.int(),
});

function readEvent(r: DataReader): JdwpEvent {
  const [kind, request] = [r.byte(), r.int()];
  switch (kind) {
    case EventKind.VmStart:
      return { kind: 'vmStart', request, thread: r.id('object') };
    case EventKind.VmDeath:
      return { kind: 'vmDeath', request };
    case EventKind.Breakpoint:
      return { kind: 'breakpoint', request, thread: r.id('object'), location: r.location() };
    case EventKind.ClassPrepare:
      return { kind: 'classPrepare', request, thread: r.id('object'), type: readListedClass(r) };
    default:
      throw new ConnectionError('not-jdwp', `The JVM sent an event of kind ${kind}, which was not asked for.`);
  }
}

export const readEventSet = (r: DataReader): EventSet => ({ suspendPolicy: r.byte(), events: r.list(() => readEvent(r)) });
