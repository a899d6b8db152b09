// Finds the source of a class: in the project, in a library's sources jar, or in the JDK's src.zip.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { packageOf } from '../classfile/names';
import { isGenerated } from '../compiler/generated';
import type { Unit } from '../compiler/unit';
import { ErrorCode, tolerate } from '../jdwp/errors';
import type { LoadedType } from '../jvm/class-index';
import { namesInJar, readJar } from '../project/jar';
import { decodeText, readSource } from '../project/source-text';
import type { Debuggee } from './debuggee';

/** Maven keeps the sources jar beside the jar. Gradle keeps it in a sibling folder, named for its checksum. */
export function sourcesJarsOf(jar: string): string[] {
  const [folder, name] = [dirname(jar), basename(jar).replace(/\.jar$/, '-sources.jar')];
  const isGradles = /^[\da-f]{30,40}$/.test(basename(folder)) && existsSync(folder);
  return isGradles ? readdirSync(dirname(folder)).map((sum) => join(dirname(folder), sum, name)) : [join(folder, name)];
}

export type SourceLocation =
  | { kind: 'file'; path: string }
  | { kind: 'archive'; archive: string; entry: string }
  /** A file that another extension shows at `uri`. `jarName` is unset for the JDK and for class folders. */
  | { kind: 'library'; uri: string; entry: string; jarName?: string; text?: string; isDecompiled?: boolean };
export type InLibrary = Exclude<SourceLocation, { kind: 'file' }>;

const isJdkArchive = (archive: string): boolean => basename(archive) === 'src.zip';

/** A path such as `java/util/List.java`, without the module's folder that the JDK's archive puts before it. */
export const pathInRoot = (source: InLibrary): string =>
  source.kind === 'archive' && isJdkArchive(source.archive) ? source.entry.replace(/^\w+\.[\w.]+\//, '') : source.entry;

/** The name of the jar that has the source's classes. */
export function jarNameOf(source: InLibrary): string | undefined {
  if (source.kind === 'library') return source.jarName;
  return isJdkArchive(source.archive) ? undefined : basename(source.archive).replace(/-sources\.jar$/, '.jar');
}

export class Sources {
  private listings: Map<string, { archive: string; entry: string }> | undefined;

  constructor(private readonly debuggee: Debuggee) {}

  /** A closure's name in the JVM may be missing from the newest compilation, so this falls back to the outer class. */
  unitOf(className: string): Unit | undefined {
    const cut = className.lastIndexOf('$');
    return this.debuggee.base.ownerOf(className) ?? (cut > 0 ? this.unitOf(className.slice(0, cut)) : undefined);
  }

  /** The text on disk. While the file is pending, that is newer than the text that runs. */
  savedText({ path, module, text }: Unit): string {
    return readSource(path, module.encoding).text ?? text;
  }

  async locate(type: LoadedType): Promise<Exclude<SourceLocation, { kind: 'library' }> | undefined> {
    const unit = this.unitOf(type.name);
    const bytes = unit?.classes.get(type.name);
    if (unit)
      return bytes && !unit.isForeign && isGenerated(bytes, unit.path) ? undefined : { kind: 'file', path: unit.path };
    const file = await this.debuggee.jvm.jdwp
      .sourceFile(type.id)
      .catch(tolerate(undefined, ErrorCode.AbsentInformation));
    const found = file && this.archives().get([packageOf(type.name), file].filter(Boolean).join('/'));
    return found ? { kind: 'archive', ...found } : undefined;
  }

  private archives(): Map<string, { archive: string; entry: string }> {
    if (this.listings) return this.listings;
    const listings = (this.listings = new Map<string, { archive: string; entry: string }>());
    const beside = (library: string): string[] =>
      library.endsWith('.jar') ? sourcesJarsOf(library) : [join(library, 'lib', 'src.zip'), join(library, 'src.zip')];
    for (const archive of new Set(this.debuggee.libraries.flatMap(beside).filter(existsSync))) {
      for (const entry of namesInJar(archive)) {
        const key = pathInRoot({ kind: 'archive', archive, entry });
        if (!listings.has(key)) listings.set(key, { archive, entry });
      }
    }
    return listings;
  }

  /** The program's jar of this name. */
  jarNamed(name: string): string | undefined {
    return this.debuggee.libraries.find((library) => basename(library) === name && existsSync(library));
  }

  /** Call when source archives have been downloaded. */
  forgetArchives(): void {
    this.listings = undefined;
  }

  /** The text of a library's file, if a source archive for the same jar has it. */
  archivedText(library: InLibrary): string | undefined {
    const found = this.archives().get(library.entry);
    const source = found && ({ kind: 'archive', ...found } as const);
    return source && jarNameOf(source) === jarNameOf(library) ? this.textOf(source) : undefined;
  }

  textOf(source: SourceLocation): string {
    if (source.kind === 'library') return source.text ?? '';
    if (source.kind === 'file') return readSource(source.path, 'latin1').text ?? '';
    const [bytes = Buffer.alloc(0)] = readJar(source.archive, (name) => name === source.entry).values();
    const text = decodeText(bytes);
    return typeof text === 'string' ? text : bytes.toString('latin1');
  }
}
