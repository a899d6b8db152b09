// Caches the objects of a library's class, such as its mappers, since finding them walks the heap. A non-suspending
// breakpoint in each constructor invalidates the cache.
import { isConstructor } from '../../classfile/model';
import { codeLocation, type Id } from '../../jdwp/codec';
import { EventKind, SuspendPolicy } from '../../jdwp/events';
import type { LoadedType } from '../class-index';
import type { Heap } from '../heap';
import type { Jvm, Request } from '../jvm';

interface Known {
  /** The JVM's ids keep no object alive. */
  objects: Id[];
  probes: Request[];
  isCurrent: boolean;
}

export class KeptInstances {
  private readonly known = new Map<Id, Known>();

  constructor(
    private readonly jvm: Jvm,
    private readonly heap: Heap,
  ) {}

  /** Includes the objects of subclasses. Some may have been collected since. */
  async of(root: LoadedType): Promise<Id[]> {
    const { jvm } = this;
    const old = this.known.get(root.id);
    if (old?.isCurrent) return old.objects;
    await Promise.allSettled(old?.probes.map((probe) => probe.clear()) ?? []);
    const known: Known = { objects: [], probes: [], isCurrent: jvm.can.debug };
    const constructors = known.isCurrent ? (await jvm.methods(root.id)).filter(isConstructor) : [];
    known.probes = await Promise.all(
      constructors.map(({ id: method }) => {
        const location = codeLocation(root.id, method);
        const modifiers = [{ kind: 'location', location } as const, { kind: 'count', count: 1 } as const];
        return jvm.on(EventKind.Breakpoint, SuspendPolicy.None, modifiers, () => void (known.isCurrent = false));
      }),
    );
    const types = [root, ...(await jvm.classes.subtypesOf(root))];
    // A single walk counts all the classes, and each class that has objects takes another.
    const counts = types.length > 2 ? await jvm.jdwp.instanceCounts(types.map(({ id }) => id)) : [];
    known.objects = await this.heap.instances(types.filter((_, at) => counts[at] !== 0));
    this.known.set(root.id, known);
    return known.objects;
  }
}
