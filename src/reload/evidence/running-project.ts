// The project's classes with their code, as the program runs them, and what each reload changed in them.
import type { Project } from '../../analysis/snapshot';
import type { LibraryFacts } from '../../classfile/library-facts';
import { type ClassModel, supertypeNames } from '../../classfile/model';
import { readClass, readOnDemand } from '../../classfile/read-class';
import { declarationsOf, parentsOf, subtypesIn } from '../../compiler/class-search';
import type { CodeBase } from '../../compiler/code-base';
import type { Unit } from '../../compiler/unit';
import type { Target } from '../../jvm/target';
import type { PlannedClass } from '../../plan/plan';
import type { ClassEdit } from '../../stale/inputs';

/** Of files that were only looked at. */
const MOST_KEPT = 200;

type Models = Map<string, ClassModel>;

const typesByClass = new WeakMap<Buffer, Set<string>>();

/** The types that a class's fields and parameters name. */
function declaredTypes(bytes: Buffer): Set<string> {
  const known = typesByClass.get(bytes);
  if (known) return known;
  const { fields, methods } = declarationsOf(bytes);
  const texts = [...fields, ...methods].map(({ descriptor, signature = descriptor }) => signature.replace(/\).*/, ''));
  const types = new Set([...texts.join().matchAll(/L([^;<]+)/g)].map(([, name = '']) => name));
  typesByClass.set(bytes, types);
  return types;
}

export class RunningProject implements Project {
  /** By file. An edited file has its closures under the names that the planner gave them. */
  private readonly edited = new Map<string, Models>();
  private readonly read = new Map<string, Models>();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
  ) {}

  get facts(): LibraryFacts {
    return this.target.facts;
  }

  clear(): void {
    this.edited.clear();
    this.read.clear();
  }

  /** A closure's name in the JVM need not be one that the newest compilation has, but its outer class's is. */
  fileOf(name: string): string | undefined {
    const cut = name.lastIndexOf('$');
    return this.base.ownerOf(name)?.path ?? (cut > 0 ? this.fileOf(name.slice(0, cut)) : undefined);
  }

  private modelsOf(path: string): Models {
    const known = this.edited.get(path) ?? this.read.get(path);
    if (known) return known;
    const models = new Map(
      [...(this.base.units.get(path)?.classes ?? [])].map(([name, bytes]) => [name, readOnDemand(bytes)]),
    );
    const [oldest = ''] = this.read.keys();
    if (this.read.size >= MOST_KEPT) this.read.delete(oldest);
    this.read.set(path, models);
    return models;
  }

  readonly type = (name: string): ClassModel | undefined => {
    const path = this.fileOf(name);
    return path === undefined ? undefined : this.modelsOf(path).get(name);
  };

  readonly declared = (name: string): ClassModel | undefined => {
    const bytes = this.base.ownerOf(name)?.classes.get(name);
    const planned = this.edited.get(this.fileOf(name) ?? '');
    return planned ? planned.get(name) : bytes && declarationsOf(bytes);
  };

  users(key: string): ClassModel[] {
    // The index has a closure under the name that the compiler gave it, and only its own file can use it.
    const home = /\$\d/.test(key) ? this.fileOf(key.split('.', 1).join('')) : undefined;
    const [owner = '', member] = key.split('.');
    const { index } = this.base;
    const users = (): string[] => (member ? index.using(member, owner || undefined) : index.referring(owner));
    const files = home ? [home] : new Set(users().flatMap((name) => this.fileOf(name) ?? []));
    return [...files].flatMap((path) => [...this.modelsOf(path).values()]);
  }

  withText(text: string): ClassModel[] {
    return [...this.base.units.values()]
      .filter(({ classes }) => [...classes.values()].some((bytes) => bytes.includes(text)))
      .flatMap(({ path }) => [...this.modelsOf(path).values()])
      .filter(({ origin }) => !origin || origin.pool.some((entry) => entry?.text.includes(text)));
  }

  declaring(type: string): string[] {
    return this.base.index.naming(type).filter((name) => {
      const bytes = this.base.ownerOf(name)?.classes.get(name);
      return bytes && declaredTypes(bytes).has(type);
    });
  }

  private parentsOf(name: string): string[] {
    const planned = this.edited.get(this.fileOf(name) ?? '');
    const [type, bytes] = [planned?.get(name), !planned && this.base.ownerOf(name)?.classes.get(name)];
    return type ? supertypeNames(type) : bytes ? parentsOf(bytes) : [];
  }

  subtypes(name: string): string[] {
    return subtypesIn(this.base.index, name, (child) => this.parentsOf(child));
  }

  /** For files that the code base has just accepted in place of the `old` ones. Gives each one's edits. */
  accept(units: Unit[], old: Map<string, Unit | undefined>, planned: PlannedClass[]): Map<string, ClassEdit[]> {
    const byFile = new Map(units.map(({ path }) => [path, [] as PlannedClass[]]));
    for (const type of planned) byFile.get(this.fileOf(type.after.name) ?? '')?.push(type);
    return new Map(
      units.map((unit) => [unit.path, this.acceptFile(unit, old.get(unit.path), byFile.get(unit.path) ?? [])]),
    );
  }

  private acceptFile(unit: Unit, old: Unit | undefined, own: PlannedClass[]): ClassEdit[] {
    const { path } = unit;
    const isLoaded = (name: string): boolean => this.target.jvm.classes.named(name).length > 0;
    const previous = (name: string): ClassModel | undefined => {
      const bytes = (old?.isOurs ? old.classes : (old?.origin.compiled ?? old?.classes))?.get(name);
      return this.edited.get(path)?.get(name) ?? (bytes && readClass(bytes));
    };
    const edits = own.map(({ before, after, comparable, applyRenames, given, following }): ClassEdit => {
      const { name } = after;
      const unloaded = before ? undefined : previous(name);
      return {
        name,
        before: before ?? (unloaded && (applyRenames?.(unloaded) ?? unloaded)),
        after,
        comparable,
        isLoaded: !!before,
        applyRenames,
        given,
        following,
      };
    });
    const isGone = (name: string): boolean =>
      /\$\d/.test(name) ? own.length > 0 && !own.some(({ after }) => after.name === name) : !this.base.ownerOf(name);
    for (const name of [...((this.edited.get(path) ?? old?.classes)?.keys() ?? [])].filter(isGone))
      edits.push({ name, before: previous(name), comparable: true, isLoaded: isLoaded(name) });

    this.read.delete(path);
    const rest = [...unit.classes].filter(
      ([name]) => !own.some(({ after }) => name === after.name || name.startsWith(`${after.name}$`)),
    );
    this.edited.set(
      path,
      new Map([
        ...rest.map(([name, bytes]) => [name, readClass(bytes)] as const),
        ...own.map(({ after }) => [after.name, after] as const),
      ]),
    );
    return edits;
  }
}
