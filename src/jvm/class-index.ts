// The JVM's classes by name, kept current by its events, since asking for a name makes the JVM search them all.
import { classOf } from '../classfile/names';
import { ClassStatus, type Jdwp } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';

export interface LoadedType {
  name: string;
  id: Id;
  /** Known once `withLoaders` has been asked for it. */
  loader?: Id;
  parents?: Id[];
  classObject?: Id;
  /** Set once the class is initialized, or its initializer has failed. */
  finalStatus?: number;
}

/** For `catch`: the class or object has been collected, or is not linked yet. */
export const ifGone = <T>(value: T): ((error: unknown) => T) =>
  tolerate(value, ErrorCode.InvalidObject, ErrorCode.InvalidClass, ErrorCode.ClassNotPrepared, ErrorCode.InvalidThread);

/** The JDK's classes cannot extend a project's, except for the proxies that it generates. */
const PLATFORM = /^(\[|(java|javax\/(swing|crypto|net|security|management|xml)|jdk|sun|com\/sun)\/(?!.*\$Proxy\d+$))/;

const outermost = (name: string): string => name.slice(0, `${name}$`.indexOf('$', name.lastIndexOf('/') + 2));

/** Companions and lambda classes pile up with the edits, so they are grouped apart from their nest. */
const groupOf = (name: string): string => outermost(name) + (name.includes('$$') ? '$$' : '');

export class ClassIndex {
  private readonly byName = new Map<string, LoadedType[]>();
  private readonly byId = new Map<Id, LoadedType>();
  private loaderField: Promise<Id | undefined> | undefined;
  private readonly nested = new Map<string, Set<string>>();
  private added: LoadedType[] = [];
  private readonly unindexed: LoadedType[] = [];
  private indexing = Promise.resolve();
  private readonly children = new Map<Id, Id[]>();
  /** How many classes have been dropped. */
  removals = 0;

  constructor(private readonly jdwp: Jdwp) {}

  add(signature: string, id: Id, loader?: Id): LoadedType {
    const known = this.byId.get(id);
    if (known) return known;
    // A hidden class has a suffix after its name, set off by a dot or, on older JVMs, by a slash.
    const name = classOf(signature).replace(/(\$\$Lambda[$\d]*)\//, '$1.');
    const type = { name, id, loader };
    this.byId.set(id, type);
    this.added.push(type);
    this.unindexed.push(type);
    this.byName.set(name, [...this.named(name), type]);
    this.nested.set(groupOf(name), (this.nested.get(groupOf(name)) ?? new Set<string>()).add(name));
    return type;
  }

  remove(type: LoadedType): void {
    this.byId.delete(type.id);
    this.removals++;
    this.byName.set(
      type.name,
      this.named(type.name).filter((other) => other !== type),
    );
  }

  /** The classes that were added since the last call. */
  takeAdded(): LoadedType[] {
    const { added } = this;
    this.added = [];
    return added.filter(({ id }) => this.byId.has(id));
  }

  get(id: Id): LoadedType | undefined {
    return this.byId.get(id);
  }

  /** The class in each loader that has defined the name. */
  named(name: string): LoadedType[] {
    return this.byName.get(name) ?? [];
  }

  /** `prefix` must reach at least to the end of a top-level class's name. */
  startingWith(prefix: string, withGenerated = true): LoadedType[] {
    const groups = new Set([groupOf(prefix), ...(withGenerated ? [`${outermost(prefix)}$$`] : [])]);
    const names = [...groups].flatMap((group) => [...(this.nested.get(group) ?? [])]);
    return names.filter((name) => name.startsWith(prefix)).flatMap((name) => this.named(name));
  }

  get size(): number {
    return this.byId.size;
  }

  all(): Iterable<LoadedType> {
    return this.byId.values();
  }

  /** Fills in the loaders, and drops classes that turn out to be unloaded. */
  async withLoaders(types: LoadedType[]): Promise<LoadedType[]> {
    const unknown = types.filter(({ loader }) => loader === undefined);
    await Promise.all(
      unknown.map(async (type) => {
        type.loader = await this.loaderOf(type).catch(ifGone(undefined));
        if (type.loader === undefined) this.remove(type);
      }),
    );
    return types.filter(({ loader }) => loader !== undefined);
  }

  /** Reads the field of the Class object, since HotSpot's debug agent keeps alive every loader that it has named. */
  private async loaderOf(type: LoadedType): Promise<Id> {
    this.loaderField ??= this.jdwp
      .fields(this.named('java/lang/Class')[0]?.id ?? NULL)
      .then((fields) => fields.find(({ name }) => name === 'classLoader')?.id);
    const [field, classObject] = await Promise.all([this.loaderField, this.classObjectOf(type)]);
    return field === undefined ? this.jdwp.classLoader(type.id) : (await this.jdwp.getField(classObject, field)).bits;
  }

  async classObjectOf(type: LoadedType): Promise<Id> {
    return (type.classObject ??= await this.jdwp.classObject(type.id));
  }

  async statusOf(type: LoadedType): Promise<number> {
    const status = type.finalStatus ?? (await this.jdwp.classStatus(type.id));
    if (status & (ClassStatus.Initialized | ClassStatus.Error)) type.finalStatus = status;
    return status;
  }

  /** The superclass, then the interfaces. */
  async parentsOf(type: LoadedType): Promise<Id[]> {
    if (!type.parents) {
      const [parent, interfaces] = await Promise.all([
        this.jdwp.superclass(type.id).catch(ifGone(NULL)),
        this.jdwp.interfaces(type.id).catch(ifGone([])),
      ]);
      type.parents = [parent, ...interfaces];
    }
    return type.parents;
  }

  /** Indexes the supertypes of up to `count` new classes outside the JDK. Returns false once none are left. */
  async indexSomeParents(count: number): Promise<boolean> {
    const types = this.unindexed.splice(0, count).filter(({ name }) => !PLATFORM.test(name));
    const index = async (type: LoadedType): Promise<void> => {
      for (const parent of await this.parentsOf(type))
        if (!this.children.get(parent)?.push(type.id)) this.children.set(parent, [type.id]);
    };
    this.indexing = Promise.all([this.indexing, ...types.map(index)]).then(() => undefined);
    await this.indexing;
    return this.unindexed.length > 0;
  }

  /** The subtypes at any depth, among the classes whose supertypes are indexed. */
  knownSubtypesOf(root: LoadedType): LoadedType[] {
    const found = new Set([root.id]);
    for (const id of found) for (const child of this.children.get(id) ?? []) found.add(child);
    return [...found].slice(1).flatMap((id) => this.byId.get(id) ?? []);
  }

  async subtypesOf(root: LoadedType): Promise<LoadedType[]> {
    await this.indexSomeParents(Infinity);
    return this.knownSubtypesOf(root);
  }
}
