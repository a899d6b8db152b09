// Compiles and judges unsaved text while the user types, so that a save has only the swap left.
import type { Changes, CodeBase, Compilation } from '../compiler/code-base';
import type { Unit } from '../compiler/unit';
import * as say from '../diagnostics/catalogue';
import { type Diagnostic } from '../diagnostics/diagnostic';
import { rehearse, warmUpSpaces } from '../jvm/swap/rehearsal';
import type { Target } from '../jvm/target';
import { findingDiagnostics } from './locate';

/** An edit that affects more files than this is left for its save, which must not wait behind it. */
const MOST_FILES = 25;
const WARM_UP = { rounds: 12, ms: 400, characters: 60_000 };

export class Preparer {
  /** What saving would meet. */
  diagnostics: Diagnostic[] = [];
  private ready: { changes: Changes; version: number; compilation: Compilation } | undefined;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
  ) {}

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
  async warmUp(): Promise<void> {
    const { base, target } = this;
    const isLoaded = ({ classes }: Unit): number =>
      Math.sign(target.jvm.classes.named([...classes.keys()][0] ?? '').length);
    const units = [...base.units.values()]
      .filter(({ classes, isForeign, text }) => classes.size > 0 && !isForeign && text.length < WARM_UP.characters)
      .sort((a, b) => isLoaded(b) - isLoaded(a) || b.text.length - a.text.length)
      .slice(0, 3);
    await warmUpSpaces(target);
    const deadline = Date.now() + WARM_UP.ms;
    for (let round = 0; round < WARM_UP.rounds && Date.now() < deadline; round++) {
      const unit = units[round % units.length];
      if (unit)
        await this.prepare(new Map([[unit.path, `\n${unit.text}${' '.repeat(round)}`]]), () => true).catch(
          () => undefined,
        );
    }
    [this.ready, this.diagnostics] = [undefined, []];
  }

  /** Gives up as soon as `isWanted` no longer holds. */
  async prepare(changes: Changes, isWanted: () => boolean): Promise<void> {
    const { base, target } = this;
    const { version } = base;
    const compilation =
      changes.size > 0
        ? (this.take(changes) ?? (await base.tryCompile(changes, (count) => count <= MOST_FILES && isWanted())))
        : undefined;
    this.ready = compilation && { changes, version, compilation };
    if (!isWanted()) return;
    const edit = compilation?.edit;
    // While the text does not compile, the last verdict stands, so that it does not flicker.
    if (compilation && !edit) return;
    const found = edit ? await findingDiagnostics(await rehearse(target, edit.topLevels, edit), edit, base) : [];
    this.diagnostics = found.map(say.whenUnsaved);
  }
}
