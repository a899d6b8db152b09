// Makes the JDK's reflection show grafted classes as their sources stand. It is done once, when a graft first needs it.
import { writeClass } from '../classfile/write-class';
import { hooked, hookedClasses } from '../graft/jdk-hooks';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { NULL } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import { loadClass } from './define';
import type { Jvm } from './jvm';
import type { Runtime } from './runtime';

const HOOKS = `${RUNTIME_PREFIX}Reflection`;

/** False if this JDK's reflection is not as the hooks need it. Nothing is changed then. */
export async function hookReflection(jvm: Jvm, runtime: Runtime): Promise<boolean> {
  if (process.env.JVM_HOTSWAP_REFLECTION === 'off') return false;
  const invoker = await runtime.open();
  if ((await invoker.call(HOOKS, 'probe', '()Ljava/lang/String;', undefined)).bits !== NULL) return false;
  const batch = [];
  for (const name of hookedClasses(jvm.version)) {
    const type = jvm.classes.named(name)[0] ?? (await loadClass(jvm, invoker, NULL, name));
    const original = type && (await runtime.classFile(type.id));
    const patched = original && hooked(name, original, jvm.version);
    if (!type || !patched) return false;
    batch.push({ type: type.id, bytes: writeClass(patched) });
  }
  try {
    await jvm.jdwp.redefineClasses(batch);
    return true;
  } catch (error) {
    if (error instanceof JdwpError) return false;
    throw error;
  }
}
