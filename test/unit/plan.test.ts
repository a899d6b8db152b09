// The planner on its own. The classes come from javac, and the JVM is a table of them.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readClass } from '../../src/classfile/read-class';
import { declarationsOf, subtypesOf, topLevelAmong, usersOf } from '../../src/compiler/class-search';
import type { CompiledProject, LoadedProgram } from '../../src/plan/inputs';
import { planReload } from '../../src/plan/planner';
import { allCases } from '../edits/cases';
import { Program } from '../support/program';

const cases = allCases.filter(({ since }) => since === 0);
const builds = (['before', 'after'] as const).map(
  (version) => new Program(Object.assign({}, ...cases.map((one) => one[version]))),
);
beforeAll(() => builds.forEach((build) => build.build()));
afterAll(() => Promise.all(builds.map((build) => build.stop())));

const classesOf = ({ folder }: Program, pkg: string) =>
  new Map(
    folder
      .list(`classes/${pkg}`, '.class')
      .map((file) => readFileSync(file))
      .map((bytes) => [declarationsOf(bytes).name, bytes]),
  );

/** Every class of `loaded` is initialized and has objects. */
function plan(loaded: Map<string, Buffer>, edited: Map<string, Buffer>) {
  const nestIn = (classes: Map<string, Buffer>, top: string) =>
    new Map([...classes].filter(([name]) => topLevelAmong(name, classes) === top));
  const project: CompiledProject = {
    classFile: (name) => edited.get(name),
    declarations: (name) => edited.get(name) && declarationsOf(edited.get(name)!),
    topLevelOf: (name) => (edited.has(name) ? topLevelAmong(name, edited) : undefined),
    subtypes: (name) => subtypesOf(() => edited, name),
    users: (name, members) => usersOf(() => edited, name, members),
    gone: () => [...loaded.keys()].filter((name) => !edited.has(name)),
    brings: (name) => !loaded.has(name),
    nest: async (top) => ({
      newest: [...nestIn(edited, top).values()],
      built: nestIn(loaded, top),
      original: async () => (loaded.has(top) ? [...nestIn(loaded, top).values()] : undefined),
    }),
  };
  const jvm: LoadedProgram = {
    isLoaded: (name) => loaded.has(name),
    loadedNames: (prefix) => [...loaded.keys()].filter((name) => name.startsWith(prefix)),
    record: () => undefined,
    isRemodeled: () => false,
    classFile: async (name) => loaded.get(name),
    header: async () => undefined,
    state: async () => 'initialized',
    canDefine: async () => true,
    canWiden: async () => false,
    canGuardObject: async () => true,
    canMirror: async () => true,
    loadedSubtypes: async (name) => subtypesOf(() => loaded, name),
    holds: async () => true,
  };
  return planReload([...new Set([...edited.keys()].map((name) => topLevelAmong(name, edited)))], project, jvm);
}

/** All that the JVM compares when it redefines a class. */
function shapeOf(bytes: Buffer) {
  const { access, superName, interfaces, nestHost, nestMembers, permitted, fields, methods } = readClass(bytes);
  const members = [...fields, ...methods].map((member) => [member.access, member.name, member.descriptor].join());
  return { access, superName, interfaces, nestHost, nestMembers, permitted, members };
}

test.each(cases)('$name keeps each loaded shape, and without the edit sends nothing', async ({ pkg }) => {
  const [before, after] = builds.map((build) => classesOf(build, pkg));
  const { redefine, define, findings } = await plan(before, after);
  const isRejected = findings.some(({ severity }) => severity === 'error');
  if (!isRejected) {
    for (const { name, bytes } of redefine) expect(shapeOf(bytes), name).toEqual(shapeOf(before.get(name)!));
    expect(define.filter(({ name }) => before.has(name))).toEqual([]);
  }
  expect(await plan(before, before)).toMatchObject({ redefine: [], define: [], steps: [], findings: [] });
});

const BY_SHAPE = /^(hierarchy-changed|class-kind-changed|closed-supertype|annotation-type-changed|field-offset) /;
test.each(cases.filter(({ rejects }) => rejects.some((one) => BY_SHAPE.test(one))))(
  '$name is rejected',
  async (one) => {
    const { findings } = await plan(classesOf(builds[0], one.pkg), classesOf(builds[1], one.pkg));
    expect(new Set(findings.map(({ code }) => code))).toEqual(new Set(one.rejects.map((text) => text.split(' ')[0])));
  },
);
