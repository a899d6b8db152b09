// Turns compile errors, and findings in class files, into diagnostics on the exact place in the source.
import { findMember, firstLine } from '../../classfile/model';
import { parameterTypes, withoutPackage } from '../../classfile/names';
import { readClass } from '../../classfile/read-class';
import type { CodeBase } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import type { CompileError, Declaration } from '../../compiler/javac';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { type Diagnostic, type Finding } from '../../diagnostics/diagnostic';
import { linesOf } from '../../source/lines';

type Place = Pick<Diagnostic, 'line' | 'column' | 'endColumn'>;

function placeAt(text: string, start: number, end: number): Place {
  const lines = linesOf(text.slice(0, start));
  const column = (lines.at(-1)?.length ?? 0) + 1;
  const [onLine = ''] = linesOf(text.slice(start, Math.max(end, start + 1)));
  return { line: lines.length, column, endColumn: column + onLine.length };
}

function wholeLine(text: string, line: number): Place {
  const content = linesOf(text)[line - 1] ?? '';
  return { line, column: content.length - content.trimStart().length + 1, endColumn: content.trimEnd().length + 1 };
}

export function compileDiagnostics(errors: CompileError[], texts: Map<string, string>): Diagnostic[] {
  return errors.map(({ path, start, end, message }) => {
    const file = path || ([...texts.keys()][0] ?? '');
    const text = texts.get(file) ?? '';
    // For a member access, javac points at the dot.
    const place = placeAt(text, text[start] === '.' ? start + 1 : start, end);
    return { file, ...place, ...say.compileError(message) };
  });
}

function placeOf(finding: Finding, text: string, outline: Declaration[]): Place {
  if (finding.line) return wholeLine(text, finding.line);
  const classPath = withoutPackage(finding.className).replace(/\$\d+/g, '$');
  const inClass = outline.filter((declaration) => declaration.classPath === classPath);
  const { member } = finding;
  const named = inClass.filter(
    ({ kind, name }) => name === member?.name && kind === (member.descriptor.startsWith('(') ? 'method' : 'field'),
  );
  const types = member ? parameterTypes(member.descriptor) : [];
  // Overloads are told apart by their parameter count, and then by the type names in their text.
  const score = ({ parameters, from, end }: Declaration): number => {
    const [head = ''] = text.slice(from, end).split(')', 1);
    return (
      (parameters === types.length ? 100 : 0) +
      types.filter((type) => head.includes(/([^/$]+);$/.exec(type)?.[1] ?? PRIMITIVES[type.at(-1) ?? ''] ?? '')).length
    );
  };
  const declaration =
    named.sort((a, b) => score(b) - score(a))[0] ??
    inClass.find(({ kind, name }) => kind === 'class' && name) ??
    outline.findLast((other) => other.kind === 'class' && other.name && classPath.startsWith(`${other.classPath}$`));
  if (!declaration) return wholeLine(text, 1);
  const name = declaration.name === '<init>' ? (classPath.split('$').at(-1) ?? '') : declaration.name;
  const follows = declaration.kind === 'field' ? '(?=\\s*(?:[=;,([{}]|$))' : '(?![\\w$])';
  const found = text
    .slice(declaration.from, declaration.end)
    .search(new RegExp(`(?<![\\w$])${name.replaceAll('$', '\\$')}${follows}`));
  const start = declaration.from + Math.max(0, found);
  return placeAt(text, start, start + name.length);
}

const PRIMITIVES: Record<string, string> = {
  Z: 'boolean',
  B: 'byte',
  C: 'char',
  S: 'short',
  I: 'int',
  J: 'long',
  F: 'float',
  D: 'double',
};

/** A closure's name in the JVM need not be one that the newest compilation has, but its outer class's is. */
function unitOf(edit: Edit, className: string): Unit | undefined {
  const cut = className.lastIndexOf('$');
  return edit.unitOf(className) ?? (cut > 0 ? unitOf(edit, className.slice(0, cut)) : undefined);
}

/** For another language's source, which we cannot parse. */
function lineInClassFile({ classes }: Unit, { className, member }: Finding): number | undefined {
  const bytes = classes.get(className);
  const lines = bytes && member && findMember(readClass(bytes).methods, member)?.code?.instructions;
  return firstLine(lines);
}

/** `fallback` is the file for a finding whose class is gone. */
export async function findingDiagnostics(
  findings: Finding[],
  edit: Edit,
  base: CodeBase,
  fallback = '',
): Promise<Diagnostic[]> {
  const outlines = new Map<Unit, Declaration[]>();
  const diagnostics = new Map<string, Diagnostic>();
  for (const finding of findings) {
    const unit = unitOf(edit, finding.className) ?? base.units.get(fallback) ?? [...edit.units.values()][0];
    if (!unit) continue;
    if (!finding.line && !unit.isForeign && !outlines.has(unit))
      outlines.set(unit, await base.outline(unit.module, unit.path, unit.text));
    const { severity, code, message } = finding;
    const line = finding.line ?? (unit.isForeign ? lineInClassFile(unit, finding) : undefined);
    const diagnostic = {
      file: unit.path,
      ...placeOf({ ...finding, line }, unit.text, outlines.get(unit) ?? []),
      severity,
      code,
      message,
    };
    diagnostics.set(JSON.stringify(diagnostic), diagnostic);
  }
  return [...diagnostics.values()];
}

/** The same in the version that the program runs. */
export const locate = (findings: Finding[], base: CodeBase, fallback: string): Promise<Diagnostic[]> =>
  findingDiagnostics(findings, new Edit(base, new Map()), base, fallback);
