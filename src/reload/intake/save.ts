// One save, from its first file to its report. A tool writes its files one after another and does not say when it is
// done, so all that it writes before we report belongs to the save, and goes in or stays out together.
import type { Changes, CodeBase } from '../../compiler/code-base';
import { type Attempt, combine, NOTHING, wentIn } from '../pipeline/attempt';
import { type Backlog, type Saves, type Terms, textsOf, unreadableIn } from './backlog';
import type { Differences } from './differences';
import type { Drafts } from './drafts';
import type { Inbox } from './inbox';
import { type Stopwatch } from '../pipeline/stopwatch';
import type { Swapper } from '../pipeline/sources';

/** How often a reload starts over for newer saves before it goes in as it is. */
const MAX_OVERTAKES = 5;
/** A tool that never stops writing still gets a report this often. */
const LONGEST_SAVE_MS = 10_000;

export interface Stations {
  base: CodeBase;
  inbox: Inbox;
  differences: Differences;
  backlog: Backlog;
  drafts: Pick<Drafts, 'take' | 'isApart'>;
  swapper: Pick<Swapper, 'attempt'>;
  stopwatch: Stopwatch;
}

export class Save {
  readonly startedAt = performance.now();
  readonly files: Saves = new Map();
  /** The files that have not been put into the program yet. */
  readonly open: Saves = new Map();
  private overtakes = 0;
  /** The parts that went in before the rest was written, and the texts that they replaced. */
  private parts: Attempt[] = [];
  private readonly undo: Changes = new Map();

  constructor(private readonly stations: Stations) {}

  add(files: Saves): void {
    for (const [path, state] of files) for (const table of [this.files, this.open]) table.set(path, state);
  }

  /** Puts the sources in. Undefined if more files have come, with which it has to be called again. */
  async apply(isRequested: boolean): Promise<Attempt | undefined> {
    const { base, inbox, differences, backlog } = this.stations;
    const mayGrow = (): boolean =>
      !isRequested && inbox.isByTool(this.files.keys()) && performance.now() - this.startedAt < LONGEST_SAVE_MS;
    const isOvertaken = (): boolean =>
      !isRequested && this.overtakes < MAX_OVERTAKES && inbox.news(this.files.keys()).length > 0;
    const isPassing = async (): Promise<boolean> => mayGrow() && inbox.awaitNews([...this.files.keys()]);

    const { saves, settled } = differences.sort(this.open);
    const before = [...saves.keys(), ...backlog.files].map((path) => [path, base.units.get(path)?.text] as const);
    const attempt =
      saves.size + settled.length > 0 || isRequested
        ? await this.submit(saves, settled, isOvertaken, isPassing, {
            isApart: !isRequested && (await this.isApart(saves, settled)),
            optional: isRequested ? [] : inbox.autoSavedAmong(saves),
          })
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

  private async isApart(saves: Saves, settled: string[]): Promise<boolean> {
    const { backlog, drafts, stopwatch } = this.stations;
    if (backlog.files.length === 0 || unreadableIn(saves).length > 0) return false;
    return stopwatch.time('compile', () => drafts.isApart(textsOf(saves), settled));
  }

  private submit(
    saves: Saves,
    settled: string[],
    isOvertaken = (): boolean => false,
    isPassing = (): Promise<boolean> => Promise.resolve(false),
    terms?: Terms,
  ): Promise<Attempt | undefined> {
    const { backlog, swapper, drafts } = this.stations;
    return backlog.submit(
      saves,
      settled,
      (changes) => swapper.attempt(changes, isOvertaken, drafts.take(changes)),
      isPassing,
      terms,
    );
  }

  /** The rest of the save cannot go in, so the parts that did are undone, and all of it is pending. */
  private async takeBack(rest: Saves, failed: Attempt): Promise<Attempt> {
    const { base, swapper } = this.stations;
    const undone: Saves = new Map(
      [...this.undo.keys()].map((path) => [path, { stamp: '', modified: 0, text: base.units.get(path)?.text }]),
    );
    const back = await swapper.attempt(this.undo, () => false);
    return (back && wentIn(back) && (await this.submit(new Map([...undone, ...rest]), []))) || failed;
  }
}
