// Where the sources' interfaces have drifted from those that the JVM knows, and which classes have to allow for that.
import { Access, type ClassHeader, type ClassModel, findMember, has } from '../../classfile/model';
import { OBJECT } from '../../classfile/names';
import { inheritedMethod, type Looseness, supertypes, type View } from '../../graft/hierarchy';
import type { ClassRecord } from '../../graft/record';
import { COMPARABLE, HASH_CODE } from '../../graft/types/collections';
import { CLASS, CLASS_TESTS } from '../../graft/types/tests';
import type { CompiledProject, LoadedProgram } from '../inputs';
import type { AlignedNest } from '../nest';

/** The JDK tests an object for no other of these than `Comparable`, and none has a method with a body. */
export const JDK_INTERFACES = ['java/lang/AutoCloseable', 'java/io/Closeable', COMPARABLE];

const HASHING = { access: 0, name: 'hashCode', descriptor: '()I' };

const apart = (a: Iterable<string>, b: Iterable<string>): string[] => {
  const [inA, inB] = [new Set(a), new Set(b)];
  return [...inA, ...inB].filter((name) => inA.has(name) !== inB.has(name));
};

export const gainsHashCode = ({ bodies }: ClassRecord, source: ClassModel): boolean =>
  !!findMember(source.methods, HASHING)?.code && !findMember(bodies.methods, HASHING);

/** The classes whose code has to be linked anew for this one's header, though their text is the same. */
export function affectedByHeader(project: CompiledProject, before: ClassRecord, source: ClassModel): string[] {
  const { bodies, source: previous } = before;
  const isOpened = !!bodies.permitted && apart(previous.permitted ?? [], source.permitted ?? []).length > 0;
  const changed = [
    ...apart(previous.interfaces, source.interfaces),
    ...(isOpened && has(source, Access.Interface) ? [source.name] : []),
  ];
  const types = new Set(changed.flatMap((name) => [...project.supertypes(name)]).filter((name) => name !== OBJECT));
  if (types.has('java/io/Closeable')) types.add('java/lang/AutoCloseable');
  const isHashed = gainsHashCode(before, source) && !findMember(previous.methods, HASHING);
  return [
    ...[...types].flatMap((name) => [
      name,
      ...project.users(name),
      ...project.subtypes(name).flatMap((below) => project.users(below)),
    ]),
    ...(types.size > 0 ? project.users(CLASS, CLASS_TESTS) : []),
    ...(isHashed ? project.referrers(HASHING) : []),
  ];
}

/** For a class that is about to be defined: a sealed interface admits only those that it was loaded with. */
export const admittedInterfaces = (source: ClassHeader, loaded: (name: string) => ClassModel | undefined): string[] =>
  source.interfaces.filter((name) => loaded(name)?.permitted?.includes(source.name) ?? true);

export class Drift {
  /** By class, for those of the plan. */
  readonly ofClass = new Map<string, string[]>();
  /** The interfaces that some class has or lacks just now, without the JVM's knowing. */
  readonly current: string[];
  /** Those that this edit gives to a class, or takes from one. */
  readonly moving: string[];
  readonly loose: Looseness;
  /** Those that no code has allowed for so far. */
  readonly fresh: string[];

  /** `agents` are the interfaces that agents have added, by class. */
  constructor(nests: AlignedNest[], source: View, jvm: LoadedProgram, agents: Map<string, string[]>) {
    const entries = new Map(
      nests.flatMap(({ classes }) => classes.map((entry) => [entry.source.name, entry] as const)),
    );
    const shapeOf = (name: string): ClassModel | undefined => (entries.get(name)?.before ?? jvm.record(name))?.bodies;
    const loaded: View = (name) => {
      const [shape, type] = [shapeOf(name), source(name)];
      if (shape) return { ...shape, interfaces: shape.interfaces.filter((one) => !agents.get(name)?.includes(one)) };
      return type && { ...type, interfaces: admittedInterfaces(type, shapeOf) };
    };
    const drifts = jvm.drifts();
    const moving: string[] = [];
    for (const [name, { source: type }] of entries) {
      const isSame =
        apart(loaded(name)?.interfaces ?? [], type.interfaces).length === 0 ||
        loaded(name)?.superName !== type.superName;
      const types = isSame ? [] : apart(supertypes(source, name), supertypes(loaded, name));
      this.ofClass.set(name, types);
      moving.push(...apart(types, drifts[name] ?? []));
    }
    const known = jvm.looseness();
    this.moving = [...new Set(moving)];
    this.current = [...new Set(Object.values({ ...drifts, ...Object.fromEntries(this.ofClass) }).flat())];
    this.fresh = this.current.filter((name) => !known.types.includes(name));
    const hashes = [...entries.values()].some(
      ({ before, source: type }) => before && gainsHashCode(before, type) && inheritsNoHash(loaded, before.bodies),
    );
    this.loose = { types: [...known.types, ...this.fresh], hashes: known.hashes || hashes };
  }

  /** What the JDK's collections have to ask the runtime for. */
  get routes(): string[] {
    return [...(this.loose.hashes ? [HASH_CODE] : []), ...this.loose.types.filter((name) => name === COMPARABLE)];
  }
}

function inheritsNoHash(loaded: View, type: ClassHeader): boolean {
  return (inheritedMethod(loaded, type, HASHING)?.owner.name ?? OBJECT) === OBJECT;
}
