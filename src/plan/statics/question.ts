// What the planner asks the JVM about a static whose initializer has changed. jvm/swap/static-values.ts answers.
import type { Replay } from './replay';

/** Where the JVM has a static field. */
export interface Place {
  owner: string;
  name: string;
  descriptor: string;
  /** What is meant is this field of the static's object. */
  part?: string;
}

export interface StaticQuestion {
  /** The class that declares the field, and the field's name in the source. */
  host: string;
  name: string;
  place: Place;
  isFinal: boolean;
  /** Some code besides the initializer assigns the field. */
  isReassigned: boolean;
  /** No code does more with its object than read that. */
  isOnlyRead: boolean;
  /** The same two facts for the fields of the objects in it. Each is a class, a dot and a name: those never assigned again, and those only read from. */
  parts: { unassigned: string[]; onlyRead: string[] };
  /** The old initializer left a thread or a scheduled task running. */
  leavesThread: boolean;
  /** See `kindsOfObjects`. */
  kinds: string;
  /** The other statics that the old initializer used. Their objects are not this one's. */
  inputs: { place: Place; isOnlyRead: boolean }[];
  /** A copy of the old initializer. It is safe to run if the inputs cannot be changed by it. */
  replay?: Replay;
  /** Nothing is lost unless the field's map has one of these keys. */
  keys?: string[];
}

/** As HotSwapStatics.java takes them. */
export const placesText = (places: Place[]): string =>
  places
    .map(({ owner, name, descriptor, part = '' }) => `${owner.replaceAll('/', '.')} ${name} ${descriptor} ${part}`)
    .join('\n');
