// Finds the lambda at a breakpoint's column. Class files have only line numbers, so lambdas are matched by their order:
// a method creates them in source order, whatever numbers the compiler has given them.
import type { ClassModel, Method } from '../../classfile/model';
import { withoutPackage } from '../../classfile/names';
import type { Declaration } from '../../compiler/javac';

export interface Position {
  line: number;
  column: number;
}

export interface Lambda {
  /** The enclosing classes, in the format of `Declaration.classPath`. */
  classPath: string;
  start: Position;
  bodyLine: number;
  /** The position after the lambda's last character. */
  end: Position;
}

const isBefore = (a: Position, b: Position): boolean => (a.line - b.line || a.column - b.column) < 0;

/** The lambdas of a source text, ordered by their start. */
export function lambdasIn(text: string, outline: Declaration[]): Lambda[] {
  const lineStarts = [0, ...[...text.matchAll(/\r\n?|\n/g)].map((end) => end.index + end[0].length)];
  const positionOf = (offset: number): Position => {
    const line = lineStarts.findLastIndex((start) => start <= offset);
    return { line: line + 1, column: offset - (lineStarts[line] ?? 0) + 1 };
  };
  return outline.flatMap(({ kind, classPath, from, end }, at) => {
    if (kind !== 'lambda') return [];
    const bodyLine = positionOf(outline[at + 1]?.from ?? from).line;
    return { classPath, start: positionOf(from), bodyLine, end: positionOf(end) };
  });
}

/** The innermost lambda that starts on this line and contains the column. */
export const lambdaAt = (lambdas: Lambda[], position: Position): Lambda | undefined =>
  lambdas.findLast(
    ({ start, end }) => start.line === position.line && !isBefore(position, start) && isBefore(position, end),
  );

export const linesOf = ({ code }: Method): number[] =>
  code?.instructions.flatMap((instruction) => (instruction.kind === 'line' ? instruction.line : [])) ?? [];

/** The lambda methods of a class, each before the lambdas nested in it. */
function lambdaMethodsOf({ name: owner, methods }: ClassModel): Method[] {
  const isLambda = ({ name }: Method): boolean => name.startsWith('lambda$');
  const found = new Set<Method>();
  const visit = ({ code }: Method): void => {
    for (const instruction of code?.instructions ?? []) {
      for (const argument of instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : []) {
        if (argument.kind !== 'handle' || argument.ref.owner !== owner) continue;
        const body = methods.find((method) => isLambda(method) && method.name === argument.ref.name);
        if (!body || found.has(body)) continue;
        found.add(body);
        visit(body);
      }
    }
  };
  methods.filter((method) => !isLambda(method) && method.name !== '$deserializeLambda$').forEach(visit);
  return [...found];
}

/**
 * The names of the methods of `type` that hold this lambda's body. If they cannot be matched, as when the compiler
 * has made a lambda for a method reference, this returns all lambda methods on the same lines.
 */
export function methodsFor(lambda: Lambda, all: Lambda[], type: ClassModel): string[] {
  const classPath = withoutPackage(type.name).replace(/\$\d+/g, '$');
  if (classPath !== lambda.classPath) return [];
  const isWithin = (line: number): boolean => line >= lambda.start.line && line <= lambda.end.line;
  const written = all.filter(
    (other) => other.classPath === classPath && isWithin(other.bodyLine) && isWithin(other.end.line),
  );
  const compiled = lambdaMethodsOf(type)
    .filter((method) => linesOf(method).length > 0 && linesOf(method).every(isWithin))
    .map(({ name }) => name);
  const at = written.indexOf(lambda);
  return compiled.length === written.length ? compiled.slice(at, at + 1) : compiled;
}

/** The names of the lambdas' methods that start on this line, and so are not the line's own code. */
export const methodsStartingOn = (line: number, all: Lambda[], type: ClassModel): string[] =>
  all.filter(({ start }) => start.line === line).flatMap((lambda) => methodsFor(lambda, all, type));
