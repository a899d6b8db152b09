// The pending saves: those that did not compile, were rejected or failed. Each later save that may help them tries them
// again, and goes in without them if they would hold it up.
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
import { linesOf } from '../../source/lines';
import { codeOnly } from '../../source/tokens';
import { type Attempt, NOTHING, wentIn } from '../pipeline/attempt';
import { distinct, type ProblemStore } from '../problems/store';

export type Saves = Map<string, SourceState>;
type Try = (changes: Changes) => Promise<Attempt | undefined>;

export const textsOf = (saves: Saves): Changes => new Map([...saves].map(([path, { text }]) => [path, text]));
export const unreadableIn = (saves: Saves): Diagnostic[] =>
  [...saves].flatMap(([file, { problem }]) => (problem ? [{ file, ...problem }] : []));

const joined = (groups: Saves[]): Saves => new Map(groups.flatMap((group) => [...group]));
const errorsOf = ({ diagnostics }: Attempt): Diagnostic[] => diagnostics.filter(({ severity }) => severity === 'error');

/** The simple names of the classes of the file `used` that `file` uses, in the versions that the program runs. */
type ClassesUsed = (file: string, used: string) => string[];

export interface Submission {
  /** The saved sources that differ from what the program runs. */
  files: Saves;
  /** The saved sources that are back at the text that the program runs. */
  settled?: string[];
  /** The save cannot help the pending files, so those are not tried again. */
  isIndependent?: boolean;
  /** Files of the save that the rest does not wait for. Each counts as a pending file that is tried again. */
  optional?: string[];
  /** Asked after a failure: whether more files of this save are on their way. */
  isIncomplete?: () => Promise<boolean>;
}

export class Backlog {
  /** Files that were saved together go in together. */
  private groups: Saves[] = [];

  constructor(
    private readonly problems: ProblemStore,
    private readonly classesUsed: ClassesUsed = () => [],
  ) {}

  get files(): string[] {
    return this.groups.flatMap((group) => [...group.keys()]);
  }

  get saves(): Saves {
    return joined(this.groups);
  }

  get errors(): Diagnostic[] {
    return this.problems.diagnostics(['pending']);
  }

  /** Whether the file's saved text compiles, and waits for a restart. */
  isRejected(path: string): boolean {
    return this.files.includes(path) && !this.errors.some(({ code }) => code === 'compile-error');
  }

  /** Whether files other than these are pending for a compile error or a rejection. A failed reload is always tried again. */
  isBlockedApartFrom(paths: string[]): boolean {
    const { errors, files } = this;
    const isFailure = ({ code }: Diagnostic): boolean => CODES.Failures.some((other) => other === code);
    const involved = new Set([...files, ...errors.map(({ file }) => file)]);
    return errors.length > 0 && !errors.some(isFailure) && !paths.some((path) => involved.has(path));
  }

  /** Whether a change in another file may fix the pending files' errors. `textOf` gives a file's running text. */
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
    this.groups = [];
  }

  /** Returns undefined, and keeps nothing, if a newer save overtakes the attempt or the failed save is incomplete. */
  async submit(submission: Submission, attempt: Try): Promise<Attempt | undefined> {
    const { files, settled = [], isIndependent, optional = [], isIncomplete } = submission;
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
      return all.size === 0 ? NOTHING : attempt(textsOf(all));
    };

    let included = isIndependent ? along : older;
    const first = await run(included);
    let result = first;
    let reported = first;
    // Taking back part of a save leaves the rest of it as the subject of this report.
    const isPartialUndo =
      saves.size === 0 &&
      this.groups.some(
        (group) => settled.some((path) => group.has(path)) && [...group.keys()].some((path) => !touched.has(path)),
      );
    while (result && !wentIn(result) && included.length > 0 && touched.size > 0 && !isPartialUndo) {
      const faulty = new Set(errorsOf(result).map(({ file }) => file));
      if ([...saves.keys()].some((path) => faulty.has(path)) && result.outcome !== 'failed') break;
      const errorFree = included.filter((group) => ![...group.keys()].some((path) => faulty.has(path)));
      included = errorFree.length < included.length ? errorFree : [];
      result = await run(included);
      const leftOut = older.filter((group) => !included.includes(group));
      if (!result || !reported || !lacksPending(result, reported, joined([saves, ...included]), joined(leftOut)))
        reported = result;
    }
    result = reported;
    if (!first || !result || (!wentIn(result) && (await isIncomplete?.()))) return undefined;

    const succeeded = wentIn(result);
    this.groups = succeeded
      ? older.filter((group) => !included.includes(group))
      : [...older, saves].filter((group) => group.size > 0);
    const pending = this.files;
    const errors = distinct([...errorsOf(first), ...errorsOf(result)]);
    const taken: Saves = new Map([...files].filter(([path]) => !pending.includes(path)));
    const warnings = succeeded ? [...result.diagnostics, ...usesOfPending(taken, pending, this.classesUsed)] : [];
    const isOutdated = ({ file }: Diagnostic, fresh: Diagnostic[]): boolean =>
      touched.has(file) || fresh.some((other) => other.file === file);
    // A compile error in one file hides the rejections of another, which still stand.
    const stillWaits = ({ file }: Diagnostic): boolean => isIndependent || pending.includes(file);
    const hidden = this.errors.filter((error) => stillWaits(error) && !isOutdated(error, errors));
    this.problems.end('pending');
    this.problems.add('pending', {}, [...errors, ...hidden]);
    this.problems.end('save', ({ diagnostic }) => isOutdated(diagnostic, warnings));
    this.problems.add('save', {}, warnings);
    return { ...result, diagnostics: succeeded ? warnings : errors };
  }
}

/**
 * Whether the attempt `without` some pending files fails to compile only because they are missing. Its errors are then
 * false, and the save has to wait with those files.
 */
function lacksPending(without: Attempt, previous: Attempt, compiled: Saves, leftOut: Saves): boolean {
  if (without.outcome !== 'compile-error') return false;
  if (previous.outcome !== 'compile-error') return true;
  // A syntax error in a pending file keeps the compiler from looking at the others, so only the texts can tell.
  return errorsOf(without).every(({ file, line, column = 1, endColumn = column }) => {
    const own = compiled.get(file)?.text ?? '';
    const marked = linesOf(own)[line - 1]?.slice(column - 1, endColumn - 1) ?? '';
    const words = marked.match(/[\w$]+/g);
    return [...leftOut].some(
      ([path, { text = '' }]) => words && mentionsAny(text, words) && mentionsAny(own, [basename(path, '.java')]),
    );
  });
}

/** Warns of reloaded files that use a pending one, since they do not yet behave as the sources read. */
function usesOfPending(saves: Saves, pending: string[], classesUsed: ClassesUsed): Diagnostic[] {
  return [...saves].flatMap(([file, { text = '' }]) =>
    pending.flatMap((path): Diagnostic[] => {
      for (const name of classesUsed(file, path)) {
        const line =
          linesOf(codeOnly(text)).findIndex((code) => !/^\s*import\b/.test(code) && mentionsAny(code, [name])) + 1;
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
