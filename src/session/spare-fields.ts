// Keeps the spare field of a launch's classes out of reflection, before any of them is loaded.
import { setTimeout as delay } from 'node:timers/promises';
import { writeClass } from '../classfile/write-class';
import type { CodeBase } from '../compiler/code-base';
import type { Unit } from '../compiler/unit';
import { patched } from '../graft/jdk/patching';
import { hidingSpareField, reflectionClass, SPARE_FIELD } from '../graft/spare-field';
import { type Id, intValue, NULL } from '../jdwp/codec';
import type { Invoker } from '../jvm/invoker';
import type { Jvm } from '../jvm/jvm';
import type { Target } from '../jvm/target';

const BUFFER_BYTES = 32 * 1024;
/** An agent's thread may be suspended with a lock that our calls need. They then end once the JVM goes on. */
const LONGEST_WAIT_MS = 10_000;

/** Reads a JDK class file without our runtime, which would take many times as long to install. */
async function classFile({ jdwp }: Jvm, invoker: Invoker, type: Id, name: string): Promise<Buffer | undefined> {
  const stream = await invoker.callForObject(
    'java/lang/Class',
    'getResourceAsStream',
    await jdwp.classObject(type),
    `/${name}.class`,
  );
  if (stream === NULL) return undefined;
  const buffer = (await invoker.toValue(Buffer.alloc(BUFFER_BYTES))).bits;
  const parts: Buffer[] = [];
  for (;;) {
    const range = [intValue(0), intValue(BUFFER_BYTES)];
    const { bits } = await invoker.call('java/io/InputStream', 'read([BII)I', stream, buffer, ...range);
    const count = Number(BigInt.asIntN(32, bits));
    if (count < 0) return Buffer.concat(parts);
    parts.push((await jdwp.readByteArray(buffer)).subarray(0, count));
  }
}

async function patchReflection(target: Target, invoker: Invoker): Promise<void> {
  const { jvm } = target;
  const name = reflectionClass(jvm.version);
  const type = await invoker.platformType(name);
  const original = await classFile(jvm, invoker, type, name);
  const changed = original && patched(original, { name, methods: { filterFields: hidingSpareField } });
  if (!changed) return;
  await jvm.jdwp.redefineClasses([{ type, bytes: writeClass(changed) }]);
  target.hasFieldFilter = true;
}

/** If the patch does not fit the JDK, the program still runs, and sees a private, transient, synthetic field. */
export async function hideSpareFields(target: Target, { units }: CodeBase): Promise<void> {
  const hasSpare = ({ origin }: Unit): boolean =>
    [...origin.built.values()].some((bytes) => bytes.includes(SPARE_FIELD.name));
  if (![...units.values()].some(hasSpare)) return;
  const patching = target.invokeThread.use((invoker) => patchReflection(target, invoker)).catch(() => undefined);
  await Promise.race([patching, delay(LONGEST_WAIT_MS, undefined, { ref: false })]);
}
