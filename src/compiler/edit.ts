import { Access, type ClassModel, has, type Member } from '../classfile/model';
import { withoutPackage } from '../classfile/names';
import { readOnDemand } from '../classfile/read-class';
import { Skim } from '../classfile/skim';
import type { CompiledProject, Consent, Nest } from '../plan/inputs';
import { ClassSearch, declarationsOf, parentsOf, topLevelAmong } from './class-search';
import { isGenerated } from './generated';
import type { Classes } from './javac';
import type { Unit } from './unit';
import { type UseIndex } from './use-index';

/** The version that the program runs. */
export interface Accepted {
  units: Map<string, Unit>;
  version: number;
  index: UseIndex;
  hasLibraries: boolean;
  ownerOf(name: string): Unit | undefined;
  builderOf(name: string): Unit | undefined;
  compileOriginals(units: Unit[]): Promise<unknown>;
}

/** Includes a class file that a processor or another language's compiler writes directly, which names no source. */
function isGeneratedIn({ path, classes, isForeign }: Unit, name: string): boolean {
  const bytes = classes.get(name);
  if (!bytes) return false;
  const namesSource = (classFile: Buffer): boolean => new Skim(classFile).sourceFile !== undefined;
  if (isForeign)
    return (
      has(declarationsOf(bytes), Access.Synthetic) || (!namesSource(bytes) && withoutPackage(name).startsWith('$'))
    );
  // With -g:none, no class names its source.
  return namesSource(bytes) ? isGenerated(bytes, path) : [...classes.values()].some(namesSource);
}

/** The project as it would be with some files compiled anew. Nothing changes until the code base accepts it. */
export class Edit implements CompiledProject {
  private readonly owners = new Map<string, Unit>();
  private readonly models = new Map<Buffer, ClassModel>();
  private searching: ClassSearch | undefined;
  private hasOriginals = false;
  private goneAt: { version: number; names: string[] } | undefined;

  /** A deleted file is a unit with no text and no classes. */
  constructor(
    private readonly base: Accepted,
    readonly units: Map<string, Unit>,
    readonly consents: Consent[] = [],
  ) {
    for (const unit of units.values()) for (const name of unit.classes.keys()) this.owners.set(name, unit);
  }

  unitOf(name: string): Unit | undefined {
    const accepted = this.base.ownerOf(name);
    return this.owners.get(name) ?? (accepted && !this.units.has(accepted.path) ? accepted : undefined);
  }

  get search(): ClassSearch {
    for (const { classes } of this.searching ? [] : this.units.values()) this.base.index.add(classes);
    return (this.searching ??= new ClassSearch(this.base.index, (name) => this.classFile(name)));
  }

  get hasLibraries(): boolean {
    return this.base.hasLibraries;
  }

  get topLevels(): string[] {
    return [...new Set([...this.owners].map(([name, unit]) => topLevelAmong(name, unit.classes)))];
  }

  classFile(name: string): Buffer | undefined {
    return this.unitOf(name)?.classes.get(name);
  }

  /** A closure's name in the JVM need not be one that the newest compilation has, but its outer class's is. */
  textOf(name: string): string | undefined {
    return (this.unitOf(name) ?? this.unitOf(name.replace(/\$\d.*/, '')))?.text;
  }

  gone(): string[] {
    const { units, version } = this.base;
    if (this.goneAt?.version !== version) {
      const before = [...this.units.keys()].flatMap((path) => [...(units.get(path)?.classes.keys() ?? [])]);
      this.goneAt = { version, names: before.filter((name) => !this.unitOf(name)) };
    }
    return this.goneAt.names;
  }

  brings(name: string): boolean {
    return !this.base.ownerOf(name);
  }

  readonly type = (name: string): ClassModel | undefined => {
    const bytes = this.classFile(name);
    if (bytes && !this.models.has(bytes)) this.models.set(bytes, readOnDemand(bytes));
    return bytes && this.models.get(bytes);
  };

  readonly declared = (name: string): ClassModel | undefined => {
    const bytes = this.classFile(name);
    return bytes && declarationsOf(bytes);
  };

  topLevelOf(name: string): string | undefined {
    const unit = this.unitOf(name);
    return unit && topLevelAmong(name, unit.classes);
  }

  isGenerated(name: string): boolean {
    const unit = this.unitOf(name);
    return !!unit && isGeneratedIn(unit, name);
  }

  subtypes(name: string): string[] {
    return this.search.subtypes(name);
  }

  supertypes(name: string): Set<string> {
    const found = new Set([name]);
    for (const type of found) {
      const bytes = this.classFile(type);
      for (const parent of bytes ? parentsOf(bytes) : []) found.add(parent);
    }
    return found;
  }

  users(name: string, members?: string[]): string[] {
    return this.search.users(name, members);
  }

  referrers({ name, descriptor }: Member, owners?: Set<string>): string[] {
    return this.search
      .uses(name, owners)
      .flatMap(([user, refs]) =>
        refs.some((ref) => ref.descriptor === descriptor && (owners?.has(ref.owner) ?? true)) ? user : [],
      );
  }

  async nest(topLevel: string): Promise<Nest> {
    const unit = this.unitOf(topLevel);
    if (!unit) throw new Error(`${topLevel} is not a class of the project.`);
    const within = (classes: Classes): Classes =>
      new Map([...classes].filter(([name]) => topLevelAmong(name, classes) === topLevel));
    // A class that moved to another file has its origin in the one that it came from.
    const home = this.base.builderOf(topLevel) ?? unit;
    const original = async (): Promise<Buffer[] | undefined> => {
      // The first request compiles the originals of all of the edit's files, in one batch.
      await this.base.compileOriginals(this.hasOriginals ? [home] : [home, ...this.units.values()]);
      this.hasOriginals = true;
      return home.origin.compiled && home.origin.built.has(topLevel)
        ? [...within(home.origin.compiled).values()]
        : undefined;
    };
    const newest = (unit.isOurs ? undefined : await original()) ?? [...within(unit.classes).values()];
    return { newest, original, built: within(home.origin.built) };
  }
}
