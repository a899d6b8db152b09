// The project's sources and classes as the program runs them, and compiling changes against that.
import { basename } from 'node:path';
import type { ClassModel } from '../classfile/model';
import { readClass } from '../classfile/read-class';
import { type Module, moduleOf, type Project } from '../project/model';
import { declarationsOf } from './class-search';
import { type ApiChange, apiChanges } from './dependents/api-change';
import { dependents } from './dependents/dependents';
import { mentionsAny } from './dependents/spelling';
import { Edit } from './edit';
import type { Classes, Compiled, CompileError, Declaration, Javac, Source } from './javac';
import { asLaunched, contradicts, isPlainBuildOf, sameClasses, type Unit } from './unit';
import { UseIndex } from './use-index';

/** The new text of each changed file; undefined for one that was deleted. */
export type Changes = Map<string, string | undefined>;
/** `texts` are those that the errors' offsets count in. */
export type Compilation = { edit: Edit } | { edit?: undefined; errors: CompileError[]; texts: Map<string, string> };

export const merged = (units: Iterable<Unit | undefined>): Classes =>
  new Map([...units].flatMap((unit) => [...(unit?.classes ?? [])]));

export class CodeBase {
  readonly units = new Map<string, Unit>();
  readonly index = new UseIndex();
  /** Goes up whenever an input of the compiler changes. */
  version = 0;
  /** How many files the last round of compiling had. */
  compiling = 0;
  private readonly owners = new Map<string, Unit>();
  private readonly unbuilt = new Map<string, Unit>();
  /** Whether every file of a module that we have compiled came out as the build's did, byte for byte. */
  private readonly buildsAsWeDo = new Map<Module, boolean>();
  private readonly builders = new Map<string, Unit>();
  /** Every class that the project has had since the JVM started, the deleted ones too. */
  readonly namesEverUsed = new Set<string>();

  constructor(
    readonly project: Project,
    private readonly javac: Javac,
  ) {}

  get hasLibraries(): boolean {
    const modules = this.project.modules.filter(({ isTest }) => !isTest);
    const own = modules.flatMap(({ outputs }) => outputs);
    return modules.some((module) =>
      [...this.javac.jarsOf(module), ...module.runtimeClassPath].some(
        (jar) => !own.includes(jar) && jar.endsWith('.jar'),
      ),
    );
  }

  ownerOf(name: string): Unit | undefined {
    return this.owners.get(name);
  }

  /** The file that the build made a class from. */
  builderOf(name: string): Unit | undefined {
    return this.builders.get(name);
  }

  classNames(): Iterable<string> {
    return this.owners.keys();
  }

  /** The classes that have this text among their constants. */
  readonly classesWith = (text: string): ClassModel[] =>
    [...merged(this.units.values()).values()].filter((bytes) => bytes.includes(text)).map(readClass);

  /** Makes these units the version that the program runs. */
  accept(units: Iterable<Unit>): void {
    const accepted = [...units];
    this.version++;
    for (const name of merged(accepted.map(({ path }) => this.units.get(path))).keys()) {
      this.owners.delete(name);
      this.javac.show(name, undefined);
    }
    for (const unit of accepted) {
      this.units.set(unit.path, unit);
      this.index.add(unit.classes);
      if (!unit.isOurs && unit.classes.size === 0) this.unbuilt.set(unit.path, unit);
      else this.unbuilt.delete(unit.path);
      for (const name of unit.origin.built.keys()) this.builders.set(name, unit);
      for (const [name, bytes] of unit.classes) {
        this.owners.set(name, unit);
        this.namesEverUsed.add(name);
        this.javac.show(name, bytes);
      }
    }
  }

  /** The program starts again from the classes that it has now, so they count as what it was built from. */
  rebuilt(): void {
    this.builders.clear();
    this.accept([...this.units.values()].map(asLaunched));
  }

  /** Compiles the changed files, and then with them every file that they affect, until no more are affected. */
  async compile(changes: Changes): Promise<Compilation> {
    return (await this.tryCompile(changes, () => true)) ?? { errors: [], texts: new Map<string, string>() };
  }

  /** Returns undefined if `goesOn`, asked with the file count before each round, says no. */
  async tryCompile(changes: Changes, goesOn: (count: number) => boolean): Promise<Compilation | undefined> {
    const texts = new Map([...changes].map(([path, text]) => [path, text ?? '']));
    this.addUnbuilt(texts);
    const followed = new Set<string>();
    while (goesOn(texts.size)) {
      this.compiling = texts.size;
      const result = await this.compileTogether(texts);
      if (!result.edit) return result;
      const affected = await this.dependentsOf(result.edit, followed);
      if (affected.length === 0) return result;
      for (const { path, text } of affected) texts.set(path, text);
    }
    return undefined;
  }

  /** The changes in the edit that other files can see. */
  apiChangesIn({ units }: Edit): ApiChange[] {
    return apiChanges(merged([...units.keys()].map((path) => this.units.get(path))), merged(units.values()));
  }

  /** `followed` are the changes that earlier rounds have dealt with. */
  private async dependentsOf(edit: Edit, followed: Set<string>): Promise<Unit[]> {
    const isOther = ({ path, classes, isForeign }: Unit): boolean =>
      !edit.units.has(path) && classes.size > 0 && !isForeign;

    const keyOf = (change: ApiChange): string =>
      JSON.stringify(change, (key, value: unknown) => (key === 'attributes' ? undefined : value));
    const changes = this.apiChangesIn(edit).filter((change) => !followed.has(keyOf(change)));
    if (changes.length === 0) return [];
    for (const change of changes) followed.add(keyOf(change));
    const modules = new Set([...[...edit.units.values()].map(({ module }) => module), ...this.project.modules]);
    const declared = (name: string): Promise<ClassModel | undefined> => this.declared(name, modules, edit);
    const units = [...this.units.values()].filter(isOther);
    return dependents(changes, { units, ownerOf: (name) => this.ownerOf(name), declared }, edit.search);
  }

  /** Looks in the project, and then in the libraries of these modules. */
  async declared(name: string, modules: Iterable<Module>, edit?: Edit): Promise<ClassModel | undefined> {
    let bytes = this.owners.get(name)?.classes.get(name) ?? edit?.classFile(name);
    for (const module of modules) bytes ??= await this.javac.libraryClass(module, name);
    return bytes && declarationsOf(bytes);
  }

  async isInLibrary(name: string): Promise<boolean> {
    return !!(await this.libraryClass(name));
  }

  /** A class file of the JDK, or of any module's libraries. */
  async libraryClass(name: string): Promise<Buffer | undefined> {
    let bytes: Buffer | undefined;
    for (const module of this.project.modules) bytes ??= await this.javac.libraryClass(module, name);
    return bytes;
  }

  /** A file that the build left out is compiled once something names it. */
  private addUnbuilt(texts: Map<string, string>): void {
    const unbuilt = [...this.unbuilt.values()].filter(({ path }) => !path.endsWith('package-info.java'));
    for (const text of unbuilt.length > 0 ? texts.values() : []) {
      for (const unit of unbuilt) {
        if (!texts.has(unit.path) && mentionsAny(text, [basename(unit.path, '.java')])) texts.set(unit.path, unit.text);
      }
    }
  }

  private async compileTogether(texts: Map<string, string>): Promise<Compilation> {
    const units = new Map<string, Unit>();
    const hidden = [...merged([...texts.keys()].map((path) => this.units.get(path))).keys()];
    try {
      for (const module of this.project.modules) {
        const sources = [...texts]
          .filter(([path]) => moduleOf(this.project, path) === module)
          .map(([path, text]) => ({ path, text }));
        if (sources.length === 0) continue;
        const staged = merged(units.values());
        for (const [name, bytes] of staged) this.javac.show(name, bytes);
        const { errors, classes } = await this.javac.compile(
          module,
          sources,
          hidden.filter((name) => !staged.has(name)),
        );
        if (errors.length > 0) return { errors, texts };
        for (const { path, text } of sources) {
          const origin = this.units.get(path)?.origin ?? { built: new Map() as Classes };
          units.set(path, {
            path,
            module,
            text,
            classes: classes.get(path) ?? (new Map() as Classes),
            isOurs: true,
            origin,
          });
        }
      }
    } finally {
      for (const name of merged(units.values()).keys()) this.javac.show(name, this.owners.get(name)?.classes.get(name));
    }
    const errors = [...units.values()].flatMap((unit) => this.duplicates(unit, texts));
    return errors.length > 0 ? { errors, texts } : { edit: new Edit(this, units) };
  }

  /** javac sees only the files that it is given, so it misses a clash with another one. */
  private duplicates({ path, classes }: Unit, texts: Map<string, string>): CompileError[] {
    const clash = [...classes.keys()].flatMap((name) => {
      const owner = this.owners.get(name);
      return owner && !texts.has(owner.path)
        ? [`duplicate class: ${name.replaceAll('/', '.')} is also in ${owner.path}`]
        : [];
    });
    return clash.slice(0, 1).map((message) => ({ path, start: 0, end: 0, message }));
  }

  /** Fills in `origin.compiled` where it can. Returns the files whose text turns out not to be the built one. */
  async compileOriginals(units: Unit[]): Promise<Unit[]> {
    const open = [...new Map(units.map((unit) => [unit.origin, unit])).values()].filter(
      ({ origin, isOurs, classes, module }) => {
        if (origin.text === undefined || origin.compiled) return false;
        const isKnown =
          sameClasses(classes, origin.built) ||
          (!!this.buildsAsWeDo.get(module) && origin.built.size > 0 && isPlainBuildOf(classes, origin.built));
        if (isOurs && isKnown) origin.compiled ??= origin.built;
        return !origin.compiled;
      },
    );
    const edited: Unit[] = [];
    for (const module of this.project.modules) {
      let batch = open.filter((unit) => unit.module === module);
      while (batch.length > 0) {
        const sources = batch.map(({ path, origin }) => ({ path, text: origin.text ?? '' }));
        const hidden = batch.flatMap(({ origin }) => [...origin.built.keys()]);
        const { errors, classes } = await this.javac.compile(module, sources, hidden);
        const broken = batch.filter((unit) => errors.some(({ path }) => path === unit.path || path === ''));
        for (const { origin } of broken) origin.text = undefined;
        if (errors.length === 0)
          edited.push(...batch.filter((unit) => !this.noteOriginal(unit, classes.get(unit.path))));
        batch = broken.length > 0 ? batch.filter((unit) => !broken.includes(unit)) : [];
      }
    }
    return edited;
  }

  /** Does `compileOriginals` ahead of a save, unless the build's class files are likely to equal the result. */
  async compileOriginalAhead(unit: Unit): Promise<void> {
    if (!this.buildsAsWeDo.get(unit.module)) await this.compileOriginals([unit]);
  }

  private noteOriginal({ origin, module }: Unit, compiled: Classes | undefined): boolean {
    if (compiled?.size)
      this.buildsAsWeDo.set(module, (this.buildsAsWeDo.get(module) ?? true) && sameClasses(compiled, origin.built));
    const agrees = !!compiled && !contradicts(compiled, origin.built);
    if (agrees) origin.compiled = sameClasses(compiled, origin.built) ? origin.built : compiled;
    else origin.text = undefined;
    return agrees;
  }

  /** Compiles a debugger's expression: every member is accessible, and `shown` replaces classes of the same names. */
  async compileAside(module: Module, source: Source, shown: Classes): Promise<Compiled> {
    for (const [name, bytes] of shown) this.javac.show(name, bytes);
    try {
      return await this.javac.compile(module, [source], [], true);
    } finally {
      for (const name of shown.keys()) this.javac.show(name, this.owners.get(name)?.classes.get(name));
    }
  }

  outline(module: Module, path: string, text: string): Promise<Declaration[]> {
    return this.javac.outline(module, { path, text });
  }

  shrinkCompiler(): Promise<void> {
    return this.javac.shrink();
  }

  close(): void {
    this.javac.close();
  }
}
