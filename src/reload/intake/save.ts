// One save, from its first file to its report. A tool writes its files one after another and does not say when it is
// done, so all that it writes before we report belongs to the save, and goes in or stays out together.
import type { Changes, CodeBase, Compilation } from '../../compiler/code-base';
import { type Attempt, combine, NOTHING, wentIn } from '../pipeline/attempt';
import { type Backlog, type Saves, type Submission, textsOf, unreadableIn } from './backlog';
import type { Differences } from './differences';
import type { Drafts } from './drafts';
import type { Inbox } from './inbox';
import { type Stopwatch } from '../pipeline/stopwatch';

/** How often a reload starts over for newer saves before it goes in as it is. */
const MAX_OVERTAKES = 5;
/** A tool that never stops writing still gets a report this often. */
const LONGEST_SAVE_MS = 10_000;

/** The parts of the intake that last from one save to the next. */
export interface Intake {
  base: CodeBase;
  inbox: Inbox;
  differences: Differences;
  backlog: Backlog;
  drafts: Pick<Drafts, 'take' | 'isIndependent'>;
}

/** Compiles and reloads. Returns undefined if `isOvertaken` says after compiling that newer changes have come. */
type Reloading = (changes: Changes, isOvertaken: () => boolean, compiled?: Compilation) => Promise<Attempt | undefined>;

export class Save {
  readonly files: Saves = new Map();
  /** The files that have not been put into the program yet. */
  readonly open: Saves = new Map();
  private overtakes = 0;
  /** The parts that went in before the rest was written, and the texts that they replaced. */
  private parts: Attempt[] = [];
  private readonly undo: Changes = new Map();

  constructor(
    private readonly intake: Intake,
    private readonly stopwatch: Stopwatch,
    private readonly reload: Reloading,
  ) {}

  add(files: Saves): void {
    for (const [path, state] of files) for (const table of [this.files, this.open]) table.set(path, state);
  }

  /** Reloads the sources. Returns undefined if more files have come: add those, and call it again. */
  async apply(isRequested: boolean): Promise<Attempt | undefined> {
    const { base, inbox, differences, backlog } = this.intake;
    const mayGrow = (): boolean =>
      !isRequested && inbox.isByTool(this.files.keys()) && this.stopwatch.elapsedMs < LONGEST_SAVE_MS;
    const isOvertaken = (): boolean =>
      !isRequested && this.overtakes < MAX_OVERTAKES && inbox.news(this.files.keys()).length > 0;
    const isIncomplete = async (): Promise<boolean> => mayGrow() && inbox.awaitNews([...this.files.keys()]);

    const { saves, settled } = differences.sort(this.open);
    const before = [...saves.keys(), ...backlog.files].map((path) => [path, base.units.get(path)?.text] as const);
    const isIndependent = !isRequested && saves.size + settled.length > 0 && (await this.isIndependent(saves, settled));
    const optional = isRequested ? [] : inbox.autoSavedAmong(saves);
    const attempt =
      saves.size + settled.length > 0 || isRequested
        ? await this.submit({ files: saves, settled, isIndependent, optional, isIncomplete }, isOvertaken)
        : NOTHING;
    if (!attempt) return void this.overtakes++;
    if (!wentIn(attempt))
      return this.undo.size > 0 && attempt.outcome !== 'failed' ? this.takeBack(saves, attempt) : attempt;

    const goesOn = mayGrow() && inbox.news([]).some((path) => !this.files.has(path) && inbox.isByTool([path]));
    const isCurrent = ({ file }: { file: string }): boolean => !this.open.has(file);
    this.parts = [...this.parts.map((part) => ({ ...part, diagnostics: part.diagnostics.filter(isCurrent) })), attempt];
    if (!goesOn) return combine(this.parts);
    for (const [path, text] of before)
      if (!this.undo.has(path) && text !== base.units.get(path)?.text) this.undo.set(path, text);
    this.open.clear();
    return undefined;
  }

  private async isIndependent(saves: Saves, settled: string[]): Promise<boolean> {
    const { backlog, drafts } = this.intake;
    if (backlog.files.length === 0 || unreadableIn(saves).length > 0) return false;
    return this.stopwatch.time('compile', () => drafts.isIndependent(textsOf(saves), settled));
  }

  private submit(submission: Submission, isOvertaken = (): boolean => false): Promise<Attempt | undefined> {
    const { backlog, drafts } = this.intake;
    return backlog.submit(submission, (changes) => this.reload(changes, isOvertaken, drafts.take(changes)));
  }

  /** The rest of the save cannot go in, so this undoes the parts that did, and leaves the whole save pending. */
  private async takeBack(rest: Saves, failed: Attempt): Promise<Attempt> {
    const { base } = this.intake;
    const undone: Saves = new Map(
      [...this.undo.keys()].map((path) => [path, { stamp: '', modified: 0, text: base.units.get(path)?.text }]),
    );
    const back = await this.reload(this.undo, () => false);
    return (back && wentIn(back) && (await this.submit({ files: new Map([...undone, ...rest]) }))) || failed;
  }
}
