// Runs one release of a real library, and saves the next release's sources over it.
import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { fingerprint } from '../../src/classfile/fingerprint';
import { readClass } from '../../src/classfile/read-class';
import type { Diagnostic } from '../../src/reload/report';
import type { Files } from '../support/folder';
import { program } from '../support/program';
import { mavenJar } from '../support/tools';

export interface Library {
  artifact: string;
  from: string;
  to: string;
  libraries?: string[];
  /** Java statements that add their results to `out`. */
  calls: string;
}

export async function sourcesOf(artifact: string, version: string): Promise<Record<string, Buffer>> {
  const filter = ({ name }) => name.endsWith('.java') && !/(module|package)-info|^META-INF/.test(name);
  const files = unzipSync(readFileSync(await mavenJar(`${artifact}:${version}:jar:sources`)), { filter });
  return Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`src/${name}`, Buffer.from(bytes)]));
}

/** The first question loads and initializes every class. Each one after it links them all again and makes the calls. */
const probe = (calls: string) => `package p; import java.nio.file.*; import java.util.*;
  class Case { Object get() throws Exception {
    Path root = Paths.get("classes");
    for (Path file : (Iterable<Path>) Files.walk(root).filter(path -> path.toString().endsWith(".class"))::iterator) {
      Class.forName(root.relativize(file).toString().replace(".class", "").replace(java.io.File.separatorChar, '.')).getDeclaredMethods();
    }
    List<Object> out = new ArrayList<>();
    ${calls}
    return out;
  }
  static Object attempt(java.util.concurrent.Callable<Object> call) { try { return call.call(); } catch (Exception e) { return e; } }
  static class Bean { String name = "n"; int[] numbers = {1, 2}; Map<String, List<Double>> table = new TreeMap<>(); Thread.State state = Thread.State.NEW; }
  }`;

export async function upgrade({ artifact, from, to, libraries = [], calls }: Library, jdk) {
  const [older, newer] = await Promise.all([sourcesOf(artifact, from), sourcesOf(artifact, to)]);
  const options = { jdk, libraries: await Promise.all(libraries.map(mavenJar)) };
  const start = (files: Files) =>
    program({ ...files, 'src/p/Case.java': probe(calls) }, options)
      .build()
      .start();
  const [running, fresh] = [await start(older), await start(newer)];
  const before = await running.ask();
  await running.attach();

  // A refused file is put back, and so is each file that then no longer compiles.
  const refusals: Diagnostic[] = [];
  const leftOut = new Set<string>();
  const wanted = (): Files =>
    Object.fromEntries(
      Object.keys({ ...older, ...newer }).map((name) => [name, (leftOut.has(name) ? older : newer)[name] ?? null]),
    );
  let report = await running.save(wanted());
  while (report.outcome === 'rejected' || report.outcome === 'compile-error') {
    const files = report.diagnostics.map(({ file }) =>
      file.slice(running.folder.root.length + 1).replaceAll('\\', '/'),
    );
    if (report.outcome === 'rejected') refusals.push(...report.diagnostics);
    // An old file that is broken by a new one takes the new ones that it names with it.
    const culprits = files.flatMap((file, at) => {
      if (!leftOut.has(file) && !older[file]?.equals(newer[file] ?? Buffer.alloc(0))) return [file];
      const line = `${older[file].toString().split('\n')[report.diagnostics[at].line - 1]} ${report.diagnostics[at].message}`;
      return Object.keys({ ...older, ...newer }).filter((name) =>
        new RegExp(`\\b${/(\w+)\.java/.exec(name)![1]}\\b`).test(line),
      );
    });
    if (culprits.every((file) => leftOut.has(file))) throw new Error(JSON.stringify(report.diagnostics));
    for (const file of culprits) leftOut.add(file);
    report = await running.save(wanted());
  }

  const classesOf = ({ folder }) =>
    new Map<string, { source: string; text: string }>(
      folder.list('classes', '.class').map((file: string) => {
        const { name, sourceFile, fields, methods, superName, interfaces } = readClass(readFileSync(file));
        const members = [...fields, ...methods].map((member) =>
          [member.access, member.name, member.descriptor, fingerprint(member)].join(),
        );
        return [
          name,
          {
            source: `src/${name.replace(/[^/]+$/, sourceFile!)}`,
            text: [superName, interfaces, members.sort()].join(),
          },
        ];
      }),
    );
  const oldClasses = classesOf(running);
  const changed = [...classesOf(fresh)]
    .filter(([name, { text }]) => oldClasses.get(name)?.text !== text)
    .map(([, { source }]) => source);
  const live = changed.filter((source) => !leftOut.has(source)).length;
  return {
    before,
    after: await running.ask(),
    expected: await fresh.ask(),
    report,
    refusals,
    leftOut,
    changed: changed.length,
    live,
    stderr: running.jvm.stderr,
  };
}
