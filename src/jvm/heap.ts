// Finds out whether the program has certain objects. Each query walks the heap with the program stopped, so a large
// heap is not walked just to decide a warning.
import { classOf } from '../classfile/names';
import { type ClassState, COMPANION_MARK, hostOf } from '../graft/class-state';
import { ClassStatus } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import { readField } from './fields';
import { holdsMoreThan } from './heap-estimates';
import type { InvokeThread } from './invoke-thread';
import type { Jvm } from './jvm';

/** A walk through this much takes up to a quarter of a second. Beyond it, a warning says that it may be needless. */
const AFFORDABLE_BYTES = 256 * 1024 * 1024;
const SIZE_HOLDS_MS = 30_000;
/** Up to this many objects of a class are each checked for whether the program really holds them. */
const WORTH_CHECKING = 4;

/** The runtime's classes that hold an added field's value, each with the name of its reference to the owner. */
const CELLS: Record<string, string> = {
  'Ljava/lang/HotSwapField$Entry;': 'referent',
  'Ljava/lang/HotSwapSpareField$Cell;': 'owner',
};

/** The references to one object. */
interface Referrers {
  /** Through a loaded field, as an array's element, or as a class through a static. */
  direct: { object: Id; signature: string }[];
  /** The objects that hold it in an added field. Null stands for an owner that has been collected. */
  owners: Id[];
  /** The table of added fields refers to the object weakly, as a key. */
  isKey: boolean;
  /** The object is in a field that was added and later removed. */
  isLeftOver: boolean;
}

export class Heap {
  private readonly pools = new WeakMap<LoadedType, string>();
  private size: { isLarge: Promise<boolean>; until: number } | undefined;

  constructor(
    protected readonly jvm: Jvm,
    private readonly invokeThread: InvokeThread,
    private readonly classStates: () => ClassState[],
  ) {}

  async isLarge(): Promise<boolean> {
    if (this.jvm.can.walkHeapWhileRunning) return false;
    if (!this.size || Date.now() > this.size.until) {
      const isLarge = this.invokeThread.use((invoker) => holdsMoreThan(AFFORDABLE_BYTES, this.jvm, invoker));
      this.size = { isLarge: isLarge.catch(() => false), until: Date.now() + SIZE_HOLDS_MS };
    }
    return this.size.isLarge;
  }

  /** Returns `none` if no class is initialized, so that there can be no objects, and else undefined. */
  private async withoutWalk<T>(types: LoadedType[], none: T): Promise<T | undefined> {
    const states = await Promise.all(types.map(({ id }) => this.jvm.jdwp.classStatus(id).catch(ifGone(0))));
    return states.some((state) => state & (ClassStatus.Initialized | ClassStatus.Error)) ? undefined : none;
  }

  /** Counts the objects of exactly these classes. Undefined for a large heap. */
  async count(types: LoadedType[]): Promise<number | undefined> {
    if (types.length === 0) return 0;
    if (await this.isLarge()) return undefined;
    return (await this.jvm.jdwp.instanceCounts(types.map(({ id }) => id))).reduce((sum, count) => sum + count, 0);
  }

  /** With `certain`, even a large heap is walked. The objects in `spared` do not count. */
  async hasInstances(types: LoadedType[], certain: boolean, spared: Id[] = []): Promise<boolean | undefined> {
    if (types.length === 0) return false;
    if (!certain && (await this.isLarge())) return this.withoutWalk(types, false);
    const { jdwp } = this.jvm;
    // A single walk counts several classes, but telling who holds the objects takes a walk for each class.
    const counts = types.length > 1 ? await jdwp.instanceCounts(types.map(({ id }) => id)) : [];
    let collection: Promise<void> | undefined;
    const collect = (): Promise<void> => (collection ??= this.collect());
    for (const type of types.filter((_, at) => counts[at] !== 0)) {
      const objects = await this.living(type, spared, collect);
      if (objects.length > WORTH_CHECKING) return true;
      for (const object of objects) if (await this.isHeld(object, collect)) return true;
    }
    return false;
  }

  /** A few objects of the class. A dropped object that has added fields is listed until it has been collected. */
  private async living(type: LoadedType, spared: Id[], collect: () => Promise<void>): Promise<Id[]> {
    const { jdwp, classes } = this.jvm;
    const list = async (): Promise<Id[]> =>
      (await jdwp.instances(type.id, WORTH_CHECKING + 1 + spared.length)).filter((object) => !spared.includes(object));
    const some = await list();
    const [first] =
      some.length > WORTH_CHECKING && classes.startingWith(type.name + COMPANION_MARK).length > 0 ? some : [];
    if (first === undefined || (await this.isHeld(first, collect))) return some;
    await collect();
    return list();
  }

  async collect(): Promise<void> {
    await this.invokeThread.use((invoker) => invoker.call('java/lang/System', 'gc'));
  }

  /** Up to `limit` objects of each class. Undefined if the heap is too large to walk for a warning. */
  async sample(types: LoadedType[], limit: number): Promise<Id[] | undefined> {
    if (types.length > 0 && (await this.isLarge())) return this.withoutWalk(types, []);
    return (await Promise.all(types.map(({ id }) => this.jvm.jdwp.instances(id, limit)))).flat();
  }

  async instances(types: LoadedType[]): Promise<Id[]> {
    return (await Promise.all(types.map(({ id }) => this.jvm.jdwp.instances(id, 0)))).flat();
  }

  private async referrersOf(object: Id): Promise<Referrers> {
    const { jdwp } = this.jvm;
    const found: Referrers = { direct: [], owners: [], isKey: false, isLeftOver: false };
    for (const holder of await jdwp.referringObjects(object)) {
      const signature = await this.signatureOf(holder).catch(ifGone(undefined));
      const ownerField = signature && CELLS[signature];
      if (!ownerField) {
        if (signature && this.hasLostItsStatics(classOf(signature))) found.isLeftOver = true;
        else if (signature) found.direct.push({ object: holder, signature });
        continue;
      }
      const [owner = NULL, value] = await Promise.all(
        [ownerField, 'value'].map((name) => readField(jdwp, holder, [name])),
      );
      if (owner === object) found.isKey ||= ownerField === 'referent';
      else if (value !== object) continue;
      else if (await this.isOfRemovedField(holder)) found.isLeftOver = true;
      else found.owners.push(owner);
    }
    return found;
  }

  private async isOfRemovedField(cell: Id): Promise<boolean> {
    const { jdwp } = this.jvm;
    const text = await readField(jdwp, cell, ['field', 'home']);
    if (!text) return false;
    const [companion = '', name] = (await jdwp.stringValue(text)).replaceAll('.', '/').split(' ');
    const homes = this.classStates().flatMap(({ fieldHomes }) => Object.values(fieldHomes));
    return !homes.some((home) => home.companion === companion && home.name === name);
  }

  /** Whether the class is a companion whose statics are all gone from the source. */
  private hasLostItsStatics(className: string): boolean {
    if (hostOf(className) === className) return false;
    const isInUse = ({ fieldHomes }: ClassState): boolean =>
      Object.entries(fieldHomes).some(([key, home]) => key.startsWith('static ') && home.companion === className);
    return !this.classStates().some(isInUse);
  }

  /** The signature of an object's class, or for a `Class` object, of the class that it represents. */
  private async signatureOf(object: Id): Promise<string> {
    const { jdwp } = this.jvm;
    const signature = await jdwp.signature(await jdwp.typeOf(object));
    return signature === 'Ljava/lang/Class;' ? jdwp.signature(await jdwp.reflectedType(object)) : signature;
  }

  /** The objects that refer to this one as the source has it, so an added field counts as its owner's. */
  async holdersOf(object: Id): Promise<Id[]> {
    const { direct, owners } = await this.referrersOf(object);
    return [...direct.map((holder) => holder.object), ...owners.filter((owner) => owner !== NULL)];
  }

  /** Whether the program holds the object, and not just our table of added fields or a lambda's own call site. */
  private async isHeld(object: Id, collect: () => Promise<void>, visited = new Set<Id>([NULL])): Promise<boolean> {
    if (visited.has(object)) return false;
    visited.add(object);
    const found = await Promise.all([this.referrersOf(object), this.signatureOf(object)]).catch(ifGone(undefined));
    if (!found) return false;
    const [{ direct, owners, isKey, isLeftOver }, own] = found;
    const isCallSite = (signature: string): boolean =>
      own.includes('$$Lambda') && (signature.startsWith('Ljava/lang/invoke/') || signature === own);
    if (direct.some(({ signature }) => !isCallSite(signature))) return true;
    for (const owner of owners) if (await this.isHeld(owner, collect, visited)) return true;
    if (direct.length + owners.length > 0 || isLeftOver) return false;
    // With no holder on the heap, it is on a stack or is a dropped key of the table. A collection tells which.
    if (!isKey) return true;
    await collect();
    return this.jvm.jdwp.typeOf(object).then(() => true, ifGone(false));
  }

  /** The lambda classes that run a method, among those that its class or that class's companions made. */
  async lambdaClasses(candidates: LoadedType[], method: string): Promise<LoadedType[]> {
    const pattern = new RegExp(`${method.replaceAll('$', '\\$')}(?!\\d)`);
    const unread = candidates.filter((type) => !this.pools.has(type));
    await Promise.all(
      unread.map(async (type) => {
        const pool = await this.jvm.jdwp.constantPool(type.id).catch(ifGone(undefined));
        if (pool) this.pools.set(type, pool.bytes.toString());
      }),
    );
    return candidates.filter((type) => pattern.test(this.pools.get(type) ?? ''));
  }
}
