// Makes the JDK show grafted classes as their sources stand. Each part is done once, when a graft first needs it.
import { writeClass } from '../classfile/write-class';
import { framePatches } from '../graft/jdk/frames';
import { type ClassPatch, patched } from '../graft/jdk/patching';
import { reflectionPatches } from '../graft/jdk/reflection';
import { SERIALIZATION_PATCHES } from '../graft/jdk/serialization';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { NULL } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import type { LoadedType } from './class-index';
import { loadClass } from './define';
import type { Jvm } from './jvm';
import type { Runtime } from './runtime';

/** False if this JDK is not as the patches need it. Nothing is changed then. */
async function apply(jvm: Jvm, runtime: Runtime, patches: ClassPatch[]): Promise<boolean> {
  const invoker = await runtime.open();
  const batch = [];
  for (const patch of patches) {
    const type = jvm.classes.named(patch.name)[0] ?? (await loadClass(jvm, invoker, NULL, patch.name));
    const original = type && (await runtime.classFile(type.id));
    const changed = original && patched(original, patch);
    if (!type || !changed) return false;
    batch.push({ type: type.id, bytes: writeClass(changed) });
  }
  try {
    await jvm.jdwp.redefineClasses(batch);
    return true;
  } catch (error) {
    if (error instanceof JdwpError) return false;
    throw error;
  }
}

const withSerialization = ({ version }: Jvm): ClassPatch[] => [...reflectionPatches(version), ...SERIALIZATION_PATCHES];

/** What a class of the JDK is since it was hooked; undefined for any other. */
export async function hookedBytes(
  jvm: Jvm,
  runtime: Runtime,
  { id, name, loader }: LoadedType,
): Promise<Buffer | undefined> {
  const patches = loader === NULL ? [...withSerialization(jvm), ...framePatches(jvm.version)] : [];
  const patch = patches.find((one) => one.name === name);
  if (!patch || !(await jvm.jdwp.constantPool(id))?.bytes.includes(RUNTIME_PREFIX)) return undefined;
  const original = await runtime.classFile(id);
  const changed = original && patched(original, patch);
  return changed && writeClass(changed);
}

/** With serialization, which goes by reflection. */
export async function hookReflection(jvm: Jvm, runtime: Runtime): Promise<boolean> {
  if (process.env.JVM_HOTSWAP_REFLECTION === 'off') return false;
  const invoker = await runtime.open();
  const lacking = await invoker.call(`${RUNTIME_PREFIX}Reflection`, 'probe', '()Ljava/lang/String;', undefined);
  return lacking.bits === NULL && apply(jvm, runtime, withSerialization(jvm));
}

export const hookFrames = (jvm: Jvm, runtime: Runtime): Promise<boolean> =>
  apply(jvm, runtime, framePatches(jvm.version));
