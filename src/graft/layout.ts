// Decides where each member of the newest source lives: in the loaded class, or in a companion.
import {
  Access,
  type ClassHeader,
  type ClassModel,
  type Code,
  type Field,
  findMember,
  has,
  isConstructor,
  isStatic,
  isVirtual,
  type Method,
  selectorOf,
} from '../classfile/model';
import { typeOf } from '../classfile/names';
import { isEmulatedClass } from '../hierarchy/rewriting/inserted-classes';
import {
  canHold,
  type ClassState,
  type Home,
  keyOf,
  loadedField,
  loadedMethod,
  modifiersOf,
  staticDescriptor,
  withKey,
} from './class-state';
import { callStatic, emptyClass, forwarder, returnOf, simpleCode } from './emit';
import { withLastingLambdas } from './lambda-sites';

const JAVA_8 = 52;

export const without = <T>(table: Record<string, T>, key: string): Record<string, T> =>
  Object.fromEntries(Object.entries(table).filter(([other]) => other !== key));

/** Where a field was until this edit moved it. */
export interface Predecessor {
  classState: ClassState;
  field: Field;
}

/** The members of a class that were renamed or moved. */
export interface MovedMembers {
  /** By the key of the field that has moved here. */
  predecessors: Map<string, Predecessor[]>;
  /** The method that each removed one has become, by the old key. */
  methods: Map<string, { owner: ClassHeader; method: Method }>;
  /** By key, the storage that a moved static keeps. */
  storage: Map<string, Home>;
  /** The keys of the statics whose storage another class has taken with it. */
  displaced: Set<string>;
}

export const noMovedMembers = (): MovedMembers => ({
  predecessors: new Map(),
  methods: new Map(),
  storage: new Map(),
  displaced: new Set(),
});

/** HotSpot mishandles a redefinition that changes every method of a class, so each companion has a fixed one. */
const UNCHANGING = { access: Access.Private | Access.Static | Access.Synthetic, name: '$same', descriptor: '()V' };

/** Builds a class's next state. A reload adds at most one companion, which is named when it is first needed. */
export class Layout {
  readonly classState: ClassState;
  /** Fields whose storage is new in this reload, and holds no value yet. */
  readonly newStorage = new Set<string>();
  /** Fields that take over a value in this reload. */
  readonly carried = new Set<string>();
  /** Replaces the source's static initializer in a class that has yet to be initialized. */
  staticInitializer: Code | undefined;
  private newCompanion: string | undefined;

  constructor(
    readonly before: ClassState,
    source: ClassModel,
    private readonly nameCompanion: (host: string) => string,
    readonly moved: MovedMembers = noMovedMembers(),
    bodies = before.bodies,
  ) {
    this.classState = {
      ...before,
      source,
      bodies,
      comparable: true,
      companions: [...before.companions],
      methodHomes: { ...before.methodHomes },
      fieldHomes: {},
      backingNames: { ...before.backingNames },
      lambdaTargets: { ...before.lambdaTargets },
      hasNewModifiers:
        before.hasNewModifiers ||
        modifiersOf(source) !== modifiersOf(before.source) ||
        isEmulatedClass({ bodies, source }),
      constructors: [...before.constructors],
      overrideChecks: [...before.overrideChecks],
    };
    // Fields that the edit leaves in place go first, so that they keep their backing fields.
    const taken = new Set<Field>();
    for (const stays of [true, false])
      for (const field of source.fields)
        if (stays === !!withKey(before.source.fields, field)) this.placeField(field, stays, taken);
    for (const method of source.methods) this.placeMethod(method);
    // A removed constant keeps its object, so that undoing the removal gives the same one back.
    if (has(source, Access.Enum)) {
      for (const [key, home] of Object.entries(before.fieldHomes)) {
        if (key.endsWith(`:${typeOf(source.name)}`) && !source.fields.some((field) => keyOf(field) === key))
          this.classState.fieldHomes[key] ??= home;
      }
    }
  }

  private placeField(field: Field, stays: boolean, taken: Set<Field>): void {
    const key = keyOf(field);
    const kept = this.moved.storage.get(key);
    if (kept) {
      this.keepStorage(field, kept);
      return;
    }
    const isFree = !this.moved.displaced.has(key);
    const known = isFree && (stays || has(field, Access.Enum)) ? this.before.fieldHomes[key] : undefined;
    const loaded = isFree ? loadedField(this.classState, field) : undefined;
    const wasUnfit = !!loaded && !canHold(loaded, withKey(this.before.source.fields, field) ?? field);
    if (loaded && canHold(loaded, field) && !taken.has(loaded) && (!known || wasUnfit)) {
      taken.add(loaded);
      return;
    }
    this.classState.backingNames = without(this.classState.backingNames, key);
    if (known) {
      this.classState.fieldHomes[key] = known;
      return;
    }
    this.newStorage.add(key);
    const companion = this.companion();
    this.classState.fieldHomes[key] = {
      companion: companion.name,
      name: isStatic(field) ? field.name : `${field.name}$init`,
    };
    if (!isStatic(field)) return;
    const { name, descriptor, constant } = field;
    const access = Access.Public | Access.Static | (field.access & Access.Volatile);
    this.replace({ ...companion, fields: [...companion.fields, { access, name, descriptor, constant }] });
  }

  /** A static that comes back to the class that was loaded with it is an ordinary field again. */
  private keepStorage(field: Field, home: Home): void {
    const { classState } = this;
    const key = keyOf(field);
    classState.backingNames = without(classState.backingNames, key);
    if (home.companion !== classState.name) classState.fieldHomes[key] = home;
    else if (home.name !== field.name) classState.backingNames[key] = home.name;
    this.carried.add(key);
  }

  private placeMethod(method: Method): void {
    if (!method.code && keyOf(method) in this.classState.backingNames) this.homeOf(method);
    if (!method.code || method.name === '<clinit>' || loadedMethod(this.classState.bodies, method)) return;
    if (!isConstructor(method) || isEmulatedClass(this.classState)) this.homeOf(method);
    else if (!findMember(this.classState.constructors, method)) this.classState.constructors.push(method);
  }

  /** Places an added or generated method in a companion, unless it has a place already. */
  homeOf(method: Method): Home {
    const known = this.classState.methodHomes[keyOf(method)];
    if (known) return known;
    const companion = this.companion();
    const descriptor = this.staticDescriptor(method);
    let name = isConstructor(method) ? 'new$init' : method.name;
    while (findMember(companion.methods, { name, descriptor })) name += '$';
    const home = { companion: companion.name, name };
    this.classState.methodHomes[keyOf(method)] = home;
    this.setBody(home, method);
    const isWritten = this.classState.source.methods.includes(method) && !has(method, Access.Synthetic);
    if (isWritten && !isConstructor(method)) this.addEntry(home, descriptor);
    return home;
  }

  /**
   * Adds the bridge through which method handles enter the method; HotSwapLinker.java finds it by name. HotSpot cannot
   * restart a call made by a handle's compiled code, and on Java 8 such code misses the method's redefinition.
   */
  private addEntry({ companion, name }: Home, descriptor: string): void {
    const entry = { access: Access.Static | Access.Synthetic, name: `ref$${name}$entry`, descriptor };
    this.setBody({ companion, name: entry.name }, forwarder(companion, entry, callStatic(companion, name, descriptor)));
  }

  /** Puts a linked method into its companion, as a static method with the receiver first. */
  setBody(home: Home, method: Method): void {
    const companion = this.classState.companions.find(({ name }) => name === home.companion);
    if (!companion) throw new Error(`The companion ${home.companion} is not in the class state.`);
    const access = Access.Public | Access.Static | (method.access & Access.Synthetic);
    const member = { access, name: home.name, descriptor: this.staticDescriptor(method) };
    const moved: Method = { ...member, code: method.code && withLastingLambdas(member, method.code) };
    const old = findMember(companion.methods, moved);
    const methods = old
      ? companion.methods.map((m) => (m === old ? { ...moved, access: old.access } : m))
      : [...companion.methods, moved];
    this.replace({ ...companion, methods });
  }

  staticDescriptor(method: Method): string {
    return staticDescriptor(this.classState.name, method);
  }

  private replace(companion: ClassModel): void {
    const { companions } = this.classState;
    companions[companions.findIndex(({ name }) => name === companion.name)] = companion;
  }

  private companion(): ClassModel {
    const known = this.classState.companions.find(({ name }) => name === this.newCompanion);
    if (known) return known;
    const { source } = this.classState;
    const name = (this.newCompanion = this.nameCompanion(source.name));
    const created: ClassModel = {
      ...emptyClass(name, Access.Public | Access.Final | Access.Super | Access.Synthetic, source),
      major: Math.max(source.major, JAVA_8),
      methods: [{ ...UNCHANGING, code: simpleCode(name, UNCHANGING, [returnOf('V')]) }],
    };
    this.classState.companions.push(created);
    return created;
  }
}

/** A virtual method that the JVM's own dispatch does not know. Without a home it is a loaded private method. */
export interface AddedVirtual {
  method: Method;
  selector: string;
  home?: Home;
}

export function addedVirtuals({ source, bodies, methodHomes, backingNames }: ClassState): AddedVirtual[] {
  return source.methods.flatMap((method): AddedVirtual[] => {
    if (!isVirtual(method)) return [];
    if (!method.code)
      return keyOf(method) in backingNames
        ? [{ method, selector: selectorOf(method), home: methodHomes[keyOf(method)] }]
        : [];
    const loaded = loadedMethod(bodies, method);
    if (loaded && isVirtual(loaded)) return [];
    return [{ method, selector: selectorOf(method), home: loaded ? undefined : methodHomes[keyOf(method)] }];
  });
}
