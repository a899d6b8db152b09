// Compiles and plans unsaved text while the user types, so that a save has only the swap left.
import type { Changes, CodeBase, Compilation } from '../../compiler/code-base';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { type Diagnostic } from '../../diagnostics/diagnostic';
import { planSpeculatively, warmUpScopes } from '../../jvm/swap/speculative-plan';
import type { Target } from '../../jvm/target';
import { type Backlog, textsOf } from './backlog';
import type { Differences } from './differences';
import { ownPath } from './editor-paths';
import { findingDiagnostics } from '../problems/locate';
import type { Queue } from '../queue';

/** An edit that affects more files than this is left for its save, which must not wait behind it. */
const MOST_FILES = 25;
const WARM_UP = { rounds: 12, ms: 400, characters: 60_000 };
/**
 * The sizes, in characters, of the files that are compiled ahead. A shorter file's first edit costs little more than its
 * later edits, and compiling a longer file ahead would keep a save waiting.
 */
const LONG_FILES = { from: 50_000, to: 400_000, inAll: 4_000_000, planned: 4 };

const withMembers = (text: string): string =>
  text.replace(/}\s*$/, 'private int forWarmingUp = 1; private int forWarmingUp() { return forWarmingUp; } }');

export class Drafts {
  /** The rejections and warnings that saving the unsaved texts would give. */
  diagnostics: Diagnostic[] = [];
  isOn = true;
  /** Each update replaces the map, which tells work on the older texts to stop. */
  private texts: Changes = new Map();
  private ready: { changes: Changes; version: number; compilation: Compilation } | undefined;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly differences: Differences,
    private readonly queue: Queue,
    private readonly backlog: Backlog,
    private readonly onChecked: () => void,
  ) {}

  /** Compiles the editor's unsaved texts whenever nothing else waits. */
  update(unsaved: { path: string; text: string }[]): Promise<void> {
    const { base, differences, queue } = this;
    const texts = (this.texts = new Map(
      unsaved
        .map(({ path, text }) => [ownPath(base.project, path) ?? '', text] as const)
        .filter(([path, text]) => differences.isCompiled(path, { text }) && differences.differs(path, { text })),
    ));
    return queue.run(async () => {
      const isWanted = (): boolean => this.texts === texts && queue.waiting === 0 && this.isOn;
      if (!isWanted()) return;
      await this.withPending(texts, isWanted)
        .then((changes) => this.prepare(changes, isWanted))
        .catch(() => undefined);
      this.withdraw((file) => !texts.has(file));
      this.onChecked();
    });
  }

  /** The texts that saving these would compile. */
  private async withPending(texts: Changes, isWanted: () => boolean): Promise<Changes> {
    const isAlone =
      texts.size === 0 || (await this.isIndependent(texts, [], (count) => count <= MOST_FILES && isWanted()));
    return isAlone ? texts : new Map([...textsOf(this.backlog.saves), ...texts]);
  }

  /**
   * Whether these texts compile without the pending files, and change nothing that those need. The compilation is kept
   * for the save. `settled` are the save's files that are back at the running text.
   */
  async isIndependent(
    changes: Changes,
    settled: string[],
    goesOn: (count: number) => boolean = () => true,
  ): Promise<boolean> {
    const { base } = this;
    if (!this.backlog.isBlockedApartFrom([...changes.keys(), ...settled])) return false;
    const edit = (await this.compile(changes, goesOn).catch(() => undefined))?.edit;
    return !!edit && !this.backlog.isHelpedBy(base.apiChangesIn(edit), (path) => base.units.get(path)?.text);
  }

  private async compile(changes: Changes, goesOn: (count: number) => boolean): Promise<Compilation | undefined> {
    const { version } = this.base;
    const compilation = this.take(changes) ?? (await this.base.tryCompile(changes, goesOn));
    this.ready = compilation && { changes, version, compilation };
    return compilation;
  }

  withdraw(isOver: (file: string) => boolean): void {
    this.diagnostics = this.diagnostics.filter(({ file }) => !isOver(file));
  }

  /** The compilation of exactly these texts against the project as it stands, if there is one. */
  take(changes: Changes): Compilation | undefined {
    const { ready } = this;
    const isSame =
      ready?.version === this.base.version &&
      ready.changes.size === changes.size &&
      [...changes].every(([path, text]) => ready.changes.has(path) && ready.changes.get(path) === text);
    return isSame ? ready.compilation : undefined;
  }

  /** Runs the longest of the ordinary files through the compiler and the planner, so that the first save finds both warm. */
  async warmUp(addsMembers = false): Promise<void> {
    const { base, target } = this;
    const isLoaded = ({ classes }: Unit): number =>
      Math.sign(target.jvm.classes.named([...classes.keys()][0] ?? '').length);
    const units = [...base.units.values()]
      .filter(({ classes, isForeign, text }) => classes.size > 0 && !isForeign && text.length < WARM_UP.characters)
      .sort((a, b) => isLoaded(b) - isLoaded(a) || b.text.length - a.text.length)
      .slice(0, 3);
    await warmUpScopes(target);
    const deadline = Date.now() + WARM_UP.ms;
    for (let round = 0; round < WARM_UP.rounds && Date.now() < deadline; round++) {
      const unit = units[round % units.length];
      if (unit)
        await this.tryOut(unit.path, `\n${addsMembers ? withMembers(unit.text) : unit.text}${' '.repeat(round)}`);
    }
  }

  /**
   * A file's first edit compiles its previous text too. These steps do that ahead for the longest files, and take a few of
   * them through the planner with added members, which warms the code that a body edit does not reach.
   */
  stepsForLongFiles(): (() => Promise<unknown>)[] {
    const { base } = this;
    let room = LONG_FILES.inAll;
    const units = [...base.units.values()]
      .filter(({ text }) => text.length >= LONG_FILES.from && text.length <= LONG_FILES.to)
      .filter(({ classes, isForeign }) => classes.size > 0 && !isForeign)
      .sort((a, b) => b.text.length - a.text.length)
      .filter(({ text }) => (room -= text.length) >= 0);
    return [
      ...units.map((unit) => () => base.compileOriginalAhead(unit)),
      ...(units.length > 0 ? [() => base.shrinkCompiler()] : []),
      ...units.slice(-LONG_FILES.planned).map(
        ({ path, text }) =>
          () =>
            this.tryOut(path, withMembers(text)),
      ),
    ];
  }

  /** Compiles and plans a text that nobody has written, and drops the result. */
  private async tryOut(path: string, text: string): Promise<void> {
    const { ready, diagnostics } = this;
    await this.prepare(new Map([[path, text]]), () => true).catch(() => undefined);
    [this.ready, this.diagnostics] = [ready, diagnostics];
  }

  /** Gives up as soon as `isWanted` no longer holds. */
  private async prepare(changes: Changes, isWanted: () => boolean): Promise<void> {
    const { base, target } = this;
    const goesOn = (count: number): boolean => count > 0 && count <= MOST_FILES && isWanted();
    const compilation = await this.compile(changes, goesOn);
    if (!isWanted()) return;
    const edit = compilation?.edit;
    // While the text does not compile, the last diagnostics stay, so that they do not flicker.
    if (compilation && !edit) return;
    const found = edit ? await planSpeculatively(target, edit.topLevels, edit) : [];
    this.diagnostics = edit ? await findingDiagnostics(found.map(say.whenUnsaved), edit, base) : [];
  }
}
