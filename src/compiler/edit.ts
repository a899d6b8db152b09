import type { ClassModel } from '../classfile/model';
import type { CompiledProject, Nest } from '../plan/inputs';
import { declarationsOf, subtypesOf, topLevelAmong, usersOf } from './class-search';
import type { Classes } from './javac';
import type { Unit } from './unit';

/** The version that the program runs. */
export interface Accepted {
  units: Map<string, Unit>;
  ownerOf(name: string): Unit | undefined;
  builderOf(name: string): Unit | undefined;
  compileOriginals(units: Unit[]): Promise<unknown>;
}

/** The project as it would be with some files compiled anew. Nothing changes until the code base accepts it. */
export class Edit implements CompiledProject {
  private readonly owners = new Map<string, Unit>();

  /** A deleted file is a unit with no text and no classes. */
  constructor(
    private readonly base: Accepted,
    readonly units: Map<string, Unit>,
  ) {
    for (const unit of units.values()) for (const name of unit.classes.keys()) this.owners.set(name, unit);
  }

  unitOf(name: string): Unit | undefined {
    const accepted = this.base.ownerOf(name);
    return this.owners.get(name) ?? (accepted && !this.units.has(accepted.path) ? accepted : undefined);
  }

  readonly all = (): Iterable<[string, Buffer]> => this.iterate();

  private *iterate(): Iterable<[string, Buffer]> {
    for (const unit of this.base.units.values()) if (!this.units.has(unit.path)) yield* unit.classes;
    for (const unit of this.units.values()) yield* unit.classes;
  }

  get topLevels(): string[] {
    return [...new Set([...this.owners].map(([name, unit]) => topLevelAmong(name, unit.classes)))];
  }

  classFile(name: string): Buffer | undefined {
    return this.unitOf(name)?.classes.get(name);
  }

  gone(): string[] {
    const before = [...this.units.keys()].flatMap((path) => [...(this.base.units.get(path)?.classes.keys() ?? [])]);
    return before.filter((name) => !this.unitOf(name));
  }

  brings(name: string): boolean {
    return !this.base.ownerOf(name);
  }

  declarations(name: string): ClassModel | undefined {
    const bytes = this.classFile(name);
    return bytes && declarationsOf(bytes);
  }

  topLevelOf(name: string): string | undefined {
    const unit = this.unitOf(name);
    return unit && topLevelAmong(name, unit.classes);
  }

  subtypes(name: string): string[] {
    return subtypesOf(this.all, name);
  }

  users(name: string, members?: string[]): string[] {
    return usersOf(this.all, name, members);
  }

  async nest(topLevel: string): Promise<Nest> {
    const unit = this.unitOf(topLevel);
    if (!unit) throw new Error(`${topLevel} is not a class of the project.`);
    const within = (classes: Classes): Classes =>
      new Map([...classes].filter(([name]) => topLevelAmong(name, classes) === topLevel));
    // A class that moved to another file has its origin in the one that it came from.
    const home = this.base.builderOf(topLevel) ?? unit;
    const original = async (): Promise<Buffer[] | undefined> => {
      await this.base.compileOriginals([home, ...this.units.values()]);
      return home.origin.compiled && home.origin.built.has(topLevel)
        ? [...within(home.origin.compiled).values()]
        : undefined;
    };
    const newest = (unit.isOurs ? undefined : await original()) ?? [...within(unit.classes).values()];
    return { newest, original, built: within(home.origin.built) };
  }
}
