// What the JDK can tell of the heap without a walk through it.
import type { Id } from '../jdwp/codec';
import type { Invoker } from './invoker';
import type { Jvm } from './jvm';

const [RUNTIME, MANAGEMENT] = ['java/lang/Runtime', 'java/lang/management/'];

async function itemsOf(jvm: Jvm, invoker: Invoker, owner: string, items: Id): Promise<Id[]> {
  const { bits } = await invoker.call(owner, 'toArray', '()[Ljava/lang/Object;', items);
  return (await invoker.pin(bits)) ? jvm.jdwp.readObjectArray(bits) : [];
}

/** What has not met the collector yet is mostly garbage, which a walk passes by. */
async function inEden(jvm: Jvm, invoker: Invoker): Promise<number> {
  const [pool, usage] = [`${MANAGEMENT}MemoryPoolMXBean`, `${MANAGEMENT}MemoryUsage`];
  const pools = await invoker.callForObject(
    `${MANAGEMENT}ManagementFactory`,
    'getMemoryPoolMXBeans',
    '()Ljava/util/List;',
    undefined,
  );
  for (const memoryPool of await itemsOf(jvm, invoker, 'java/util/List', pools)) {
    const name = await invoker.callForObject(pool, 'getName', '()Ljava/lang/String;', memoryPool);
    if (!/Eden|Young|nursery/.test(await jvm.jdwp.stringValue(name))) continue;
    const now = await invoker.callForObject(pool, 'getUsage', `()L${usage};`, memoryPool);
    return Number((await invoker.call(usage, 'getUsed', '()J', now)).bits);
  }
  return 0;
}

export async function holdsMoreThan(bytes: number, jvm: Jvm, invoker: Invoker): Promise<boolean> {
  const runtime = await invoker.callForObject(RUNTIME, 'getRuntime', `()L${RUNTIME};`, undefined);
  const ask = async (name: string): Promise<number> => Number((await invoker.call(RUNTIME, name, '()J', runtime)).bits);
  const used = (await ask('totalMemory')) - (await ask('freeMemory'));
  return used > bytes && used - (await inEden(jvm, invoker).catch(() => 0)) > bytes;
}
