// An attached program reads the build's output folder, which other tools rewrite at any time: the Java language server
// does so with auto-saved text, and with compile errors. This keeps what they write out of the program.
import { readFileSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { parentsOf } from '../../compiler/class-search';
import { initializerHasCompileError } from '../../compiler/problem-classes';
import * as say from '../../diagnostics/catalogue';
import { inFile } from '../../diagnostics/diagnostic';
import { ClassStatus } from '../../jdwp/client';
import { ifGone, type LoadedType } from '../../jvm/class-index';
import { defineAhead } from '../../jvm/swap/define-ahead';
import { isInside } from '../../project/model';
import { CLOCK_MS, watchFiles } from '../../project/watch';
import type { Program } from '../program';
import type { Queue } from '../queue';

/** A step is kept short, since the program is stopped during it, and a save waits for it. */
const CLASSES_IN_A_STEP = 100;

const writtenAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? Infinity;

export class RewrittenClasses {
  /** The classes whose files have been written, and that have not been looked at since. */
  private readonly noticed = new Set<string>();
  private readonly seen = new WeakSet<LoadedType>();
  private unwatch: (() => void) | undefined;
  private isQueued = false;

  constructor(
    private readonly program: Program,
    private readonly queue: Queue,
    private readonly onChange: () => void,
  ) {}

  watch(onError: (error: unknown) => void): void {
    const origins = [...this.program.base.units.values()].map(({ origin }) => origin);
    const folders = [...new Set(origins.flatMap(({ home }) => home?.entry ?? []))].filter((entry) =>
      statSync(entry, { throwIfNoEntry: false })?.isDirectory(),
    );
    if (folders.length === 0) return;
    const onWrite = (path: string): void => {
      for (const folder of folders.filter((candidate) => isInside(candidate, path))) {
        const name = relative(folder, path).slice(0, -'.class'.length).replaceAll(sep, '/');
        const home = this.program.base.builderOf(name)?.origin.home;
        // The watcher also names files that were built just before we attached. The first reload reports on those.
        if (home && (writtenAt(path) > home.readAt || this.isRewritten(name))) this.notice(name);
      }
    };
    const concerns = (path: string): boolean => path.endsWith('.class');
    this.unwatch = watchFiles(this.program.base.project, { paths: folders, concerns, onChange: onWrite, onError });
    for (const { home, built } of origins) {
      if (!home || !folders.includes(home.entry)) continue;
      for (const name of built.keys()) {
        const written = writtenAt(join(home.entry, `${name}.class`));
        if (written > home.readAt - CLOCK_MS && this.isRewritten(name)) this.notice(name);
      }
    }
  }

  private notice(name: string): void {
    this.noticed.add(name);
    this.schedule();
  }

  private schedule(): void {
    if (this.isQueued || this.noticed.size === 0) return;
    this.isQueued = true;
    // Whatever fails here fails again in the next reload, which reports it.
    void this.queue
      .run(() => ((this.isQueued = false), this.guardSome()))
      .catch(() => undefined)
      .then(() => this.schedule());
  }

  private onDisk(name: string): Buffer | undefined {
    try {
      return readFileSync(join(this.program.base.builderOf(name)?.origin.home?.entry ?? '', `${name}.class`));
    } catch {
      return undefined;
    }
  }

  private isRewritten(name: string): boolean {
    const { home, built } = this.program.base.builderOf(name)?.origin ?? {};
    const bytes = built?.get(name);
    return !!home && !!bytes && !this.onDisk(name)?.equals(bytes);
  }

  /** The rewritten classes among these, the other classes of their files, and their supertypes. Supertypes come first. */
  private rewrittenAround(names: string[]): Map<string, Buffer> {
    const found = new Map<string, Buffer>();
    const visited = new Set<string>();
    const visit = (name: string): void => {
      const bytes = this.program.target.builtClass(name);
      if (!bytes || visited.has(name)) return;
      visited.add(name);
      parentsOf(bytes).forEach(visit);
      if (this.isRewritten(name)) found.set(name, bytes);
    };
    for (const name of names) [...(this.program.base.builderOf(name)?.origin.built.keys() ?? [])].forEach(visit);
    return found;
  }

  private async guardSome(): Promise<void> {
    const { base, target, catchUp } = this.program;
    const names = [...this.noticed].slice(0, CLASSES_IN_A_STEP);
    for (const name of names) this.noticed.delete(name);
    if (!catchUp.isOn) return this.noticed.clear();
    const rewritten = this.rewrittenAround(names);
    // A class that a save has taken away is not brought back, unless old code may still make one by its number.
    const wanted = [...rewritten].filter(([name]) => base.ownerOf(name.replace(/\$\d.*/, '')));
    await catchUp.distrust(wanted.map(([name]) => name));
    await target.sync();
    const definitions = wanted.map(([name, bytes]) => ({ name, bytes }));
    const homeOf = (name: string): string | undefined => base.builderOf(name)?.origin.home?.entry;
    await defineAhead(target, definitions, (name, other) => homeOf(name) === homeOf(other));
    // The program may have been quicker than we were.
    const loaded = [...new Set([...names, ...rewritten.keys()])]
      .flatMap((name) => target.jvm.classes.named(name))
      .filter((type) => !this.seen.has(type) && !target.classStates.has(type.id));
    for (const type of loaded) this.seen.add(type);
    await catchUp.check(await this.usableAmong(loaded));
  }

  private async usableAmong(types: LoadedType[]): Promise<LoadedType[]> {
    const { problems } = this.program;
    for (const type of types) {
      const [bytes, path] = [this.onDisk(type.name), this.program.base.ownerOf(type.name)?.path];
      if (!bytes || !path || !initializerHasCompileError(bytes)) continue;
      if (!((await this.program.target.jvm.classes.statusOf(type).catch(ifGone(0))) & ClassStatus.Error)) continue;
      problems.add('unusable', { type }, [inFile(path, say.initializedWithCompileError(type.name))]);
      this.onChange();
    }
    return types.filter((type) => !problems.of('unusable').some((problem) => problem.type === type));
  }

  close(): void {
    this.unwatch?.();
  }
}
