// Finds the files that are out of sync: their loaded classes are not the built ones. A large project is checked between
// reloads, and an edited file at once.
import type { CodeBase } from '../../compiler/code-base';
import type { Origin, Unit } from '../../compiler/unit';
import type { Target } from '../../jvm/target';

/** Enough to keep the connection busy. More only fills the memory. */
const FILES_AT_ONCE = 32;

export class BuildCheck {
  private readonly unchecked = new Map<string, Origin>();
  /** Each with the version that counted as running when it was found. */
  private readonly found = new Map<string, Unit | undefined>();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
  ) {
    const isLoaded = (name: string): boolean => target.jvm.classes.named(name).length > 0;
    for (const { path, origin } of base.units.values())
      if ([...origin.built.keys()].some(isLoaded)) this.unchecked.set(path, origin);
  }

  get left(): number {
    return this.unchecked.size;
  }

  private async check(paths: string[]): Promise<void> {
    const open = paths.values();
    const lane = async (): Promise<void> => {
      for (const path of open) {
        const origin = this.unchecked.get(path);
        if (!origin || !this.unchecked.delete(path)) continue;
        const differences = await Promise.all(
          [...origin.built].map(([name, bytes]) => this.target.differsFrom(name, bytes)),
        );
        if (!differences.includes(true)) continue;
        this.found.set(path, this.base.units.get(path));
        origin.text = origin.compiled = undefined;
      }
    };
    if (this.left > 0)
      await Promise.all(Array.from({ length: FILES_AT_ONCE }, lane)).finally(() => this.target.invokeThread.release());
  }

  /** Returns false once no files are left to check. */
  async checkSome(count = FILES_AT_ONCE): Promise<boolean> {
    await this.check([...this.unchecked.keys()].slice(0, count));
    return this.left > 0;
  }

  /** Finds the files among these whose text compiles to other code than was built. */
  async checkTexts(units: Unit[]): Promise<void> {
    for (const { path } of await this.base.compileOriginals(units)) this.found.set(path, this.base.units.get(path));
  }

  /** For files that are about to be reloaded. */
  checkFirst(units: Iterable<Unit>): Promise<void> {
    return this.check([...units].map(({ path }) => path));
  }

  /** The files that were found since the last call, and that no save has reloaded meanwhile. */
  take(): string[] {
    const found = [...this.found].flatMap(([path, unit]) => (this.base.units.get(path) === unit ? path : []));
    this.found.clear();
    return found;
  }

  clear(): void {
    this.unchecked.clear();
    this.found.clear();
  }
}
