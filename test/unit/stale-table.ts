// Runs the staleness checks on a table of edits. One javac call compiles the whole table, and no JVM runs the result.
import { readFileSync } from 'node:fs';
import { mergedFacts } from '../../src/classfile/library-facts';
import { readClass } from '../../src/classfile/read-class';
import { declarationsOf } from '../../src/compiler/class-search';
import { UseIndex } from '../../src/compiler/use-index';
import type { Condition } from '../../src/diagnostics/diagnostic';
import { RunningProject } from '../../src/reload/evidence/running-project';
import type { Calls, ClassEdit, Evidence } from '../../src/stale/inputs';
import { Program } from '../support/program';

/** The state of the program. By default every condition holds, no thread runs, and no library's call was watched. */
export interface State {
  /** The answer for each kind of condition. */
  holds?: Partial<Record<Condition['kind'], boolean | undefined>>;
  /** Nothing holds a closure. */
  closuresAreGone?: boolean;
  /** By method name. */
  calls?: Record<string, Calls>;
  /** A thread is in this method, on the line that is marked `//thread`. */
  threadIn?: string;
  /** The added fields that are in the weak table. */
  inTable?: string[];
  mainClass?: string;
  isTesting?: boolean;
}

export interface Row extends State {
  name: string;
  /** Both versions of the source: `«old|new»` marks what differs. */
  code: string;
}

/** Compiled with the table, and not part of any row's project. */
const LIBRARY = `package lib; import java.lang.annotation.*;
  public interface Lib {
    @Retention(RetentionPolicy.RUNTIME) @interface Bean {}
    @Retention(RetentionPolicy.RUNTIME) @interface Cached {}
    @Retention(RetentionPolicy.RUNTIME) @interface Route { String value(); }
    interface Handler { void handle(); }
    static void register(Object value) {}
    static void run(Runnable task) {}
  }`;
const JUNIT =
  'package org.junit; import java.lang.annotation.*; @Retention(RetentionPolicy.RUNTIME) public @interface Test {}';
const FACTS = mergedFacts([{ startupAnnotations: [/Lib\$Bean;/], cachingAnnotations: [/Lib\$Cached;/] }]);

/** Each version has a package of its own for javac. The names are equally long, so one can be patched into the other. */
const VERSIONS = ['version0', 'version1'];
const IMPORTS = 'import java.util.*; import java.util.function.*; import lib.Lib; import lib.Lib.*;';

const textOf = ({ code }: Row, version: number) => code.replace(/«([^|»]*)\|([^»]*)»/g, `$${version + 1}`);

export class Table {
  private readonly build: Program;

  constructor(private readonly rows: Row[]) {
    const sources = rows.flatMap((row, index) =>
      VERSIONS.map((name, version) => [
        `src/${name}/row${index}/Row.java`,
        `package ${name}.row${index}; ${IMPORTS} ${textOf(row, version)}`,
      ]),
    );
    this.build = new Program({ ...Object.fromEntries(sources), 'src/Lib.java': LIBRARY, 'src/Test.java': JUNIT });
  }

  compile() {
    this.build.build();
  }

  remove() {
    return this.build.stop();
  }

  private classesOf(row: Row, version: string) {
    const files = this.build.folder.list(`classes/${version}/row${this.rows.indexOf(row)}`, '.class');
    const patched = files.map((file) =>
      Buffer.from(readFileSync(file, 'latin1').replaceAll(version, VERSIONS[0]), 'latin1'),
    );
    return new Map(patched.map((bytes) => [declarationsOf(bytes).name, bytes]));
  }

  /** The inputs of a check, just after the row's edit has gone into a program that had loaded all its classes. */
  inputsOf(row: Row) {
    const [before, after] = VERSIONS.map((version) => this.classesOf(row, version));
    const unit = { path: 'Row.java', classes: after };
    const index = new UseIndex();
    index.add(after);
    const ownerOf = (name: string) => (after.has(name) ? unit : undefined);
    const project = new RunningProject({ units: new Map([[unit.path, unit]]), index, ownerOf }, { facts: FACTS });
    const edits = [...new Set([...before.keys(), ...after.keys()])].map((name): ClassEdit => ({
      name,
      before: before.has(name) ? readClass(before.get(name)!) : undefined,
      after: project.type(name),
      comparable: true,
      isLoaded: before.has(name),
    }));
    const { holds = {}, calls = {}, inTable = [] } = row;
    const evidence: Evidence = {
      mainClass: row.mainClass && edits.find(({ name }) => name.endsWith(`/${row.mainClass}`))?.name,
      holds: async ({ kind }) => (kind in holds ? holds[kind] : true),
      isHeld: async () => !row.closuresAreGone,
      count: async () => 1,
      fieldsInTable: () =>
        edits.flatMap(({ name: className, after }) =>
          (after?.fields ?? []).filter(({ name }) => inTable.includes(name)).map((field) => ({ className, field })),
        ),
      callsOf: async ({ method }) => calls[method.name],
      isInside: async () => !!row.isTesting,
      positionIn: async ({ method }) => (method.name === row.threadIn ? lineOf(row, '//thread')! : 'nowhere'),
    };
    return { project, edits, evidence };
  }
}

/** The number of the line of the new version that has the marker. */
export function lineOf(row: Row, marker: string) {
  const index = textOf(row, 1)
    .split('\n')
    .findIndex((line) => line.includes(marker));
  return index < 0 ? undefined : index + 1;
}
