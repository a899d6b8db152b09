// Whether the program has certain objects. Each question walks the heap with the program stopped.
import { COMPANION_MARK } from '../graft/record';
import { type Id } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import type { HelperThread } from './helper-thread';
import type { Jvm } from './jvm';

/** Once a walk takes this long, a warning that says it may be needless costs less than finding out. */
const AFFORDABLE_MS = 250;
const SLOW_WALKS = 3;
/** Up to this many objects of a class are each checked for whether the program really holds them. */
const WORTH_CHECKING = 4;

export class Heap {
  /** In a row. One slow walk may only mean that the machine was busy. */
  private slowWalks = 0;

  constructor(
    protected readonly jvm: Jvm,
    private readonly helper: HelperThread,
  ) {}

  private get tooLarge(): boolean {
    return this.slowWalks >= SLOW_WALKS;
  }

  private timed(started: number, walks: number): void {
    if (walks > 0) this.slowWalks = performance.now() - started > AFFORDABLE_MS * walks ? this.slowWalks + 1 : 0;
  }

  /** `certain` asks even a large heap, for an answer that decides more than a warning. */
  async hasInstances(types: LoadedType[], certain: boolean): Promise<boolean | undefined> {
    if (types.length === 0) return false;
    if (this.tooLarge && !certain) return undefined;
    const started = performance.now();
    const counts = await this.jvm.jdwp.instanceCounts(types.map(({ id }) => id));
    this.timed(started, 1);
    for (const [index, type] of types.entries()) {
      const count =
        (counts[index] ?? 0) > WORTH_CHECKING ? await this.livingCount(type, counts[index] ?? 0) : (counts[index] ?? 0);
      if (count > WORTH_CHECKING) return true;
      for (const object of count > 0 ? await this.jvm.jdwp.instances(type.id, 0) : [])
        if (await this.isHeld(object, type)) return true;
    }
    return false;
  }

  /** Until it is collected, a dropped object counts if our table of added fields has known it. */
  private async livingCount(type: LoadedType, count: number): Promise<number> {
    const { jdwp, classes } = this.jvm;
    const [one] = classes.startingWith(type.name + COMPANION_MARK).length > 0 ? await jdwp.instances(type.id, 1) : [];
    if (one === undefined || (await this.isHeld(one, type))) return count;
    await (await this.helper.acquire()).call('java/lang/System', 'gc', '()V', undefined);
    return (await jdwp.instanceCounts([type.id]))[0] ?? 0;
  }

  /** Up to `limit` objects of each class. Undefined if the heap is too large to walk for a warning. */
  async sample(types: LoadedType[], limit: number): Promise<Id[] | undefined> {
    if (types.length > 0 && this.tooLarge) return undefined;
    const started = performance.now();
    const found = (await Promise.all(types.map(({ id }) => this.jvm.jdwp.instances(id, limit)))).flat();
    this.timed(started, types.length);
    return found;
  }

  async instances(types: LoadedType[]): Promise<Id[]> {
    return (await Promise.all(types.map(({ id }) => this.jvm.jdwp.instances(id, 0)))).flat();
  }

  /** A heap walk also finds an object that only our table of added fields knows, or only its own call site. */
  private async isHeld(object: Id, { name, id }: LoadedType): Promise<boolean> {
    const { jdwp } = this.jvm;
    const holders = await jdwp.referringObjects(object).catch(ifGone(undefined));
    const ownLambdaClass = name.includes('$$Lambda') && (await jdwp.signature(id));
    for (const holder of holders ?? []) {
      let type = await jdwp.typeOf(holder).then((id) => jdwp.signature(id), ifGone(undefined));
      if (type === 'Ljava/lang/Class;') type = await jdwp.signature(await jdwp.reflectedType(holder));
      const isBookkeeping =
        type === undefined || /^Ljava\/lang\/(invoke\/|HotSwapField)/.test(type) || type === ownLambdaClass;
      if (!isBookkeeping) return true;
    }
    // With no holder on the heap, a thread's stack has it.
    return holders?.length === 0;
  }

  /** The lambda classes that run a method, among those that its class or that class's companions made. */
  async lambdaClasses(candidates: LoadedType[], method: string): Promise<LoadedType[]> {
    const names = (pool: Buffer): boolean =>
      new RegExp(`${method.replaceAll('$', '\\$')}(?!\\d)`).test(pool.toString());
    const pools = await Promise.all(
      candidates.map(({ id }) => this.jvm.jdwp.constantPool(id).catch(ifGone(undefined))),
    );
    return candidates.filter((_, index) => pools[index] && names(pools[index].bytes));
  }
}
