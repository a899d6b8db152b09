// Up to Java 19, the JDK's debug agent keeps a breakpoint of its own in `Thread`. JDWP's RedefineClasses frees that, and the
// agent frees it again when the debugger leaves, which can crash the program. So that one class goes by way of Instrumentation.
import { THREAD } from '../../classfile/names';
import type { Id } from '../../jdwp/codec';
import type { Jvm } from '../jvm';
import type { Target } from '../target';

export interface Redefinition {
  type: Id;
  bytes: Buffer;
  undo: Buffer;
}

/** Undefined in a JVM where `Thread` is a class like any other. */
export const fragileThread = (jvm: Jvm): Id | undefined =>
  jvm.via === 'debugPort' && jvm.version < 20 ? jvm.classes.named(THREAD)[0]?.id : undefined;

export async function canRedefineThread({ jvm, runtime }: Target): Promise<boolean> {
  const thread = fragileThread(jvm);
  return thread === undefined || (await runtime.loadedBytes(thread)) !== undefined;
}

/** All or nothing. What we put into `Thread` has no effect until the others are in, so it may go first. */
export async function redefine({ jvm, runtime }: Target, classes: Redefinition[]): Promise<void> {
  const fragile = fragileThread(jvm);
  const thread = classes.find(({ type }) => type === fragile);
  const others = classes.filter((one) => one !== thread);
  if (thread) await runtime.redefine(thread.type, thread.bytes);
  try {
    if (others.length > 0) await jvm.jdwp.redefineClasses(others);
  } catch (error) {
    if (thread && !jvm.isClosed) await runtime.redefine(thread.type, thread.undo);
    throw error;
  }
}
