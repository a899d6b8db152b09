// Library sources as the Java extensions show them, in editors whose URIs start with jdt://.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { isJdkClass } from '../debugger/debuggee';
import { jarNameOf, pathInRoot, type SourceLocation, type Sources } from '../debugger/sources';
import { LIBRARY_QUESTION, type LibraryAnswer, type LibraryQuestion } from './java-configuration';

type Library = Extract<SourceLocation, { kind: 'library' }>;

/** The language server may answer nothing while it builds. */
const LONGEST_WAIT_MS = 5000;
const timeOut = (): Promise<undefined> => delay(LONGEST_WAIT_MS, undefined, { ref: false });
const DECOMPILED = /^\s*\/\/ (Source code is (decompiled|unavailable)|Failed to get sources)/;

/** Parses `jdt://contents/gson-2.11.jar/com.google.gson/Gson.class?=shop/…gson-2.11.jar<com.google.gson(Gson.class`. */
export function libraryAt(uri: string): Library | undefined {
  const [, container, packageName = '', name] =
    /^jdt:\/\/contents\/([^/]+)\/(?:([^/?]*)\/)?([^/?$]+?)(?:\$[^/?]*)?\.\w+(?:\?|$)/.exec(uri.replace(/%24/g, '$')) ??
    [];
  if (!container || !name) return undefined;
  try {
    const entry = decodeURIComponent([...packageName.split('.').filter(Boolean), `${name}.java`].join('/'));
    // Java 8's classes are in jars that are not on the class path.
    const isJar = container.endsWith('.jar') && !(isJdkClass(entry) && !/-\d/.test(container));
    return { kind: 'library', uri, entry, jarName: isJar ? decodeURIComponent(container) : undefined };
  } catch {
    return undefined;
  }
}

export class JavaSources {
  /** Whether the editor can find the URI of a file that has no breakpoint. */
  findsAddresses = false;
  private lastId = 0;
  private readonly waiting = new Map<number, (answer: LibraryAnswer) => void>();
  /** The URI of each library source file, by its path from the source root. */
  private readonly addresses = new Map<string, string>();
  private readonly lookUps = new Map<string, Promise<unknown>>();

  /** `send` is undefined if the adapter runs without our extension. */
  constructor(private readonly send: ((event: string, body: LibraryQuestion) => void) | undefined) {}

  private ask(question: Omit<LibraryQuestion, 'id'>): Promise<LibraryAnswer | undefined> {
    const { send } = this;
    if (!send) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      this.waiting.set(++this.lastId, resolve);
      send(LIBRARY_QUESTION, { ...question, id: this.lastId });
    });
  }

  answered(answer: LibraryAnswer): void {
    this.waiting.get(answer.id)?.(answer);
    this.waiting.delete(answer.id);
  }

  /** Call when the language server has downloaded sources. */
  forgetLookUps(): void {
    this.lookUps.clear();
  }

  /** Adds the file's text, if it is available. From now on, frames in that file open at this URI. */
  async opened(library: Library, sources: Sources): Promise<Library> {
    const text =
      sources.archivedText(library) ?? (await Promise.race([this.ask({ uri: library.uri }), timeOut()]))?.text;
    const isDecompiled = DECOMPILED.test(text ?? '');
    const isInProgram = !library.jarName || !!sources.jarNamed(library.jarName);
    if (isInProgram && !isDecompiled) this.addresses.set(library.entry, library.uri);
    return { ...library, text, isDecompiled };
  }

  /** The source of a frame in a library, if the Java extensions have an editor for it. */
  async sourceFor(className: string, located: SourceLocation | undefined): Promise<DebugProtocol.Source | undefined> {
    if (located && located.kind !== 'archive') return undefined;
    const entry = located ? pathInRoot(located) : `${className.replace(/\$.*/, '')}.java`;
    // If we find no source, the Java extensions probably show decompiled text, whose line numbers would be wrong.
    if (located && this.findsAddresses && !this.addresses.has(entry) && !this.lookUps.has(entry)) {
      const found = this.ask({ entry }).then((answer) => {
        const library = libraryAt(answer?.uri ?? '');
        if (library && library.jarName === jarNameOf(located) && !this.addresses.has(entry))
          this.addresses.set(entry, library.uri);
      });
      this.lookUps.set(entry, Promise.race([found, timeOut()]));
    }
    await this.lookUps.get(entry);
    const path = this.addresses.get(entry);
    return path === undefined
      ? undefined
      : { name: basename(entry), path, origin: decodeURIComponent(path.split('/')[3] ?? '') };
  }
}
