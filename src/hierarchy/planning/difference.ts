// Where the sources' supertypes have drifted from those that the JVM knows, and which classes have to allow for that.
import { inheritedMethod, superclasses, supertypes, type View } from '../../analysis/resolution';
import { Access, type ClassHeader, type ClassModel, findMember, has } from '../../classfile/model';
import { OBJECT } from '../../classfile/names';
import { apart, type Emulation, type Program } from '../../graft/hierarchy';
import type { ClassState } from '../../graft/class-state';
import { realClassOf, isEmulatedClass, emulatedClasses } from '../rewriting/inserted-classes';
import {
  CLOSEABLE,
  COMPARABLE,
  HASH_CODE,
  isSearched,
  NAME_CALLS,
  NAMES,
  PROXIES,
  SUPERCLASS,
} from '../rewriting/jdk-patches';
import { TESTS } from '../rewriting/library-patches';
import { needsPermittedStub } from '../rewriting/final-and-sealed';
import { wasMadePublic } from '../rewriting/made-public';
import { type Replacements } from '../rewriting/replacement-classes';
import { CLASS, CLASS_TESTS, CLASS_WALKS } from '../rewriting/type-tests';
import type { CompiledProject, LoadedProgram } from '../../plan/inputs';
import type { AlignedNest } from '../../plan/nest';
import { isNativelyTested } from './library-patches';

/** These need no search: the JDK tests an object for them only in places that we know. */
export const JDK_INTERFACES = ['java/lang/AutoCloseable', CLOSEABLE, COMPARABLE];

const HASHING = { access: 0, name: 'hashCode', descriptor: '()I' };

export const gainsHashCode = ({ bodies }: ClassState, source: ClassModel): boolean =>
  !!findMember(source.methods, HASHING)?.code && !findMember(bodies.methods, HASHING);

/** The classes whose code has to be linked anew for this one's header, though their text is the same. */
export async function affectedByHeader(
  project: CompiledProject,
  jvm: LoadedProgram,
  before: ClassState,
  source: ClassModel,
): Promise<string[]> {
  const { bodies, source: previous } = before;
  const isOpened = !!bodies.permitted && apart(previous.permitted ?? [], source.permitted ?? []).length > 0;
  const { superName = OBJECT } = source;
  const isInserted = superName !== previous.superName && !!project.declared(superName);
  const known = isInserted ? project.supertypes(bodies.superName ?? OBJECT) : new Set<string>();
  const above = isInserted ? [...project.supertypes(superName)].filter((name) => !known.has(name)) : [];
  const changed = [
    ...apart(previous.interfaces, source.interfaces),
    ...above,
    ...(isOpened && has(source, Access.Interface) ? [source.name] : []),
  ];
  const types = new Set(
    changed.flatMap((name) => [...project.supertypes(name)]).filter((name) => name !== OBJECT && !known.has(name)),
  );
  for (const name of types)
    for (const parent of project.declared(name) ? [] : ((await jvm.header(name, true))?.interfaces ?? []))
      types.add(parent);
  const isConcrete = (name: string): boolean =>
    !has(project.declared(name) ?? { access: Access.Abstract }, Access.Abstract);
  const isHashed = gainsHashCode(before, source) && !findMember(previous.methods, HASHING);
  return [
    ...[...types].flatMap((name) => [
      name,
      ...project.users(name),
      ...project.subtypes(name).flatMap((below) => project.users(below)),
    ]),
    ...(types.size > 0 ? project.users(CLASS, CLASS_TESTS) : []),
    ...(above.length > 0 ? project.users(CLASS, [...CLASS_WALKS, 'getModifiers']) : []),
    ...(isOpened && !has(source, Access.Interface) ? project.users(CLASS, CLASS_WALKS) : []),
    ...([...above, ...(isEmulatedClass(before) ? [source.name] : [])].some(isConcrete)
      ? project.users(CLASS, NAME_CALLS)
      : []),
    // Their constructors hold a part of its own.
    ...(isEmulatedClass(before) ? project.subtypes(source.name) : []),
    ...(isHashed ? project.referrers(HASHING) : []),
  ];
}

/**
 * For a class that is about to be defined. A sealed interface admits only those that it was loaded with, and an emulated
 * class is one more interface.
 */
export function admittedHeader(
  types: Pick<Program, 'emulated' | 'source'>,
  { name, superName = OBJECT, interfaces }: ClassHeader,
  loaded: (name: string) => ClassModel | undefined,
): Pick<ClassHeader, 'superName' | 'interfaces'> {
  const admitted = interfaces.filter((interfaceName) => loaded(interfaceName)?.permitted?.includes(name) ?? true);
  const anchor = realClassOf(types, superName);
  return {
    superName: name === OBJECT ? undefined : realClassOf(types, name) === name ? anchor : OBJECT,
    interfaces: anchor === superName ? admitted : [...admitted, superName],
  };
}

/** The class that the JVM has above this one's objects. */
export function loadedSuperclass(jvm: LoadedProgram, classState: ClassState): string {
  const { superName = OBJECT } = isEmulatedClass(classState) ? classState.source : classState.bodies;
  const parent = jvm.classState(superName);
  return parent && isEmulatedClass(parent) ? loadedSuperclass(jvm, parent) : superName;
}

/** The classes that the source puts between a loaded one and its superclass, if they can all be emulated. */
function classesAbove(
  before: ClassState,
  type: ClassHeader,
  source: View,
  jvm: LoadedProgram,
  isFree: (name: string) => boolean,
): string[] {
  const anchor = loadedSuperclass(jvm, before);
  const line = superclasses(source, type.superName).map(({ name }) => name);
  const between = line.slice(
    0,
    anchor === OBJECT && !line.includes(OBJECT) ? undefined : Math.max(0, line.indexOf(anchor)),
  );
  return between.every((name) => jvm.classState(name)?.bodies.isEmulated || isFree(name)) ? between : [];
}

export class HierarchyDifference {
  /** By class, for those of the plan. */
  readonly ofClass = new Map<string, string[]>();
  /** The interfaces that some class has or lacks just now, without the JVM's knowing. */
  readonly current: string[];
  /** Those that this edit gives to a class, or takes from one. */
  readonly moving: string[];
  readonly emulated: Emulation;
  /** Those that no code has allowed for so far. */
  readonly fresh: string[];
  /** The emulated classes of the plan that may have objects of their own. */
  readonly concrete: string[];
  /** What the JDK has to ask the runtime for from now on. */
  readonly routes: string[];
  /** The project's types among `current`. */
  readonly own: string[];
  /** The libraries' interfaces among `current` whose uses outside the project have been or will be rewritten. */
  readonly rerouted: string[];
  /** Those for which that has yet to be done. */
  readonly unsearched: string[];

  /** `agents` are the interfaces that agents have added, by class. `searches` lets us look for foreign code to rewrite. */
  constructor(
    nests: AlignedNest[],
    source: View,
    jvm: LoadedProgram,
    agents: Map<string, string[]>,
    replacements: Replacements,
    isOwn: (name: string) => boolean,
    searches: boolean,
  ) {
    const entries = new Map(
      nests.flatMap(({ classes }) => classes.map((entry) => [entry.source.name, entry] as const)),
    );
    const shapeOf = (name: string): ClassModel | undefined =>
      (entries.get(name)?.before ?? jvm.classState(name))?.bodies;
    const { differences, ...known } = jvm.emulation();
    const isFree = (name: string): boolean => entries.has(name) && !shapeOf(name);
    const classes = [...entries.values()].flatMap(({ before, source: type }) =>
      before && type.superName !== before.source.superName ? classesAbove(before, type, source, jvm, isFree) : [],
    );
    const types = { source, emulated: { ...known, types: [...known.types, ...classes] } };
    const loaded: View = (name) => {
      const [shape, type] = [shapeOf(name), source(name)];
      if (shape)
        return {
          ...shape,
          interfaces: shape.interfaces.filter((interfaceName) => !agents.get(name)?.includes(interfaceName)),
        };
      return type && { ...type, ...admittedHeader(types, type, shapeOf) };
    };
    const moving: string[] = [];
    for (const [name, { source: type }] of entries) {
      const { superName = OBJECT, interfaces = [] } = loaded(name) ?? {};
      const isSame = apart(interfaces, type.interfaces).length === 0 && superName === type.superName;
      // The JVM has an emulated class below no class, and a superclass that is really another is refused.
      const above = supertypes(loaded, realClassOf(types, name) === name ? OBJECT : realClassOf(types, name));
      const isOther = realClassOf(types, name) === name && realClassOf(types, type.superName ?? OBJECT) !== superName;
      const drifted = isSame || isOther ? [] : apart(supertypes(source, name), [...supertypes(loaded, name), ...above]);
      this.ofClass.set(name, drifted);
      moving.push(...apart(drifted, differences[name] ?? []));
    }
    this.moving = [...new Set(moving)];
    this.current = [...new Set(Object.values({ ...differences, ...Object.fromEntries(this.ofClass) }).flat())];
    this.fresh = [...new Set([...this.current, ...classes])].filter((name) => !known.types.includes(name));
    const hashes = [...entries.values()].some(
      ({ before, source: type }) => before && gainsHashCode(before, type) && inheritsNoHash(loaded, before.bodies),
    );
    this.concrete = emulatedClasses(types).filter(
      (name) => entries.has(name) && !has(source(name) ?? { access: 0 }, Access.Abstract),
    );
    const renames = known.renames || this.concrete.length + Object.keys(replacements).length > 0;
    this.own = this.current.filter(isOwn);
    const foreign = this.current.filter(
      (name) => !isOwn(name) && !JDK_INTERFACES.includes(name) && !isNativelyTested(name),
    );
    this.unsearched = foreign.filter((name) => this.fresh.includes(name));
    this.rerouted = foreign.filter((name) => searches || !this.unsearched.includes(name));
    const tests = known.tests || (searches && jvm.readers().length > 0);
    const madePublic = [
      ...known.madePublic.filter((name) => !entries.has(name)),
      ...[...entries].flatMap(([name, { before, source: type }]) =>
        before && wasMadePublic({ ...before, source: type }) ? name : [],
      ),
    ];
    this.emulated = {
      types: [...known.types, ...this.fresh],
      hashes: known.hashes || hashes,
      replacements,
      renames,
      tests,
      madePublic,
      permittedStubs:
        known.permittedStubs ||
        [...entries.values()].some(({ source: type }) =>
          needsPermittedStub(type.name, shapeOf(realClassOf(types, type.superName ?? OBJECT))),
        ),
    };
    const inPlace = routesOf(known, source);
    this.routes = [
      ...routesOf(this.emulated, source).filter((route) => !inPlace.includes(route)),
      ...(searches ? this.unsearched : []),
    ];
  }
}

function routesOf(emulated: Emulation, source: View): string[] {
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

function inheritsNoHash(loaded: View, type: ClassHeader): boolean {
  return (inheritedMethod(loaded, type, HASHING)?.owner.name ?? OBJECT) === OBJECT;
}
