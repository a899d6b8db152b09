// Compares the supertypes in the sources with those that the JVM knows, and decides what the runtime has to emulate.
import { inheritedMethod, superclasses, supertypes, type View } from '../../analysis/resolution';
import { Access, type ClassModel, findMember, has } from '../../classfile/model';
import { OBJECT } from '../../classfile/names';
import type { ClassState } from '../../graft/class-state';
import { apart, type Emulation, unique } from '../../graft/program';
import type { Inputs, LoadedProgram, PlanContext } from '../../plan/inputs';
import type { NestClass } from '../../plan/nest-class';
import { needsPermittedStub } from '../rewriting/final-and-sealed';
import { emulatedClasses, realClassOf, type SourceTypes } from '../rewriting/inserted-classes';
import { CLOSEABLE, COMPARABLE, HASH_CODE, isSearched, NAMES, PROXIES, SUPERCLASS } from '../rewriting/jdk-patches';
import { TESTS } from '../rewriting/library-patches';
import { wasMadePublic } from '../rewriting/made-public';
import type { Replacements } from '../rewriting/replacement-classes';
import { admittedHeader, loadedSuperclass } from './headers';

/** How to plan an edit. The first attempt replaces no further class, and does not search. */
export interface Attempt {
  replacements: Replacements;
  /** Whether the JDK and the libraries may be searched for code to patch, which takes seconds. */
  searches: boolean;
}

export interface HierarchyDifference {
  /** For each class of the plan, the supertypes that only its source or only its loaded shape has. */
  ofClass: Map<string, string[]>;
  /** The supertypes that differ for any class of the program. */
  differing: string[];
  /** The project's types among `differing`. */
  own: string[];
  /** The library interfaces among `differing` whose users outside the project have been or will be patched. */
  patched: string[];
  /** The library interfaces whose users have not been patched yet. */
  unsearched: string[];
  /** The types that this edit is the first to emulate, so that no running code allows for them. */
  fresh: string[];
  /** The emulated classes of the plan that may have objects of their own. */
  concrete: string[];
  /** The patches that the JDK and the libraries need from this edit on. */
  newPatches: string[];
  emulated: Emulation;
}

export interface HierarchyContext extends PlanContext {
  difference: HierarchyDifference;
}

/** The interfaces that need no search, since the JDK tests objects for them only in known places. */
export const JDK_INTERFACES = ['java/lang/AutoCloseable', CLOSEABLE, COMPARABLE];
/** The JVM itself tests for these: in `Object.clone`, its annotation parser, and the proxies that it generates. */
const NATIVELY_TESTED = [
  'java/lang/Cloneable',
  'java/lang/annotation/Annotation',
  'java/lang/reflect/InvocationHandler',
];

export const HASH_METHOD = { access: 0, name: 'hashCode', descriptor: '()I' };

export const gainsHashCode = ({ bodies }: ClassState, source: ClassModel): boolean =>
  !!findMember(source.methods, HASH_METHOD)?.code && !findMember(bodies.methods, HASH_METHOD);

/** Whether the class takes part in any emulation. */
export const isEmulating = (classState: ClassState): boolean =>
  !!classState.bodies.isEmulated ||
  !!classState.replacement ||
  classState.belowStub ||
  classState.patches.length + classState.differingTypes.length > 0 ||
  wasMadePublic(classState);

/** The emulation of earlier reloads, from the states of all classes that take part. */
export function emulationOf(states: ClassState[]): ReturnType<LoadedProgram['emulation']> {
  const all = new Set(
    states.flatMap(({ name, bodies, patches }) => (bodies.isEmulated ? [...patches, name] : patches)),
  );
  for (const implied of [PROXIES, SUPERCLASS]) all.delete(implied);
  return {
    hashes: all.delete(HASH_CODE),
    renames: all.delete(NAMES),
    tests: all.delete(TESTS),
    permittedStubs: states.some(({ belowStub }) => belowStub),
    types: [...all],
    madePublic: states.filter(wasMadePublic).map(({ name }) => name),
    replacements: Object.fromEntries(
      states.flatMap(({ name, replacement }) => (replacement ? [[name, replacement]] : [])),
    ),
    differences: Object.fromEntries(states.map(({ name, differingTypes }) => [name, differingTypes])),
  };
}

/** The patches that follow from an emulation. Those for library interfaces do not: they need a search. */
function patchesFor(emulated: Emulation, source: View): string[] {
  const { hashes, types, renames, tests } = emulated;
  return [
    ...(emulatedClasses({ emulated, source }).length > 0 ? [SUPERCLASS] : []),
    ...(hashes ? [HASH_CODE] : []),
    ...types.filter((name) => !isSearched(name)),
    ...(types.length > 0 ? [PROXIES] : []),
    ...(renames ? [NAMES] : []),
    ...(tests ? [TESTS] : []),
  ];
}

/** The classes that the source puts between a loaded class and its superclass, or none unless all can be emulated. */
function insertedAbove(jvm: LoadedProgram, source: View, nested: NestClass, unloaded: Set<string>): string[] {
  const { before, source: type } = nested;
  if (!before || type.superName === before.source.superName) return [];
  const real = loadedSuperclass(jvm, before);
  const line = superclasses(source, type.superName).map(({ name }) => name);
  const between = real === OBJECT && !line.includes(OBJECT) ? line : line.slice(0, Math.max(0, line.indexOf(real)));
  return between.every((name) => jvm.classState(name)?.bodies.isEmulated || unloaded.has(name)) ? between : [];
}

function differingSupertypes(types: SourceTypes, loaded: View, { name, superName, interfaces }: ClassModel): string[] {
  const { superName: loadedSuper = OBJECT, interfaces: loadedInterfaces = [] } = loaded(name) ?? {};
  if (superName === loadedSuper && apart(loadedInterfaces, interfaces).length === 0) return [];
  const real = realClassOf(types, name);
  // A superclass that really differs cannot be emulated, and is rejected.
  if (real === name && realClassOf(types, superName ?? OBJECT) !== loadedSuper) return [];
  // The JVM has an emulated class below no class, but its objects have the supertypes of its real class.
  const above = supertypes(loaded, real === name ? OBJECT : real);
  return apart(supertypes(types.source, name), [...supertypes(loaded, name), ...above]);
}

/** `agents` has, by class, the interfaces that Java agents added to it. */
export function hierarchyDifference(
  { project, jvm }: Inputs,
  classes: NestClass[],
  source: View,
  agents: Map<string, string[]>,
  { replacements, searches }: Attempt,
): HierarchyDifference {
  const planned = new Map(classes.map((nested) => [nested.source.name, nested]));
  const shapeOf = (name: string): ClassModel | undefined => (planned.get(name)?.before ?? jvm.classState(name))?.bodies;
  const { differences, ...known } = jvm.emulation();
  const unloaded = new Set([...planned.keys()].filter((name) => !shapeOf(name)));
  const inserted = classes.flatMap((nested) => insertedAbove(jvm, source, nested, unloaded));
  const types = { source, emulated: { ...known, types: [...known.types, ...inserted] } };
  const loaded: View = (name) => {
    const [shape, type] = [shapeOf(name), source(name)];
    if (shape) return { ...shape, interfaces: shape.interfaces.filter((added) => !agents.get(name)?.includes(added)) };
    return type && { ...type, ...admittedHeader(types, type, shapeOf) };
  };

  const ofClass = new Map(classes.map(({ source: type }) => [type.name, differingSupertypes(types, loaded, type)]));
  const differing = unique(Object.values({ ...differences, ...Object.fromEntries(ofClass) }).flat());
  const fresh = unique([...differing, ...inserted]).filter((name) => !known.types.includes(name));
  const gone = project.gone();
  const own = differing.filter(
    (name) => project.declared(name) || gone.includes(name) || jvm.classState(name)?.comparable,
  );
  const searchable = differing.filter((name) => ![...own, ...JDK_INTERFACES, ...NATIVELY_TESTED].includes(name));
  const unsearched = searchable.filter((name) => fresh.includes(name));
  const patched = searchable.filter((name) => searches || !unsearched.includes(name));
  const concrete = emulatedClasses(types).filter(
    (name) => planned.has(name) && !has(source(name) ?? { access: 0 }, Access.Abstract),
  );

  const overridesNativeHash = ({ before, source: type }: NestClass): boolean =>
    !!before &&
    gainsHashCode(before, type) &&
    (inheritedMethod(loaded, before.bodies, HASH_METHOD)?.owner.name ?? OBJECT) === OBJECT;
  const extendsStub = ({ source: { name, superName = OBJECT } }: NestClass): boolean =>
    needsPermittedStub(name, shapeOf(realClassOf(types, superName)));
  const madePublic = classes.filter(({ before, source: type }) => before && wasMadePublic({ ...before, source: type }));
  const emulated: Emulation = {
    types: [...known.types, ...fresh],
    hashes: known.hashes || classes.some(overridesNativeHash),
    replacements,
    renames: known.renames || concrete.length + Object.keys(replacements).length > 0,
    tests: known.tests || (searches && jvm.readers().length > 0),
    madePublic: [
      ...known.madePublic.filter((name) => !planned.has(name)),
      ...madePublic.map(({ source: type }) => type.name),
    ],
    permittedStubs: known.permittedStubs || classes.some(extendsStub),
  };
  const inPlace = patchesFor(known, source);
  const newPatches = patchesFor(emulated, source).filter((patch) => !inPlace.includes(patch));
  if (searches) newPatches.push(...unsearched);
  return { ofClass, differing, own, patched, unsearched, fresh, concrete, newPatches, emulated };
}
