// The source text of an initializer's statements, to show the user what would run.
import type { Statement } from '../../classfile/statements';
import { linesOf } from '../../source/lines';
import { codeOnly } from '../../source/tokens';

/** A class file has no line for the end of a statement, so this looks for the line that closes its brackets. */
function lastLine(bare: string[], first: number, last: number, hasSemicolons: boolean): number {
  let depth = 0;
  for (let line = first; line <= bare.length; line++) {
    const text = bare[line - 1]?.trimEnd() ?? '';
    depth += (text.match(/[([{]/g)?.length ?? 0) - (text.match(/[)\]}]/g)?.length ?? 0);
    if (line >= last && depth <= 0 && (!hasSemicolons || /[;},]$/.test(text))) return line;
  }
  return last;
}

export function sourceOf(statements: Statement[], text: string, hasSemicolons: boolean): string {
  const [lines, bare] = [linesOf(text), linesOf(codeOnly(text))];
  const shown = new Set<number>();
  for (const { line, instructions } of statements) {
    // Kotlin numbers the lines of inlined functions from the end of the file on.
    const known = [line ?? [], ...instructions.map((marker) => (marker.kind === 'line' ? marker.line : []))]
      .flat()
      .filter((number) => number <= lines.length);
    if (known.length === 0) continue;
    const first = Math.min(...known);
    const last = lastLine(bare, first, Math.max(...known), hasSemicolons);
    for (let number = first; number <= last; number++) shown.add(number);
  }
  const chosen = [...shown].sort((a, b) => a - b).map((number) => lines[number - 1]?.trimEnd() ?? '');
  const indent = Math.min(...chosen.filter(Boolean).map((line) => line.search(/\S/)));
  return chosen.map((line) => line.slice(indent)).join('\n');
}
