// The state of one loaded class across reloads, and look-ups of where its members live.
import { coarseFingerprint, fingerprint } from '../classfile/fingerprint';
import {
  Access,
  type ClassModel,
  type Field,
  has,
  isConstructor,
  isStatic,
  type Member,
  membersNamed,
  type Method,
} from '../classfile/model';
import { methodDescriptor, parameterTypes, returnType, typeOf } from '../classfile/names';
import type { ClosureHistory } from './closure-matching';
import { withoutSpareField } from './spare-field';

/** Where an added member lives. For an instance field, `name` is the method that gives its first value. */
export interface Home {
  companion: string;
  name: string;
  /** The field starts from the value of the one that it replaced, so its initializer is never written again. */
  carried?: boolean;
  /** A static that has moved here stays where it was, so `companion` is its former class or a companion of that. */
  borrowed?: boolean;
  /** The field's initial value is the default one, so a new object needs no entry. */
  idle?: boolean;
  /** The method `name` does only a part of what the newest constructors do to the field. */
  partial?: boolean;
  /** Each object has the value of the newest initializer, or the user has been asked to allow that. */
  follows?: boolean;
  /** Some object may be waiting for the user's consent to take that value. */
  mayWait?: boolean;
}

/** Changes of a static initializer that wait for consent. */
export interface Deferred {
  /**
   * A class that holds only the initializer which did run. Its fields are the statics that wait, and for an enum the
   * constants of that time.
   */
  initializer: ClassModel;
  /** False if another compiler may have produced that initializer. */
  comparable: boolean;
}

/** Everything known about a loaded class. Its shape (supertypes and members) is fixed, while its source changes. */
export interface ClassState {
  name: string;
  /** The loaded shape with the current bodies, before override checks and added constructors are put in. */
  bodies: ClassModel;
  /** The newest compiled class, with its closures under the names that they have in the JVM. */
  source: ClassModel;
  /** False while `source` may come from another compiler, and so differ from javac's output without any edit. */
  comparable: boolean;
  deferred?: Deferred;
  /** A copy is kept in the JVM, and has to stay current. */
  stored: boolean;
  /** Reflection answers from a reflection stub, which has to stay current. */
  stubbed: boolean;
  companions: ClassModel[];
  /** By `keyOf`. A method keeps its home when it is removed, because old frames and held closures may call it. */
  methodHomes: Record<string, Home>;
  fieldHomes: Record<string, Home>;
  /** By `keyOf`, the JVM's name for a renamed field, and the lambdas' name for a renamed interface method. */
  backingNames: Record<string, string>;
  /** Added constructors, linked. The index is what a caller passes to choose one. */
  constructors: Method[];
  /** The selectors of loaded methods that have gained an override. */
  overrideChecks: string[];
  /** The override checks that this class's super calls have to skip, each as a class and a selector. */
  bypasses: string[];
  /** The direct and indirect supertypes that only the source or only the loaded class has. */
  differingTypes: string[];
  /** The replacement class, if there is one. The statics stay in this class. */
  replacement?: string;
  /** The interfaces that a Java agent added when the class was loaded. */
  agentInterfaces: string[];
  /** The patches for code that has not been through the linker. See hierarchy/rewriting/jdk-patches.ts. */
  patches: string[];
  /** For a class outside the project, the emulated interfaces of which it keeps arrays. */
  heldArrays: string[];
  /** The class's calls of `Object.clone` copy added fields too. */
  copies: boolean;
  /** The source has had other modifiers than the loaded class. */
  hasNewModifiers: boolean;
  /** For each companion's method behind a serializable lambda or reference, the method that the source names. */
  lambdaTargets: Record<string, string>;
  /** For an enum, each constant that has been created, by ordinal. Removed ones come last. */
  ordinals: string[];
  /** In the JVM, the class extends the permitted stub of its sealed superclass. `bodies` does not show that. */
  belowStub: boolean;
  /** The class holds the body of an enum constant that has no class of its own. */
  holdsEnumBody: boolean;
  /** On a top-level class, the closures of its whole nest. */
  histories: ClosureHistory[];
}

export function classStateOf(loaded: ClassModel): ClassState {
  return {
    name: loaded.name,
    bodies: loaded,
    source: withoutSpareField(loaded),
    comparable: false,
    stored: false,
    stubbed: false,
    companions: [],
    methodHomes: {},
    fieldHomes: {},
    backingNames: {},
    constructors: [],
    overrideChecks: [],
    bypasses: [],
    differingTypes: [],
    agentInterfaces: [],
    patches: [],
    heldArrays: [],
    copies: false,
    hasNewModifiers: false,
    lambdaTargets: {},
    ordinals: [],
    belowStub: false,
    holdsEnumBody: false,
    histories: [],
  };
}

export const COMPANION_MARK = '$$HotSwap';
/** The class that a companion or a permitted stub serves. Any other class is its own host. */
export const hostOf = (className: string): string => className.replace(/\$\$HotSwap(\d+|Gate)$/, '');

/** A member that turns static, or stops being so, is another member. */
export const keyOf = (member: Member): string =>
  `${isStatic(member) ? 'static ' : ''}${member.name}:${member.descriptor}`;

export function withKey<T extends Member>(members: T[], like: Member): T | undefined {
  return membersNamed(members, like.name).find(
    (m) => m.descriptor === like.descriptor && isStatic(m) === isStatic(like),
  );
}

/** Whether the member stands in the source, as opposed to being generated by the compiler. */
export const isWritten = (member: Member): boolean => !has(member, Access.Synthetic) && member.name !== '<clinit>';

export const writtenMembers = ({ fields, methods }: ClassModel): Member[] => [...fields, ...methods].filter(isWritten);

/** A method's code in a form to compare. Another compiler's output is compared only by its essentials. */
export const codePrint = ({ comparable }: ClassState, method: Method): string =>
  comparable ? fingerprint(method) : coarseFingerprint(method.code?.instructions ?? []);

/** The loaded method that can take the body of `method`, if there is one. */
export function loadedMethod(shape: ClassModel, method: Method): Method | undefined {
  // The JVM runs an interface's method only for an object that it knows to have the interface.
  const loaded = shape.isEmulated && !isStatic(method) ? undefined : withKey(shape.methods, method);
  if (!loaded || has(method, Access.Abstract | Access.Native)) return loaded;
  const lockedForGood = has(loaded, Access.Synchronized) && !has(method, Access.Synchronized);
  return has(loaded, Access.Abstract | Access.Native) || lockedForGood ? undefined : loaded;
}

/** The JIT takes a static final for a constant, so it cannot hold a value that varies. */
export const canHold = (loaded: Field, field: Field): boolean =>
  !isStatic(field) || !has(loaded, Access.Final) || has(field, Access.Final);

/** The loaded field that holds the value of `field`, under whatever name. */
export function loadedField({ bodies, fieldHomes, backingNames }: ClassState, field: Field): Field | undefined {
  const key = keyOf(field);
  return key in fieldHomes ? undefined : withKey(bodies.fields, { ...field, name: backingNames[key] ?? field.name });
}

/** The class and the name under which the JVM has a field. An added instance field has neither. */
export function storageOf(classState: ClassState, field: Field): { owner: string; name: string } {
  const home = classState.fieldHomes[keyOf(field)];
  return {
    owner: home?.companion ?? classState.name,
    name: home?.name ?? classState.backingNames[keyOf(field)] ?? field.name,
  };
}

export const hasAddedFields = ({ source, fieldHomes }: ClassState): boolean =>
  source.fields.some((field) => !isStatic(field) && keyOf(field) in fieldHomes);

/** The names of the fields whose objects follow the edits of their initializers. */
export const followingIn = (classState: ClassState | undefined): string[] =>
  classState?.source.fields.flatMap((field) => (classState.fieldHomes[keyOf(field)]?.follows ? field.name : [])) ?? [];

/** As `Class.getModifiers` has them. */
export const modifiersOf = ({ name, access, innerClasses }: ClassModel): number =>
  (innerClasses.find((inner) => inner.name === name)?.access ?? access) & ~Access.Super;

/** 0 for private, up to 3 for public. */
export const visibility = (member: { access: number }): number =>
  has(member, Access.Public) ? 3 : has(member, Access.Protected) ? 2 : has(member, Access.Private) ? 0 : 1;

/** The loaded constructor into which added ones go as branches. It depends only on the shape, so never changes. */
export function dispatchConstructorOf(shape: ClassModel): Method | undefined {
  const cost = (method: Method): number => parameterTypes(method.descriptor).length - 1000 * visibility(method);
  return shape.methods.filter(isConstructor).sort((a, b) => cost(a) - cost(b))[0];
}

/** The descriptor of a method in a companion, which takes the receiver first. */
export function staticDescriptor(host: string, method: Method): string {
  if (isStatic(method)) return method.descriptor;
  return methodDescriptor([typeOf(host), ...parameterTypes(method.descriptor)], returnType(method.descriptor));
}

/** The method in the JVM that holds the code of one of the source's. */
export function placeIn(
  { name: host, bodies, methodHomes }: ClassState,
  method: Method,
): { owner: string; name: string; descriptor: string } {
  const home = methodHomes[keyOf(method)];
  const inHost = loadedMethod(bodies, method) ?? (isConstructor(method) ? dispatchConstructorOf(bodies) : undefined);
  return home && !inHost
    ? { owner: home.companion, name: home.name, descriptor: staticDescriptor(host, method) }
    : { owner: host, name: method.name, descriptor: (inHost ?? method).descriptor };
}
