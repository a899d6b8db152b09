// Reads the .edits files; README.md beside this file gives the format.
import assert from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import type { Files } from '../support/folder';

export interface EditCase {
  name: string;
  pkg: string;
  before: Files;
  after: Files;
  /** Before the edit, then after the edit, the undo and the redo. */
  values: string[];
  /** As `code File.java:line`. */
  rejects: string[];
  warns: string[];
  /** Codes that the undo or the redo may warn of. */
  later: string[];
  /** Codes that this case may also give without a debug port. */
  coarse: string[];
  since: number;
  /** An enhanced JVM takes what a stock one rejects. */
  widens: boolean;
  /** `moot` for a case about a graft that such a JVM has no need of; else what it alone rejects. */
  enhanced: string[];
  /** What a JVM rejects in which no class can be replaced: an enhanced one, or one without a debug port. */
  unreplaced: string[];
}

const IMPORTS = 'import java.util.*; import java.util.function.*; import java.util.stream.*;';

function parse(text: string): EditCase {
  const [header, ...lines] = text.trimEnd().split('\n');
  const [, name, list] = /^([\w-]+): (.*)$/.exec(header)!;
  const pkg = name.replaceAll('-', '_');
  const versions: Record<string, string>[] = [{}, {}];
  let path = `src/${pkg}/Case.java`;
  for (const line of lines.filter((candidate) => candidate && !candidate.startsWith('#'))) {
    if (line.startsWith('--- ')) path = `src/${pkg}/${line.slice(4)}`;
    else {
      const prologue = `package ${path.split('/').slice(1, -1).join('.')}; ${IMPORTS}\n`;
      for (const version of versions.filter((_, at) => line[0] !== '+-'[at]))
        version[path] = `${version[path] ?? prologue}${line.slice(1)}\n`;
    }
  }
  const absent = Object.fromEntries(versions.flatMap(Object.keys).map((file) => [file, null]));
  const directive = (word: string) =>
    lines.flatMap((line) => (line.startsWith(`# ${word}: `) ? line.slice(word.length + 4).split(', ') : []));
  const values = list.split(' -> ');
  return {
    name,
    pkg,
    before: { ...absent, ...versions[0] },
    after: { ...absent, ...versions[1] },
    values: values.length === 2 ? [...values, ...values] : values,
    rejects: directive('rejects'),
    warns: directive('warns'),
    later: directive('later'),
    coarse: directive('coarse'),
    widens: directive('enhanced')[0] === 'live',
    enhanced: directive('enhanced').filter((word) => word !== 'live'),
    unreplaced: directive('unreplaced'),
    since: Number(directive('since')[0] ?? 0),
  };
}

const FOLDER = new URL('cases/', import.meta.url);
const casesIn = (file: URL) => readFileSync(file, 'utf8').split(/^=== /m).slice(1).map(parse);
const casesByTopic = new Map(
  readdirSync(FOLDER).map((file) => [file.replace(/^\d+-|\.edits$/g, ''), casesIn(new URL(file, FOLDER))]),
);
export const allCases = [...casesByTopic.values()].flat();

/** The topics whose cases go through the parts of the JDK that we patch: reflection, serialization, enums, stack traces. */
export const JDK_INTERNALS = ['reflection', 'fidelity', 'beyond'];

/** The cases that a configuration can affect: those of these topics, and the chosen ones. The whole matrix takes all. */
export function casesAbout(topics: string[], isChosen?: (edit: EditCase) => boolean) {
  const ofTopics = topics.flatMap((topic) => casesByTopic.get(topic) ?? assert.fail(`No file has the topic ${topic}.`));
  return allCases.filter((edit) => process.env.SUITE === 'matrix' || ofTopics.includes(edit) || isChosen?.(edit));
}

/** They change how the whole JVM treats an interface of the JDK's, so they do not share one with the others. */
export const libraryCases = casesIn(new URL('library-interfaces.edits', import.meta.url));
