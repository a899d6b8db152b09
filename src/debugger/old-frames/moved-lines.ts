// Follows a statement from the text that a call runs to the text that the editor shows, through any number of edits.

/** The lines from `start` up to `end`, counted from 0. */
interface Stretch {
  lines: string[];
  start: number;
  end: number;
}

/** Where each text stands that the stretch has only once. Braces alone say too little. */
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

/** For a line that was itself edited. One that was deleted gives the line that has taken its place. */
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

/** Lines count from 1. Indentation is ignored. */
export function shownLine(running: string, shown: string, line: number): number {
  if (running === shown) return line;
  const whole = (text: string): Stretch => {
    const lines = text.split(/\r\n|\r|\n/).map((each) => each.trim());
    return { lines, start: 0, end: lines.length };
  };
  const [old, now] = [whole(running), whole(shown)];
  // Kotlin numbers inlined code beyond the file's end.
  return line > old.end ? line : Math.min(follow(old, now, line - 1) + 1, now.end);
}
