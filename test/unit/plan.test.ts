// The planner on its own. The classes come from javac, and the JVM is a table of them.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { mergedFacts } from '../../src/classfile/library-facts';
import { readClass } from '../../src/classfile/read-class';
import { declarationsOf } from '../../src/compiler/class-search';
import { Edit } from '../../src/compiler/edit';
import { UseIndex } from '../../src/compiler/use-index';
import { planFor, preparePlans } from '../../src/jvm/swap/prepared-plans';
import type { LoadedProgram } from '../../src/plan/inputs';
import { planReload } from '../../src/plan/plan-reload';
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
function inputs(loaded: Map<string, Buffer>, edited: Map<string, Buffer>) {
  const [before, after] = [loaded, edited].map((classes) => {
    const unit = { path: 'all', classes, isOurs: true, origin: { built: loaded, compiled: loaded } };
    const ownerOf = (name: string) => (loaded.has(name) ? { ...unit, classes: loaded } : undefined);
    const base = {
      units: new Map([['all', { ...unit, classes: loaded }]]),
      index: new UseIndex(),
      version: 0,
      ownerOf,
      builderOf: ownerOf,
      async compileOriginals() {},
    };
    return new Edit(base, new Map([['all', unit]]));
  });
  const jvm: LoadedProgram = {
    isLoaded: (name) => loaded.has(name),
    loadedNames: (prefix) => [...loaded.keys()].filter((name) => name.startsWith(prefix)),
    classState: () => undefined,
    hasNewModifiers: () => false,
    emulation: () => ({
      types: [],
      hashes: false,
      renames: false,
      tests: false,
      permittedStubs: false,
      madePublic: [],
      replacements: {},
      differences: {},
    }),
    borrowers: () => [],
    shareLoader: async () => true,
    onDemand: () => [],
    offeredFile: () => undefined,
    canLoadOnDemand: async () => false,
    sharingEnums: () => [],
    arrayHolder: () => undefined,
    facts: () => mergedFacts([]),
    readers: () => [],
    libraryUsers: async () => [],
    canReplace: async () => true,
    isAgentInterface: async () => false,
    classFile: async (name) => loaded.get(name),
    header: async () => undefined,
    state: async () => 'initialized',
    canDefine: async () => true,
    canWiden: async () => false,
    hidesSpareFields: () => false,
    ranAhead: () => [],
    canRedefineObject: async () => true,
    canRedefineThread: async () => true,
    canStub: async () => true,
    loadedSubtypes: async (name) => before.subtypes(name),
    holds: async () => true,
    lossOf: async () => undefined,
  };
  return [after.topLevels, after, jvm] as const;
}
const plan = (...versions: Parameters<typeof inputs>) => planReload(...inputs(...versions));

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

test('a prepared plan serves once, and only while the JVM answers as it did', async () => {
  const [topLevels, project, jvm] = inputs(classesOf(builds[0], cases[0].pkg), classesOf(builds[1], cases[0].pkg));
  const [first] = await preparePlans(topLevels, project, [jvm]);
  expect(await planFor(topLevels, project, jvm)).toBe(first);
  expect(await planFor(topLevels, project, jvm)).not.toBe(first);
  const [second] = await preparePlans(topLevels, project, [jvm]);
  expect(await planFor(topLevels, project, { ...jvm, state: async () => 'loaded' })).not.toBe(second);
});
