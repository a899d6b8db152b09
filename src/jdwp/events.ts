// The Event and EventRequest command sets.
import type { DataReader, DataWriter, Id, Location } from './codec';
import { ConnectionError } from './errors';

export const EventKind = {
  Step: 1, Breakpoint: 2, Exception: 4, ThreadStart: 6, ThreadDeath: 7, ClassPrepare: 8, FieldAccess: 20,
  FieldModification: 21, VmStart: 90, VmDeath: 99,
} as const; // prettier-ignore
export const SuspendPolicy = { None: 0, Thread: 1, All: 2 } as const;
export const StepDepth = { into: 0, over: 1, out: 2 } as const;

export interface ListedClass {
  typeTag: number;
  id: Id;
  signature: string;
  status: number;
}

/** The kind of an event decides which of the optional parts it has. */
export interface JdwpEvent {
  kind: number;
  request: number;
  thread?: Id;
  location?: Location;
  type?: ListedClass;
  exception?: Id;
  /** The location's type is null for an uncaught exception. */
  catchLocation?: Location;
  /** The raw bytes after the thread and the location. */
  tail: Buffer;
}

export interface EventSet {
  suspendPolicy: number;
  events: JdwpEvent[];
}

export type Modifier =
  | { kind: 'count'; count: number }
  | { kind: 'thread'; thread: Id }
  | { kind: 'classMatch' | 'classExclude'; pattern: string }
  | { kind: 'location'; location: Location }
  | { kind: 'exception'; caught: boolean; uncaught: boolean }
  | { kind: 'field'; type: Id; field: Id }
  | { kind: 'step'; thread: Id; depth: number; byInstruction?: boolean }
  | { kind: 'platformThreads' };

export const ModifierKind = {
  count: 1, thread: 3, classMatch: 5, classExclude: 6, location: 7, exception: 8, field: 9, step: 10, platformThreads: 13,
} as const; // prettier-ignore
const StepSize = { instruction: 0, line: 1 } as const;

export function writeModifier(w: DataWriter, modifier: Modifier): void {
  w.byte(ModifierKind[modifier.kind]);
  if (modifier.kind === 'count') w.int(modifier.count);
  else if (modifier.kind === 'thread') w.id('object', modifier.thread);
  else if (modifier.kind === 'location') w.location(modifier.location);
  else if (modifier.kind === 'exception')
    w.id('type', 0n).byte(Number(modifier.caught)).byte(Number(modifier.uncaught));
  else if (modifier.kind === 'field') w.id('type', modifier.type).id('field', modifier.field);
  else if (modifier.kind === 'step')
    w.id('object', modifier.thread)
      .int(StepSize[modifier.byInstruction ? 'instruction' : 'line'])
      .int(modifier.depth);
  else if (modifier.kind !== 'platformThreads') w.string(modifier.pattern);
}

export const readListedClass = (r: DataReader): ListedClass => ({
  typeTag: r.byte(),
  id: r.id('type'),
  signature: r.string(),
  status: r.int(),
});

/**
 * The parts of each kind of event: thread, location, prepared class, exception, value, string, a long number, and a
 * field. We ask for few kinds ourselves, but a debugger that shares the connection may ask for any.
 */
const LAYOUTS: Record<number, string> = {
  1: 'tl', 2: 'tl', 4: 'tlx', 6: 't', 7: 't', 8: 'tc', 9: 's', 20: 'tlfv', 21: 'tlfvv', 40: 'tl', 41: 'tl', 42: 'tlv',
  43: 'tvL', 44: 'tvL', 45: 'tvLn', 46: 'tvLb', 90: 't', 99: '',
}; // prettier-ignore

function readEvent(r: DataReader): JdwpEvent {
  const [kind, request] = [r.byte(), r.int()];
  const layout = LAYOUTS[kind];
  if (layout === undefined) throw new ConnectionError('not-jdwp', `The JVM sent an event of the unknown kind ${kind}.`);
  const event: Omit<JdwpEvent, 'tail'> = { kind, request };
  if (layout.includes('t')) event.thread = r.id('object');
  if (layout.includes('l')) event.location = r.location();
  const tail = r.spanOf(() => {
    for (const part of layout) {
      if (part === 'c') event.type = readListedClass(r);
      else if (part === 'x') [event.exception, event.catchLocation] = [r.value().bits, r.location()];
      else if (part === 'f') void [r.byte(), r.id('type'), r.id('field')];
      else if (part === 'v') r.value();
      else if (part === 'L') r.location();
      else if (part === 's') r.string();
      else if (part === 'n' || part === 'b') r.bytes(part === 'n' ? 8 : 1);
    }
  });
  return { ...event, tail };
}

export const readEventSet = (r: DataReader): EventSet => ({
  suspendPolicy: r.byte(),
  events: r.list(() => readEvent(r)),
});

export function writeEventSet(w: DataWriter, { suspendPolicy, events }: EventSet): void {
  w.byte(suspendPolicy).list(events, ({ kind, request, thread, location, tail }) => {
    w.byte(kind).int(request);
    if (thread !== undefined) w.id('object', thread);
    if (location) w.location(location);
    w.raw(tail);
  });
}
