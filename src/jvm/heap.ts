// Whether the program has certain objects. Each question walks the heap with the program stopped.
import { type Id } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import type { Jvm } from './jvm';

/** Once a walk takes this long, a warning that may be needless costs less than finding out. */
const AFFORDABLE_MS = 250;
/** Up to this many objects of a class are each checked for whether the program really holds them. */
const WORTH_CHECKING = 4;

export class Heap {
  private tooLarge = false;

  constructor(protected readonly jvm: Jvm) {}

  /** `certain` asks even a large heap, for an answer that decides more than a warning. */
  async hasInstances(types: LoadedType[], certain: boolean): Promise<boolean> {
    if (types.length === 0) return false;
    if (this.tooLarge && !certain) return true;
    const started = performance.now();
    const counts = await this.jvm.jdwp.instanceCounts(types.map(({ id }) => id));
    this.tooLarge = performance.now() - started > AFFORDABLE_MS;
    for (const [index, type] of types.entries()) {
      const count = counts[index] ?? 0;
      if (count > WORTH_CHECKING) return true;
      for (const object of count > 0 ? await this.jvm.jdwp.instances(type.id, 0) : [])
        if (await this.isHeld(object, type)) return true;
    }
    return false;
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
