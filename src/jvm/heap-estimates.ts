// What the JDK can tell of the heap without a walk through it.
import type { Invoker } from './invoker';
import type { Jvm } from './jvm';

const [RUNTIME, MANAGEMENT] = ['java/lang/Runtime', 'java/lang/management/'];

/** What has not met the collector yet is mostly garbage, which a walk passes by. */
async function inEden(jvm: Jvm, invoker: Invoker): Promise<number> {
  const [pool, usage] = [`${MANAGEMENT}MemoryPoolMXBean`, `${MANAGEMENT}MemoryUsage`];
  const pools = await invoker.callForObject(`${MANAGEMENT}ManagementFactory`, 'getMemoryPoolMXBeans');
  for (const memoryPool of await jvm.jdwp.readObjectArray(
    await invoker.callForObject('java/util/List', 'toArray', pools),
  )) {
    if (!/Eden|Young|nursery/.test((await invoker.callForText(pool, 'getName', memoryPool)) ?? '')) continue;
    const now = await invoker.callForObject(pool, 'getUsage', memoryPool);
    return Number((await invoker.call(usage, 'getUsed', now)).bits);
  }
  return 0;
}

export async function holdsMoreThan(bytes: number, jvm: Jvm, invoker: Invoker): Promise<boolean> {
  const runtime = await invoker.callForObject(RUNTIME, 'getRuntime');
  const ask = async (name: string): Promise<number> => Number((await invoker.call(RUNTIME, name, runtime)).bits);
  const used = (await ask('totalMemory')) - (await ask('freeMemory'));
  return used > bytes && used - (await inEden(jvm, invoker).catch(() => 0)) > bytes;
}
