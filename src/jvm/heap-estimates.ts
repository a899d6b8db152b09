// Estimates the size of the heap from the JDK's counters, without a heap walk.
import type { Invoker } from './invoker';
import type { Jvm } from './jvm';

const [RUNTIME, MANAGEMENT] = ['java/lang/Runtime', 'java/lang/management/'];

/** The bytes in the young generation, which are mostly garbage that a heap walk skips. */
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
