// Splits a text into lines, and follows a line from one version of a text to another. Lines count from 1.

/** With the line ends that javac knows. */
export const linesOf = (text: string): string[] => text.split(/\r\n?|\n/);

export const lineAt = (text: string, offset: number): number => linesOf(text.slice(0, Math.max(0, offset))).length;

/** The lines from `start` up to `end`, counted from 0. */
interface Stretch {
  lines: string[];
  start: number;
  end: number;
}

/** The positions of the lines that occur only once in the stretch. A line of mere punctuation does not count. */
function uniqueLines({ lines, start, end }: Stretch): Map<string, number> {
  const places = new Map<string, number>();
  for (const [at, text] of lines.slice(start, end).entries()) places.set(text, places.has(text) ? -1 : start + at);
  return new Map([...places].filter(([text, at]) => at >= 0 && /\w/.test(text)));
}

/** From 0 for no word in common, to 1. */
function likeness(a: string, b: string): number {
  const [first, second] = [new Set(a.match(/\w+|\S/g)), new Set(b.match(/\w+|\S/g))];
  return [...first].filter((word) => second.has(word)).length / (new Set([...first, ...second]).size || 1);
}

/** Finds the new form of an edited line. For a deleted line, it gives the line that has taken its place. */
function mostAlike(old: Stretch, now: Stretch, at: number): number {
  const expected = now.start + at - old.start;
  const [best] = now.lines
    .slice(now.start, now.end)
    .map((text, offset) => ({ at: now.start + offset, score: likeness(old.lines[at] ?? '', text) }))
    .sort((a, b) => b.score - a.score || Math.abs(a.at - expected) - Math.abs(b.at - expected));
  return best?.at ?? now.start;
}

/** Narrows both stretches to what lies between the nearest lines that they share. */
function follow(old: Stretch, now: Stretch, at: number): number {
  const [inOld, inNow] = [uniqueLines(old), uniqueLines(now)];
  const shared = [...inOld].flatMap(([text, from]) => {
    const to = inNow.get(text);
    return to === undefined ? [] : { from, to };
  });
  const above = shared.findLast(({ from }) => from <= at);
  if (above?.from === at) return above.to;
  const below = shared.find(({ from, to }) => from > at && to > (above?.to ?? -1));
  if (above ?? below)
    return follow(
      { ...old, start: above ? above.from + 1 : old.start, end: below?.from ?? old.end },
      { ...now, start: above ? above.to + 1 : now.start, end: below?.to ?? now.end },
      at,
    );
  const copiesIn = ({ lines, start, end }: Stretch): number[] =>
    lines.slice(start, end).flatMap((text, offset) => (text === old.lines[at] ? start + offset : []));
  const [before, after] = [copiesIn(old), copiesIn(now)];
  return (before.length === after.length ? after[before.indexOf(at)] : undefined) ?? mostAlike(old, now, at);
}

/** The line of `to` that is most like a line of `from`, in text and in place. Indentation is ignored. */
export function nearestLine(from: string, to: string, line: number): number {
  if (from === to) return line;
  const whole = (text: string): Stretch => {
    const lines = linesOf(text).map((each) => each.trim());
    return { lines, start: 0, end: lines.length };
  };
  const [old, now] = [whole(from), whole(to)];
  // Kotlin numbers inlined code beyond the file's end.
  return line > old.end ? line : Math.min(follow(old, now, line - 1) + 1, now.end);
}

/** Undefined if `to` no longer has the line. An edited line keeps its number if the line count is the same. */
export function sameLine(from: string, to: string, line: number): number | undefined {
  const [old, now, nearest] = [linesOf(from), linesOf(to), nearestLine(from, to, line)];
  if (old[line - 1]?.trim() === now[nearest - 1]?.trim()) return nearest;
  return old.length === now.length ? line : undefined;
}
