// The saves that could not go in. They are tried again with each later save that may help them, and left out if they
// would hold it up.
import { basename } from 'node:path';
import { simpleName } from '../../classfile/names';
import { namesClass } from '../../compiler/class-search';
import type { Changes, CodeBase } from '../../compiler/code-base';
import { type ApiChange } from '../../compiler/dependents/api-change';
import { mentionsAny } from '../../compiler/dependents/spelling';
import * as say from '../../diagnostics/catalogue';
import { CODES } from '../../diagnostics/codes';
import { type Diagnostic, inFile } from '../../diagnostics/diagnostic';
import type { SourceState } from '../../project/source-text';
import { type Attempt, wentIn } from '../pipeline/attempt';

export type Saves = Map<string, SourceState>;
type Try = (changes: Changes) => Promise<Attempt | undefined>;

export const textsOf = (saves: Saves): Changes => new Map([...saves].map(([path, { text }]) => [path, text]));
export const unreadableIn = (saves: Saves): Diagnostic[] =>
  [...saves].flatMap(([file, { problem }]) => (problem ? [{ file, ...problem }] : []));

const joined = (groups: Saves[]): Saves => new Map(groups.flatMap((group) => [...group]));
const errorsOf = ({ diagnostics }: Attempt): Diagnostic[] => diagnostics.filter(({ severity }) => severity === 'error');

/** The simple names of the classes of the file `used` that `file` uses, in the versions that the program runs. */
type ClassesUsed = (file: string, used: string) => string[];

export interface Terms {
  /** The pending files are left as they are. */
  isApart: boolean;
  /** Files of the save that the rest does not wait for. Each counts as a pending file that is tried again. */
  optional: string[];
}

export class Backlog {
  /** Files that were saved together go in together. */
  private groups: Saves[] = [];
  private errors: Diagnostic[] = [];
  private warnings: Diagnostic[] = [];

  constructor(private readonly classesUsed: ClassesUsed = () => []) {}

  get files(): string[] {
    return this.groups.flatMap((group) => [...group.keys()]);
  }

  get saves(): Saves {
    return joined(this.groups);
  }

  /** All that is true of the files as they stand. */
  get diagnostics(): Diagnostic[] {
    return [...this.errors, ...this.warnings];
  }

  /** Whether files other than these are pending for a compile error or a rejection. A failed reload is always tried again. */
  isBlockedApartFrom(paths: string[]): boolean {
    const { errors, files } = this;
    const isFailure = ({ code }: Diagnostic): boolean => CODES.Failures.some((other) => other === code);
    const involved = new Set([...files, ...errors.map(({ file }) => file)]);
    return errors.length > 0 && !errors.some(isFailure) && !paths.some((path) => involved.has(path));
  }

  /** Whether one of these changes in other files may end their fault. `textOf` gives the text that a file runs with. */
  isHelpedBy(changes: ApiChange[], textOf: (path: string) => string | undefined): boolean {
    const texts = [
      ...[...this.saves.values()].map(({ text }) => text),
      ...this.errors.flatMap(({ file, message }) => [textOf(file), message]),
    ];
    return changes.some(({ name, isWhole, isNew, gone, added, fields }) => {
      const members = [...gone, ...added, ...fields].map((member) => member.name);
      const words = isNew
        ? [simpleName(name)]
        : members.map((member) => (member === '<init>' ? simpleName(name) : member));
      return (isWhole && !isNew) || texts.some((text = '') => mentionsAny(text, words));
    });
  }

  clear(): void {
    [this.groups, this.errors, this.warnings] = [[], [], []];
  }

  note(diagnostics: Diagnostic[]): void {
    this.warnings.push(...diagnostics);
  }

  /**
   * `files` are those that differ from what the program runs; `settled` are those that no longer do. Undefined, with
   * nothing kept, if the attempt is overtaken, or if it fails and `isPassing` says that more is on its way.
   */
  async submit(
    files: Saves,
    settled: string[],
    attempt: Try,
    isPassing: () => Promise<boolean>,
    { isApart, optional }: Terms = { isApart: false, optional: [] },
  ): Promise<Attempt | undefined> {
    const touched = new Set([...files.keys(), ...settled]);
    const saves: Saves = new Map([...files].filter(([path]) => !optional.includes(path)));
    const along = [...files].flatMap((file): Saves[] => (saves.has(file[0]) ? [] : [new Map([file])]));
    const older = this.groups
      .map((group): Saves => new Map([...group].filter(([path]) => !touched.has(path))))
      .filter((group) => group.size > 0)
      .concat(along);
    const run = async (groups: Saves[]): Promise<Attempt | undefined> => {
      const all = joined([saves, ...groups]);
      const diagnostics = unreadableIn(all);
      if (diagnostics.length > 0) return { outcome: 'compile-error', classes: [], diagnostics };
      if (all.size === 0) return { outcome: 'unchanged', classes: [], diagnostics: [] };
      return attempt(textsOf(all));
    };

    let included = isApart ? along : older;
    const first = await run(included);
    let result = first;
    let truest = first;
    // Taking back part of a save leaves the rest of it as the subject of this report.
    const isPartialUndo =
      saves.size === 0 &&
      this.groups.some(
        (group) => settled.some((path) => group.has(path)) && [...group.keys()].some((path) => !touched.has(path)),
      );
    while (result && !wentIn(result) && included.length > 0 && touched.size > 0 && !isPartialUndo) {
      const faulty = new Set(errorsOf(result).map(({ file }) => file));
      if ([...saves.keys()].some((path) => faulty.has(path)) && result.outcome !== 'failed') break;
      const innocent = included.filter((group) => ![...group.keys()].some((path) => faulty.has(path)));
      included = innocent.length < included.length ? innocent : [];
      result = await run(included);
      const leftOut = older.filter((group) => !included.includes(group));
      if (!result || !truest || !lacksPending(result, truest, joined([saves, ...included]), joined(leftOut)))
        truest = result;
    }
    result = truest;
    if (!first || !result || (!wentIn(result) && (await isPassing()))) return undefined;

    const succeeded = wentIn(result);
    this.groups = succeeded
      ? older.filter((group) => !included.includes(group))
      : [...older, saves].filter((group) => group.size > 0);
    const pending = this.files;
    const errors = [
      ...new Map([...errorsOf(first), ...errorsOf(result)].map((error) => [JSON.stringify(error), error])).values(),
    ];
    // A compile error in one file hides the rejections of another, which still stand.
    const hidden = this.errors.filter(
      ({ file }) => (isApart || pending.includes(file)) && !touched.has(file) && !errors.some((e) => e.file === file),
    );
    this.errors = [...errors, ...hidden];
    if (!succeeded) {
      this.warnings = this.warnings.filter(({ file }) => !touched.has(file));
      return { ...result, diagnostics: errors };
    }
    const taken: Saves = new Map([...files].filter(([path]) => !pending.includes(path)));
    const warnings = [...result.diagnostics, ...usesOfPending(taken, pending, this.classesUsed)];
    this.warnings = [
      ...this.warnings.filter(({ file }) => !touched.has(file) && !warnings.some((w) => w.file === file)),
      ...warnings,
    ];
    return { ...result, diagnostics: warnings };
  }
}

/**
 * Whether an attempt `without` some pending files does not compile only for the lack of them. Its errors are then
 * not true of the sources, and the saves have to wait with those files.
 */
function lacksPending(without: Attempt, previous: Attempt, compiled: Saves, leftOut: Saves): boolean {
  if (without.outcome !== 'compile-error') return false;
  if (previous.outcome !== 'compile-error') return true;
  // A syntax error in a pending file keeps the compiler from looking at the others, so only the texts can tell.
  return errorsOf(without).every(({ file, line, column = 1, endColumn = column }) => {
    const own = compiled.get(file)?.text ?? '';
    const marked = own.split(/\r\n?|\n/)[line - 1]?.slice(column - 1, endColumn - 1) ?? '';
    const words = marked.match(/[\w$]+/g);
    return [...leftOut].some(
      ([path, { text = '' }]) => words && mentionsAny(text, words) && mentionsAny(own, [basename(path, '.java')]),
    );
  });
}

/** A file that went in while one that it uses stays behind does not yet behave as the sources read. */
function usesOfPending(saves: Saves, pending: string[], classesUsed: ClassesUsed): Diagnostic[] {
  return [...saves].flatMap(([file, { text = '' }]) =>
    pending.flatMap((path): Diagnostic[] => {
      for (const name of classesUsed(file, path)) {
        const line =
          text
            .split('\n')
            .findIndex((content) => !/^\s*(import\b|\/\/|\/?\*)/.test(content) && mentionsAny(content, [name])) + 1;
        if (line > 0) return [inFile(file, say.dependsOnPending(name), line)];
      }
      return [];
    }),
  );
}

/** Goes by the class files, since a name in a text may stand for a class of another package. */
export const classesUsedIn =
  ({ units }: CodeBase): ClassesUsed =>
  (file, used) => {
    const users = [...(units.get(file)?.classes.values() ?? [])];
    const names = [...(units.get(used)?.classes.keys() ?? [])].sort();
    return names.filter((name) => users.some((bytes) => namesClass(bytes, name))).map(simpleName);
  };
