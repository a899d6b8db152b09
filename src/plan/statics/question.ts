// The planner's question to the JVM about a static whose initializer has changed. jvm/swap/static-values.ts answers.
import type { Replay } from './replay';

/** Where the JVM has a static field. */
export interface Place {
  owner: string;
  name: string;
  descriptor: string;
  /** If set, the place is this field of the static's object. */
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
  /** All code only reads the field's object. */
  isOnlyRead: boolean;
  /** The same two facts for the fields of the objects in the static, as lists of `class.field`. */
  parts: { unassigned: string[]; onlyRead: string[] };
  /** The old initializer left a thread or a scheduled task running. */
  leavesThread: boolean;
  /** See `kindsOfObjects`. */
  kinds: string;
  /** The other statics that the old initializer used. Their objects do not count as part of this static. */
  inputs: { place: Place; isOnlyRead: boolean }[];
  /** A copy of the old initializer. It is safe to run if the inputs cannot be changed by it. */
  replay?: Replay;
  /** Nothing is lost unless the field's map has one of these keys. */
  keys?: string[];
}

/** The places in the form that HotSwapStatics.java takes. */
export const placesText = (places: Place[]): string =>
  places
    .map(({ owner, name, descriptor, part = '' }) => `${owner.replaceAll('/', '.')} ${name} ${descriptor} ${part}`)
    .join('\n');
