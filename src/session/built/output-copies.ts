// The Java language server rewrites the output folders at each save, even with auto-saved text and compile errors. A
// program that it has built therefore runs from copies of them, in which the class files stay as they are.
import { existsSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { globSync } from 'tinyglobby';
import type { CodeBase } from '../../compiler/code-base';
import { copyOver, DiskFullError, makeFolder } from '../../project/disk';
import { isInside, type Project } from '../../project/model';
import { watchFiles } from '../../project/watch';
import { writeClasses } from '../program-args';

const isClassFile = (path: string): boolean => path.endsWith('.class');
const isFolder = (path: string): boolean => !!statSync(path, { throwIfNoEntry: false })?.isDirectory();
const filesIn = (folder: string): string[] => globSync('**', { cwd: folder, dot: true });

/** Whether the entry gets a copy. A folder that also has the sources may be the whole project, and gets none. */
function isOutput({ root, modules }: Project, entry: string): boolean {
  if (!isFolder(entry) || isInside(entry, root)) return false;
  if (modules.some(({ sourceRoots }) => sourceRoots.some((sources) => isInside(entry, sources)))) return false;
  return modules.some(({ outputs }) => outputs.includes(entry)) || filesIn(entry).some(isClassFile);
}

/** The build may delete or replace the file at any moment. */
function copyIfThere(file: string, copy: string): void {
  try {
    if (existsSync(file)) copyOver(file, copy);
    else rmSync(copy, { force: true });
  } catch (error) {
    if (error instanceof DiskFullError || existsSync(file)) throw error;
  }
}

export class OutputCopies {
  /** The copy of each of the build's folders. */
  private readonly copies = new Map<string, string>();
  /** The copy for each source file's classes. */
  private readonly places = new Map<string, string>();
  /** The class files that were read for the baseline, and that are written from there. */
  private readonly known = new Set<string>();
  private readonly tree: string;
  private unwatch: (() => void) | undefined;

  /** `entries` are those of the class path and the module path. */
  constructor(
    private readonly base: CodeBase,
    entries: string[],
    scratch: string,
  ) {
    const { project } = base;
    this.tree = join(scratch, 'project', basename(project.root));
    for (const [at, entry] of entries.entries()) {
      if (this.copies.has(entry) || !isOutput(project, entry)) continue;
      const isOwn = isInside(project.root, entry);
      this.copies.set(
        entry,
        isOwn ? join(this.tree, relative(project.root, entry)) : join(scratch, `output-${at}`, basename(entry)),
      );
    }
    for (const module of project.modules) {
      const units = [...base.units.values()].filter((unit) => unit.module === module);
      const folders = new Set([...units.flatMap(({ origin }) => origin.home?.entry ?? []), ...module.outputs]);
      module.outputCopies = [...folders].flatMap((folder) => this.of(folder) ?? []);
      for (const { path, origin, isForeign } of units) {
        const isUnbuilt = origin.built.size === 0 && !isForeign;
        const place = origin.home ? this.of(origin.home.entry) : isUnbuilt ? module.outputCopies[0] : undefined;
        if (!place) continue;
        this.places.set(path, place);
        for (const name of origin.built.keys()) this.known.add(join(place, `${name}.class`));
        origin.home = undefined;
      }
    }
  }

  of(folder: string): string | undefined {
    return this.copies.get(folder);
  }

  folderFor(source: string): string | undefined {
    return this.places.get(source);
  }

  /** Writes the code base's classes, and copies the other files. The copies of resources keep following the build. */
  fill(): void {
    const { project, units } = this.base;
    // The reloader's own watch meets the same errors, and reports them.
    this.unwatch = watchFiles(project, {
      paths: [...this.copies.keys()],
      concerns: (path) => !isClassFile(path),
      onChange: (path) => this.follow(path),
    });
    for (const [folder, copy] of this.copies) {
      makeFolder(copy);
      for (const name of filesIn(folder))
        if (!this.known.has(join(copy, name))) copyIfThere(join(folder, name), join(copy, name));
    }
    for (const unit of units.values()) {
      const place = this.places.get(unit.path);
      if (place) writeClasses([unit], () => place);
    }
    this.linkSurroundings();
  }

  private follow(path: string): void {
    for (const [folder, copy] of this.copies) {
      try {
        if (isInside(folder, path) && existsSync(copy)) copyIfThere(path, join(copy, relative(folder, path)));
      } catch {
        // The program keeps the earlier file. If a save caused the write, its own delivery fails too, and is reported.
      }
    }
  }

  /** Programs find their project by going up from `target/classes`, so all that stands around it is linked. */
  private linkSurroundings(): void {
    const above = new Set<string>();
    for (const copy of this.copies.values())
      for (let folder = dirname(copy); isInside(this.tree, folder); folder = dirname(folder)) above.add(folder);
    for (const folder of above) {
      const original = join(this.base.project.root, relative(this.tree, folder));
      for (const name of readdirSync(original).filter((entry) => !existsSync(join(folder, entry)))) {
        try {
          symlinkSync(join(original, name), join(folder, name), isFolder(join(original, name)) ? 'junction' : 'file');
        } catch {
          // Windows lets few users link a file.
        }
      }
    }
  }

  close(): void {
    this.unwatch?.();
  }
}
