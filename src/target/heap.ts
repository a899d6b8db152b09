// Whether the program has certain objects. Each question walks the heap with the program stopped.
import { type Id } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import type { Jvm } from './jvm';

/** Once a walk takes this long, a warning that may be needless costs less than finding out. */
const AFFORDABLE_MS = 250;

export class Heap {
  private tooLarge = false;

  constructor(private readonly jvm: Jvm) {}

  /** `certain` asks even a large heap, for an answer that decides more than a warning. */
  async hasInstances(types: LoadedType[], certain: boolean): Promise<boolean> {
    if (types.length === 0) return false;
    if (this.tooLarge && !certain) return true;
    const started = performance.now();
    const counts = await this.jvm.jdwp.instanceCounts(types.map(({ id }) => id));
    this.tooLarge = performance.now() - started > AFFORDABLE_MS;
    for (const [index, type] of types.entries()) {
      if (counts[index] && (!type.name.includes('$$Lambda') || (await this.isHeld(type)))) return true;
    }
    return false;
  }

  async instances(types: LoadedType[]): Promise<Id[]> {
    return (await Promise.all(types.map(({ id }) => this.jvm.jdwp.instances(id, 0)))).flat();
  }

  /** A lambda that captures nothing has one object, which its call site keeps whether or not the program does. */
  private async isHeld(lambda: LoadedType): Promise<boolean> {
    const { jdwp } = this.jvm;
    if ((await jdwp.fields(lambda.id)).some(({ name }) => name.startsWith('arg$'))) return true;
    const [object] = await jdwp.instances(lambda.id, 1);
    for (const holder of object === undefined ? [] : await jdwp.referringObjects(object).catch(ifGone([]))) {
      const type = await jdwp.typeOf(holder).then((id) => jdwp.signature(id), ifGone('Ljava/lang/invoke/'));
      const isOwnClass = type === 'Ljava/lang/Class;' && !(await this.isProgramClass(holder));
      if (!type.startsWith('Ljava/lang/invoke/') && !isOwnClass) return true;
    }
    return false;
  }

  private async isProgramClass(classObject: Id): Promise<boolean> {
    const signature = await this.jvm.jdwp.signature(await this.jvm.jdwp.reflectedType(classObject));
    return !/\$\$Lambda|^Ljava\/lang\/invoke\//.test(signature);
  }

  /** The lambda classes that run a method, among those that its class or that class's companions made. */
  async lambdaClasses(candidates: LoadedType[], method: string): Promise<LoadedType[]> {
    const names = (pool: Buffer): boolean => new RegExp(`${method.replaceAll('$', '\\$')}(?!\\d)`).test(pool.toString());
    const pools = await Promise.all(candidates.map(({ id }) => this.jvm.jdwp.constantPool(id).catch(ifGone(undefined))));
    return candidates.filter((_, index) => pools[index] && names(pools[index].bytes));
  }
}
