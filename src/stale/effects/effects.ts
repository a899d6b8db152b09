// The effects of running a method, in a form in which two versions can be compared.
import type { Instruction, MemberRef } from '../../classfile/model';
import { partsOf, type Term, textOf } from './terms';

export interface Effect {
  /** `capture` is a variable that a closure takes with it. */
  kind: 'store' | 'call' | 'capture' | 'result';
  /** The field, the method, or the variable. */
  ref: Pick<MemberRef, 'owner' | 'name'>;
  /** The object that is changed, if it is known. */
  target?: Term;
  values: Term[];
  condition: Term;
  /** The effect changes only its target, so it does not count unless the target is kept. */
  isLocal?: boolean;
  /** The instruction of the outermost method that led to the effect. */
  instruction?: Instruction;
  line?: number;
}

export const termsOf = ({ target, values, condition }: Effect): Term[] => [
  ...(target ? [target] : []),
  ...values,
  condition,
];

/** Leaves out what is done to objects that are made and then dropped, such as the parts of a log line. */
export function lasting(effects: Effect[]): Effect[] {
  const kept = new Set(effects.filter(({ isLocal }) => !isLocal));
  const reached = new Set<Term>();
  for (let news = [...kept]; news.length > 0;) {
    partsOf(news.flatMap(termsOf), reached);
    news = effects.filter((effect) => !kept.has(effect) && effect.target && reached.has(effect.target));
    for (const effect of news) kept.add(effect);
  }
  return effects.filter((effect) => kept.has(effect));
}

const text = (effect: Effect): string => `${effect.kind} ${effect.ref.name} ${termsOf(effect).map(textOf).join(' ')}`;

function only(these: Effect[], those: Effect[]): Effect[] {
  const counts = new Map<string, number>();
  for (const key of those.map(text)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return these.filter((effect) => {
    const count = counts.get(text(effect)) ?? 0;
    counts.set(text(effect), count - 1);
    return count <= 0;
  });
}

export interface Difference {
  added: Effect[];
  removed: Effect[];
}

const UNORDERED = /^java\/util\/(concurrent\/Concurrent)?(Hash|Tree|Enum)(Map|Set)$/;

/** The order of calls on one object counts. A capture counts only if both versions capture the same variable. */
export function difference(before: Effect[], after: Effect[]): Difference {
  const [added, removed] = [only(after, before), only(before, after)];
  const counts = (effect: Effect, others: Effect[]): boolean =>
    effect.kind !== 'capture' || others.some(({ kind, ref }) => kind === 'capture' && ref.name === effect.ref.name);
  const found = {
    added: added.filter((effect) => counts(effect, removed)),
    removed: removed.filter((effect) => counts(effect, added)),
  };
  if (found.added.length + found.removed.length > 0) return found;
  const calls = (effects: Effect[]): Effect[] =>
    effects
      .filter(({ kind, target }) => kind === 'call' && !UNORDERED.test(target?.made ?? ''))
      .map((effect) => ({ effect, on: effect.target ? textOf(effect.target) : '' }))
      .sort((a, b) => a.on.localeCompare(b.on))
      .map(({ effect }) => effect);
  const order = calls(before).map(text);
  return { added: calls(after).filter((effect, at) => text(effect) !== order[at]), removed: [] };
}
