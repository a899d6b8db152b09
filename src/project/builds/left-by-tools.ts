// Reads a project's layout from the files that Eclipse, sbt or Mill have written. We do not run these tools.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { glob } from 'tinyglobby';
import { parseXml } from '../xml';

export interface Layout {
  /** Undefined if the tool's files do not name them. */
  sourceRoots?: string[];
  testRoots?: string[];
  outputs: string[];
  libraries: string[];
  /** Files and folders that are not the program's. */
  apart: string[];
  release?: number;
}

interface Entry {
  kind?: string;
  path?: string;
  output?: string;
  excluding?: string;
  attributes?: { attribute?: { name?: string; value?: string }[] };
}

const CLASSPATH_FORMAT = {
  ignoreAttributes: false,
  attributeNamePrefix: '',
  isArray: (name: string) => name === 'classpathentry' || name === 'attribute',
};

/** A path that starts with a slash is in the workspace, which is taken to be the folder above. */
function eclipseLayout(root: string, seen = new Set<string>()): Layout | undefined {
  const file = join(root, '.classpath');
  if (!existsSync(file) || seen.has(root)) return undefined;
  seen.add(root);
  const { classpath } = parseXml<{ classpath?: { classpathentry?: Entry[] } }>(file, CLASSPATH_FORMAT);
  const entries = classpath?.classpathentry ?? [];
  const placed = (path = ''): string =>
    isAbsolute(path) && !existsSync(path) ? join(dirname(root), path) : resolve(root, path);
  const of = (wanted: string): Entry[] => entries.filter(({ kind }) => kind === wanted);
  const isTest = ({ attributes }: Entry): boolean =>
    !!attributes?.attribute?.some(({ name, value }) => name === 'test' && value === 'true');
  const own = of('src').filter(({ path = '' }) => !path.startsWith('/'));
  const others = of('src').flatMap(
    ({ path = '' }) => (path.startsWith('/') && eclipseLayout(join(dirname(root), path), seen)) || [],
  );
  const level = /JavaSE-(?:1\.)?(\d+)/.exec(
    of('con')
      .map(({ path }) => path)
      .join(),
  )?.[1];
  return {
    sourceRoots: [
      ...own.filter((entry) => !isTest(entry)).map(({ path }) => placed(path)),
      ...others.flatMap(({ sourceRoots = [] }) => sourceRoots),
    ],
    testRoots: own.filter(isTest).map(({ path }) => placed(path)),
    outputs: [
      ...[...of('output').map(({ path }) => path), ...own.flatMap(({ output }) => output ?? [])].map(placed),
      ...others.flatMap(({ outputs }) => outputs),
    ],
    libraries: [
      ...of('lib').map(({ path }) => placed(path)),
      ...of('var').flatMap(({ path = '' }) =>
        path.startsWith('M2_REPO/') ? join(homedir(), '.m2', 'repository', path.slice(8)) : [],
      ),
      ...others.flatMap(({ libraries }) => libraries),
    ],
    apart: own.flatMap(
      ({ path = '', excluding }) =>
        excluding?.split('|').map((part) => placed(join(path, part.replace(/\*\*\/?\*?$/, '')))) ?? [],
    ),
    release: Number(level) || undefined,
  };
}

/** Each of these tools keeps the class path of its last compilation in a file. */
const BUILDS = [
  {
    files: ['build.sbt'],
    outputs: ['**/target/{,scala-*/}classes', 'target/out/**/classes'],
    classPaths: '**/target/**/streams/compile/{dependencyClasspath,externalDependencyClasspath}/_global/streams/export',
    entriesIn: (text: string): string[] => text.trim().split(delimiter),
    apart: ['project', 'target'],
  },
  {
    files: ['build.mill', 'build.mill.scala', 'build.mill.yaml', 'build.sc'],
    outputs: ['out/**/compile.dest/classes'],
    classPaths: 'out/**/{compileClasspath,resolvedIvyDeps,resolvedMvnDeps}.json',
    entriesIn: (text: string): string[] =>
      [...text.matchAll(/"q?ref:(?:v\d+:)?\w+:((?:[^"\\]|\\.)+)"/g)].map(
        ([, path]) => JSON.parse(`"${path}"`) as string,
      ),
    apart: ['out', 'mill-build'],
  },
];

export async function layoutOf(root: string): Promise<Layout | undefined> {
  const build = BUILDS.find(({ files }) => files.some((name) => existsSync(join(root, name))));
  if (!build) return eclipseLayout(root);
  const options = {
    cwd: root,
    absolute: true,
    expandDirectories: false,
    ignore: ['project/**', '**/mill-build/**', '**/test/**', '**/node_modules/**', '**/bg-jobs/**'],
  };
  const [outputs, lists] = await Promise.all([
    glob(build.outputs, { ...options, onlyDirectories: true }),
    glob(build.classPaths, options),
  ]);
  const entries = lists.sort().flatMap((file) => build.entriesIn(readFileSync(file, 'utf8')));
  return {
    outputs: outputs.map((path) => resolve(path)),
    libraries: [...new Set(entries)].filter((path) => path.endsWith('.jar') && existsSync(path)),
    apart: build.apart.map((name) => join(root, name)),
  };
}
