// Pairs each added member with the removed one that it replaces. Two fields match if the same code sets them, since a
// fresh start would then have given the new field the old one's value. In doubt nothing is paired.
import { supertypes, type View } from '../../analysis/resolution';
import {
  Access,
  type Field,
  has,
  isStatic,
  isVirtual,
  type Member,
  type Method,
  selectorOf,
} from '../../classfile/model';
import type { Unmatched, Occurrence, CodeText } from './uses';

export interface Pair<T extends Member> {
  from: Unmatched<T>;
  to: Unmatched<T>;
}

const shared = (these: string[], those: string[]): number =>
  [...new Set(these)].filter((key) => those.includes(key)).length;

const positionOf = ({ owner, member }: Unmatched): number =>
  (member.descriptor.startsWith('(') ? owner.methods : owner.fields).findIndex((candidate) => candidate === member);

/** Takes the best pairs first, and among equals those that keep their place in the class. */
function choose<T extends Member>(
  gone: Unmatched<T>[],
  added: Unmatched<T>[],
  score: (pair: Pair<T>) => number | undefined,
  mayShare: (pair: Pair<T>, other: Pair<T>) => boolean = () => false,
): Pair<T>[] {
  const scored = gone.flatMap((from) =>
    added.flatMap((to) => {
      const points = isStatic(from.member) === isStatic(to.member) ? score({ from, to }) : undefined;
      const distance = Math.abs(positionOf(from) - positionOf(to));
      return points === undefined ? [] : [{ from, to, points, distance }];
    }),
  );
  const chosen: Pair<T>[] = [];
  for (const pair of scored.sort((a, b) => b.points - a.points || a.distance - b.distance)) {
    const rivals = chosen.filter(({ from, to }) => from === pair.from || to === pair.to);
    if (rivals.every((other) => mayShare(pair, other))) chosen.push(pair);
  }
  return chosen;
}

const isMove = ({ from, to }: Pair<Member>): boolean => from.owner.name !== to.owner.name;
const keepsName = ({ from, to }: Pair<Member>): boolean => from.member.name === to.member.name;
const plainName = ({ name }: Method): string => name.replace(/^(lambda|access)\$.*/, '$1');

export const keepsBody = ({ from, to }: Pair<Method>, codeText: CodeText): boolean =>
  codeText.ofBody(from.member) === codeText.ofBody(to.member);

export function matchMethods(
  gone: Unmatched<Method>[],
  added: Unmatched<Method>[],
  codeText: CodeText,
): Pair<Method>[] {
  const texts = ({ uses }: Unmatched): string[] =>
    uses.map(({ within, text }) => `${codeText.changedNames.has(within.name) ? '*' : plainName(within)} ${text}`);
  const pairs = choose(gone, added, (pair) => {
    const { from, to } = pair;
    if (from.member.descriptor !== to.member.descriptor || !from.member.code !== !to.member.code) return undefined;
    if (isMove(pair) && !isStatic(to.member)) return undefined;
    const calls = shared(texts(from), texts(to));
    const isSame = keepsBody(pair, codeText);
    const contradicts = calls === 0 && from.uses.length > 0 && to.uses.length > 0;
    if (isMove(pair) && !keepsName(pair) ? calls === 0 || !isSame : calls === 0 && (!isSame || contradicts))
      return undefined;
    return 4 * calls + 2 * Number(isSame) + Number(keepsName(pair));
  });
  // An override is renamed with the method that it overrides, though no code may name it.
  const text = ({ from, to }: Pair<Method>): string => `${selectorOf(from.member)} ${selectorOf(to.member)}`;
  const renamings = new Set(pairs.filter(({ from, to }) => isVirtual(to.member) && from.uses.length > 0).map(text));
  const overrides = choose(gone, added, (pair) => (!isMove(pair) && renamings.has(text(pair)) ? 0 : undefined));
  return [
    ...overrides,
    ...pairs.filter(({ from, to }) => !overrides.some((other) => other.from === from || other.to === to)),
  ];
}

export interface FieldMatches {
  pairs: Pair<Field>[];
  /** Pairs that look like a rename or a move, and are not certain. */
  uncertain: Pair<Field>[];
}

export function matchFields(
  gone: Unmatched<Field>[],
  added: Unmatched<Field>[],
  methods: Pair<Method>[],
  codeText: CodeText,
  views: View[],
): FieldMatches {
  const newNames = new Map(methods.map(({ from, to }) => [from.member, to.member.name]));
  const place = ({ within }: Occurrence): string => newNames.get(within) ?? plainName(within);
  const texts = ({ uses }: Unmatched, writes: boolean): string[] =>
    uses.filter((use) => use.writes === writes).map((use) => `${place(use)} ${use.text}`);
  const starts = ({ initializer }: Unmatched): string[] =>
    initializer.map(({ instructions }) => codeText.of(instructions));
  const isA = (a: Unmatched, b: Unmatched): boolean =>
    views.some((view) => supertypes(view, a.owner.name).has(b.owner.name));

  const score = (pair: Pair<Field>): number | undefined => {
    const { from, to } = pair;
    const [was, is] = [from.member, to.member];
    if (has(was, Access.Enum) !== has(is, Access.Enum)) return undefined;
    if (!isMove(pair) && keepsName(pair)) return Infinity;
    if (isMove(pair) && (was.descriptor !== is.descriptor || (!isStatic(is) && !isA(from, to) && !isA(to, from))))
      return undefined;
    const [oldStarts, newStarts] = [new Set(starts(from)), new Set(starts(to))];
    const startsAlike = oldStarts.size === newStarts.size && [...oldStarts].every((start) => newStarts.has(start));
    const [writes, reads] = [shared(texts(from, true), texts(to, true)), shared(texts(from, false), texts(to, false))];
    const places = shared(from.uses.map(place), to.uses.map(place));
    const oldWrites = new Set(texts(from, true)).size;
    const isUnused = from.uses.length + to.uses.length === 0 && !has(is, Access.Enum);
    const isAlike =
      oldWrites > 0
        ? 2 * writes >= oldWrites
        : keepsName(pair) ||
          (isUnused
            ? !isMove(pair) && positionOf(from) === positionOf(to)
            : places > 0 && (reads > 0 || was.descriptor === is.descriptor));
    // A renamed collection of another kind matches if the code fills it as before.
    const isRemade =
      !isMove(pair) && writes > 0 && /^Ljava\/util\//.test(was.descriptor) && /^Ljava\/util\//.test(is.descriptor);
    if (!isAlike || !(startsAlike || isRemade)) return undefined;
    const exact = ({ initializer }: Unmatched): string[] =>
      initializer.map(({ instructions }) => codeText.exactly(instructions));
    return (
      4 * (writes + shared(exact(from), exact(to))) +
      2 * reads +
      places +
      8 * Number(keepsName(pair)) +
      Number(was.descriptor === is.descriptor)
    );
  };
  // A field may be pulled up from several classes, or pushed down into several.
  const pairs = choose(
    gone,
    added,
    score,
    (a, b) =>
      [a, b].every((pair) => isMove(pair) && !isStatic(pair.to.member)) &&
      (a.from.owner !== b.from.owner || a.to.owner !== b.to.owner),
  );

  const writers = ({ uses }: Unmatched): string[] =>
    uses
      .filter(({ writes }) => writes)
      .map((use) => (codeText.changedNames.has(use.within.name) ? use.within.descriptor : place(use)));
  const uncertain = gone
    .filter((from) => !pairs.some((pair) => pair.from === from))
    .flatMap((from) => {
      const free = added.filter((to) => !pairs.some((pair) => pair.to === to));
      const to = free.find(
        (candidate) =>
          shared(writers(from), writers(candidate)) > 0 &&
          (candidate.owner.name === from.owner.name || candidate.member.descriptor === from.member.descriptor),
      );
      return to ? [{ from, to }] : [];
    });
  return { pairs, uncertain };
}
