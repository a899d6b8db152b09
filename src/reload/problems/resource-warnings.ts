// The warnings that stand on resources. Each lasts until the lines that gave it are as they were.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { type Diagnostic, inFile, type Problem } from '../../diagnostics/diagnostic';
import type { ResourceChange } from '../../plugins';
import { kindOf } from '../../project/file-kinds';
import type { Project } from '../../project/model';
import { type Delta, deltaOf, isUndone, movedLine } from './undo';

/** These are read when the program starts, so that their first edit can be placed, and its undo told. */
const KEPT = { pattern: '**/*.{properties,yml,yaml,xml,sql,conf,toml,json,txt}', bytes: 4_000_000, each: 200_000 };

/** No framework's settings are this long, and pictures and films are. */
const MOST_TOLD = 20_000_000;

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
const textOf = (path: string, size: number): string =>
  size > 0 && size < KEPT.each ? readFileSync(path, 'latin1') : '';
const linesOf = (text: string): string[] => text.split('\n').map((line) => line.trim());

export class ResourceLedger {
  private readonly texts = new Map<string, string>();
  /** Between `changeOf` and `settle`. */
  private readonly told = new Map<string, string>();
  private readonly unkept = new Set<string>();
  private readonly entries = new Map<string, { diagnostic: Diagnostic; delta: Delta }[]>();

  constructor(private readonly project: Project) {}

  get diagnostics(): Diagnostic[] {
    return [...this.entries.values()].flat().map(({ diagnostic }) => diagnostic);
  }

  /** The program has just started, and has read the files as they are. */
  startOver(): void {
    this.entries.clear();
    this.texts.clear();
    this.told.clear();
    this.unkept.clear();
    const { modules, root } = this.project;
    let room = KEPT.bytes;
    for (const cwd of modules.flatMap(({ resourceRoots }) => resourceRoots).filter((other) => other !== root))
      for (const path of globSync(KEPT.pattern, { cwd, absolute: true })) {
        const size = sizeOf(path);
        if ((room -= size) > 0) this.texts.set(path, textOf(path, size));
        if (room <= 0 || size >= KEPT.each) this.unkept.add(path);
      }
  }

  /** A saved resource, as the frameworks are to be told of it now. */
  changeOf(path: string, name: string): ResourceChange {
    const before = this.unkept.has(path) ? '' : (this.told.get(path) ?? this.texts.get(path)) || undefined;
    const size = sizeOf(path);
    this.told.set(path, textOf(path, size));
    if (size >= KEPT.each) this.unkept.add(path);
    return {
      path,
      name,
      before,
      text: existsSync(path) ? (size < MOST_TOLD ? readFileSync(path, 'latin1') : '') : undefined,
    };
  }

  withText(wanted: string): ResourceChange[] {
    return [...this.texts].flatMap(([path, text]) => {
      const file = text.includes(wanted) ? kindOf(this.project, path) : undefined;
      return file?.kind === 'resource' ? { path, name: file.name, text, before: text } : [];
    });
  }

  /** For what comes to light after the file's save. It stands until a restart. */
  add(path: string, problem: Problem): void {
    const entry = { diagnostic: inFile(path, problem), delta: deltaOf([], []) };
    this.entries.set(path, [...(this.entries.get(path) ?? []), entry]);
  }

  /** `problems` are what has been said of this save. Gives all that stands in the file. */
  settle(path: string, problems: Problem[]): Diagnostic[] {
    const size = sizeOf(path);
    const [before, text] = [this.texts.get(path), textOf(path, size)];
    const lines = linesOf(text);
    const delta = deltaOf(linesOf(before ?? ''), lines);
    this.texts.set(path, text);
    this.told.delete(path);
    // Of a file that is too large to keep, any save may have changed anything.
    const isKnown = before !== undefined && size < KEPT.each;
    const old = this.entries.get(path) ?? [];
    const undone = old.filter(
      (entry) => isKnown && isUndone(entry.delta, lines) && entry.delta.added.length + entry.delta.removed.length > 0,
    );
    const isSaid = ({ message }: Problem, entries: typeof old): boolean =>
      entries.some(({ diagnostic }) => diagnostic.message === message);
    // A framework's message names its key. Any other is true again if more has changed than was undone.
    const isOnlyUndo = ({ added, removed }: Delta): boolean =>
      delta.added.every((line) => removed.includes(line)) && delta.removed.every((line) => added.includes(line));
    const isTakenBack = ({ code, message }: Problem): boolean =>
      undone.some((entry) =>
        entry.diagnostic.message === message
          ? code === 'framework' || isOnlyUndo(entry.delta)
          : entry.diagnostic.code === code && isOnlyUndo(entry.delta),
      );
    const kept = old
      .filter((entry) => !undone.includes(entry))
      .map(({ diagnostic, delta: own }) => ({
        diagnostic: {
          ...diagnostic,
          line: movedLine(diagnostic.line, before ?? '', text) ?? Math.min(diagnostic.line, lines.length),
        },
        // A later edit of the same kind is part of what has to be undone.
        delta: problems.some(({ message }) => message === diagnostic.message)
          ? deltaOf([...linesOf(before ?? '').filter((line) => !own.added.includes(line)), ...own.removed], lines)
          : own,
      }));
    const lineFor = ({ message }: Problem): number => {
      const key = /`([^`]+)`/.exec(message)?.[1]?.split('.').at(-1) ?? '';
      return lines.indexOf(delta.added.find((line) => line.includes(key)) ?? delta.added[0] ?? '\n') + 1 || 1;
    };
    const fresh = problems
      .filter((problem) => !(isKnown && before === text) && !isSaid(problem, kept) && !isTakenBack(problem))
      .map((problem) => ({ diagnostic: inFile(path, problem, lineFor(problem)), delta }));
    this.entries.set(path, [...kept, ...fresh]);
    return [...kept, ...fresh].map(({ diagnostic }) => diagnostic);
  }
}
