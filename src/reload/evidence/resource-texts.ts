// The text of each small resource as the program last read it, so that a save can be compared with that.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import type { ResourceChange } from '../../plugins';
import { kindOf } from '../../project/file-kinds';
import type { Project } from '../../project/model';
import type { ResourceSave } from '../problems/resource-warnings';

/** The files that are read when the program starts, with the limits in bytes for all and for each. */
const KEPT = { pattern: '**/*.{properties,yml,yaml,xml,sql,conf,toml,json,txt}', bytes: 4_000_000, each: 200_000 };

/** Plug-ins do not get the text of a larger file, which is a picture or a film rather than settings. */
const LARGEST_FOR_PLUGINS = 20_000_000;

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
const textOf = (path: string, size: number): string =>
  size > 0 && size < KEPT.each ? readFileSync(path, 'latin1') : '';

export class ResourceTexts {
  private readonly texts = new Map<string, string>();
  /** The texts that the plug-ins have been given during the current save, which may write a file more than once. */
  private readonly given = new Map<string, string>();
  private readonly tooLarge = new Set<string>();

  constructor(private readonly project: Project) {}

  /** Call when the program starts. */
  readAll(): void {
    for (const table of [this.texts, this.given, this.tooLarge]) table.clear();
    const { modules, root } = this.project;
    let room = KEPT.bytes;
    for (const cwd of modules.flatMap(({ resourceRoots }) => resourceRoots).filter((other) => other !== root))
      for (const path of globSync(KEPT.pattern, { cwd, absolute: true })) {
        const size = sizeOf(path);
        if ((room -= size) > 0) this.texts.set(path, textOf(path, size));
        if (room <= 0 || size >= KEPT.each) this.tooLarge.add(path);
      }
  }

  /** Describes a saved resource for the plug-ins. */
  changeOf(path: string, name: string): ResourceChange {
    const before = this.tooLarge.has(path) ? '' : (this.given.get(path) ?? this.texts.get(path)) || undefined;
    const size = sizeOf(path);
    this.given.set(path, textOf(path, size));
    if (size >= KEPT.each) this.tooLarge.add(path);
    const text = existsSync(path) ? (size < LARGEST_FOR_PLUGINS ? readFileSync(path, 'latin1') : '') : undefined;
    return { path, name, before, text };
  }

  withText(wanted: string): ResourceChange[] {
    return [...this.texts].flatMap(([path, text]) => {
      const file = text.includes(wanted) ? kindOf(this.project, path) : undefined;
      return file?.kind === 'resource' ? { path, name: file.name, text, before: text } : [];
    });
  }

  /** Ends the file's save. */
  accept(path: string): Omit<ResourceSave, 'problems'> {
    const size = sizeOf(path);
    const [before, text] = [this.texts.get(path), textOf(path, size)];
    this.texts.set(path, text);
    this.given.delete(path);
    return { before: before ?? '', text, isKnown: before !== undefined && size < KEPT.each };
  }
}
