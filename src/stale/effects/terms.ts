// Symbolic values, and the conditions under which code is reached.
import { createHash } from 'node:crypto';
import type { MemberRef } from '../../classfile/model';

export interface Term {
  op: string;
  args: Term[];
  /** The source line in the outermost method. */
  line?: number;
  /** The class, for an object that the evaluated code creates. */
  made?: string;
  /** The field that the value was read from, or first stored in. */
  field?: string;
  /** For a lambda or a method reference. */
  closure?: { target: MemberRef; op: number; captures: Term[] };
}

export const term = (op: string, ...args: Term[]): Term => ({ op, args });
export const NOTHING = term('nothing');

const texts = new WeakMap<Term, string>();

/** Equal values have equal texts, and new objects differ by their fields. Call it only after the evaluation. */
export function textOf(value: Term): string {
  let text = texts.get(value);
  if (text === undefined) {
    text = `${value.op}${value.made ? `@${value.field ?? ''}` : ''}(${value.args.map(textOf).join()})`;
    if (text.length > 100) text = createHash('md5').update(text).digest('base64');
    texts.set(value, text);
  }
  return text;
}

/** The terms, and all that they are computed from. */
export function partsOf(terms: Term[], found = new Set<Term>()): Set<Term> {
  const open = [...terms];
  for (let next = open.pop(); next; next = open.pop()) {
    if (!found.has(next)) open.push(...next.args);
    found.add(next);
  }
  return found;
}

interface Outcome {
  test: Term;
  holds: boolean;
}

/** The ways to a point in the code, each as the outcomes of the tests on it. */
export type Path = Outcome[][];
export const ALWAYS: Path = [[]];
const MOST_WAYS = 8;

export const branch = (path: Path, test: Term, holds: boolean): Path => path.map((way) => [...way, { test, holds }]);

export const conditionOf = (path: Path): Term =>
  term('or', ...path.map((way) => term('and', ...way.map(({ test, holds }) => (holds ? test : term('not', test))))));

const startsWith = (way: Outcome[], start: Outcome[]): boolean =>
  start.every(({ test, holds }, at) => way[at]?.test === test && way[at].holds === holds);

/** Merges ways that differ only in their last outcome, so the code after an `if` has the path of the code before. */
export function joined(paths: Path[]): Path {
  const ways: Path = [];
  const add = (way: Outcome[]): void => {
    if (ways.some((other) => startsWith(way, other))) return;
    ways.splice(0, ways.length, ...ways.filter((other) => !startsWith(other, way)));
    const [start, last] = [way.slice(0, -1), way.at(-1)];
    const twin =
      last &&
      ways.find(
        (other) => other.length === way.length && startsWith(other, [...start, { ...last, holds: !last.holds }]),
      );
    if (twin) add(start);
    else ways.push(way);
  };
  paths.flat().forEach(add);
  return ways.length > MOST_WAYS ? branch(ALWAYS, conditionOf(ways), true) : ways;
}

/** The value that depends on which of the paths was taken. The tests that all paths share are left out. */
export function chosen(choices: { path: Path; value: Term }[]): Term {
  const [first] = choices;
  if (first && choices.every(({ value }) => value === first.value)) return first.value;
  const [some = [], ...others] = choices.flatMap(({ path }) => path);
  let shared = some.length;
  while (!others.every((way) => startsWith(way, some.slice(0, shared)))) shared--;
  return term(
    'either',
    ...choices.flatMap(({ path, value }) => [conditionOf(path.map((way) => way.slice(shared))), value]),
  );
}
