import { expect, test } from 'vitest';
import { nearestLine, sameLine } from '../../src/source/lines';

/** Lines are set off by `|`, and `>` marks the one with the arrow. */
test.each([
  ['lines added above and below', 'a();|>b();|c();', 'x();|a();|y();|>b();|c();|z();'],
  ['a line moved from below to above', 'a();|>b();|c();', 'c();|a();|>b();'],
  ['the line edited, with another added', 'a();|>int n = sum(1);|c();', 'a();|log(x);|>int n = sum(2);|c();'],
  ['the line deleted', 'a();|>b();|c();', 'x();|a();|>c();'],
  ['the second of two equal lines', 'a();|n++;|>n++;|c();', 'a();|x();|n++;|y();|>n++;|c();'],
  ['a brace', 'f() {|a();|>}|g() {|b();|}', 'e() {|}|f() {|a();|x();|>}|g() {|b();|}'],
  ['the line wrapped in a block', 'a();|>b();|c();', 'a();|try {|>  b();|} finally {|}|c();'],
  ['its method moved', 'f() {|>return 1;|}|g() {|return 1;|}', 'g() {|return 1;|}|f() {|>return 1;|}'],
])('the arrow follows its statement with %s', (_, running, shown) => {
  const arrowIn = (text: string) => text.split('|').findIndex((line) => line.startsWith('>')) + 1;
  const textOf = (text: string) => text.replace('>', '').replaceAll('|', '\n');
  expect(nearestLine(textOf(running), textOf(shown), arrowIn(running))).toBe(arrowIn(shown));
});

test.each([
  ['is between two edits', 'a|b|c', 'x|a|b|y|c', 2, 3],
  ['was edited in place', 'a|b|c', 'a|B|c', 2, 2],
  ['was deleted', 'a|b|c', 'a|c', 2, undefined],
  ['was edited, with another added', 'a|b|c', 'a|x|B|c', 2, undefined],
])('a breakpoint or a warning on a line that %s', (_, from, to, line, expected) =>
  expect(sameLine(from.replaceAll('|', '\r\n'), to.replaceAll('|', '\n'), line)).toBe(expected),
);
