// Matches the closures of the new source with the old ones. In doubt it matches nothing: a held object then keeps its
// old code, which is better than running another closure's.
import type { Closure, Traits } from './closures';

/** A method or class in the JVM that implements a closure. A closure gets another when it captures something new. */
export interface ClosureVersion {
  owner: string;
  method?: { name: string; descriptor: string; isStatic: boolean };
  /** A lambda's captured variables by name, empty where unknown; or a class's capturing fields with their types. */
  captures: string[];
}

/** A closure with all its versions, the current one first. The history outlasts the closure's source, for an undo. */
export interface ClosureHistory {
  traits: Traits;
  live: boolean;
  versions: ClosureVersion[];
}

type Trait = Exclude<keyof Traits, 'shortLived'>;
interface Pass {
  by: Trait[];
  /** Pair in order even when the two sides differ in number; safe only between identical bodies. */
  partial?: boolean;
}

const AFTER_EDIT: Pass[] = [
  { by: ['signature', 'place', 'context', 'body'] },
  { by: ['signature', 'place', 'context'] },
  { by: ['signature', 'place', 'context', 'body'], partial: true },
  { by: ['signature', 'place', 'assignedTo'] },
  { by: ['signature', 'place', 'body'], partial: true },
  { by: ['signature', 'body'] },
];

/** The same text, compiled by two compilers. */
const SAME_TEXT: Pass[] = [{ by: ['place', 'line'] }, { by: ['line'] }, ...AFTER_EDIT, { by: ['place'] }];

function similarity(a: Traits, b: Traits): number {
  const other = new Set(b.body);
  return a.body.filter((token) => other.has(token)).length / (a.body.length + b.body.length + 1);
}

/** Whether pairing in order is at least as good as with any two exchanged, judged by the bodies. */
function orderHolds(old: Traits[], fresh: Traits[]): boolean {
  const scores = old.map((traits) => fresh.map((candidate) => similarity(traits, candidate)));
  const score = (a: number, b: number): number => scores[a]?.[b] ?? 0;
  return old.every((_, a) => old.every((_, b) => score(a, a) + score(b, b) >= score(a, b) + score(b, a)));
}

function groupBy<T extends { traits: Traits }>(items: T[], by: Trait[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    if ((by.includes('assignedTo') && !item.traits.assignedTo) || (by.includes('line') && !item.traits.line)) continue;
    const key = JSON.stringify([item.traits.type, ...by.map((trait) => item.traits[trait])]);
    groups.set(key, [...(groups.get(key) ?? []), item]);
  }
  return groups;
}

export function matchClosures(
  closures: Closure[],
  histories: ClosureHistory[],
  sameText: boolean,
): Map<Closure, ClosureHistory> {
  const matches = new Map<Closure, ClosureHistory>();
  const taken = new Set<ClosureHistory>();
  const traitsOf = (items: { traits: Traits }[]): Traits[] => items.map(({ traits }) => traits);
  for (const live of [true, false]) {
    for (const { by, partial } of sameText ? SAME_TEXT : AFTER_EDIT) {
      const candidates = groupBy(
        histories.filter((history) => history.live === live && !taken.has(history)),
        by,
      );
      for (const [key, fresh] of groupBy(
        closures.filter((closure) => !matches.has(closure)),
        by,
      )) {
        const old = candidates.get(key) ?? [];
        const evenly = old.length === fresh.length && (sameText || orderHolds(traitsOf(old), traitsOf(fresh)));
        if (!partial && !evenly) continue;
        fresh.forEach((closure, at) => {
          const history = old[at];
          if (!history) return;
          matches.set(closure, history);
          taken.add(history);
        });
      }
    }
  }
  return matches;
}
