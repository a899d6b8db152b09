// Reads the JVM's own record of a commit, over a new connection if the old one was lost.
import { setTimeout as delay } from 'node:timers/promises';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { NULL } from '../../jdwp/codec';
import { readStatic } from '../fields';
import type { Jvm } from '../jvm';

export const COMMIT = `${RUNTIME_PREFIX}Commit`;
/** A JVM listens again a moment after it has lost its debugger. */
const REDIAL = { tries: 10, msBetween: 200 };
/** Longer than the runtime gives one statement of an initializer. */
const STEPS = { looks: 150, msBetween: 100 };

export interface Failure {
  state: 'threw' | 'stuck';
  /** The positions of the step, and of the statement in it, that did not end. */
  step: number;
  statement: number;
  /** The exception, or the thread that holds the lock. */
  cause: string;
  /** Innermost first, each as `binary.Name:line`. */
  frames: string[];
}
export type Receipt = { state: 'staged' | 'dropped' | 'done' } | Failure;

/** HotSwapCommit.java writes the receipt. A receipt of another commit means that this commit has not run. */
export async function readReceipt(jvm: Jvm, commit: number): Promise<Receipt> {
  const text = await readStatic(jvm, jvm.classes.named(COMMIT)[0], 'receipt');
  const parts = text === NULL ? [] : (await jvm.jdwp.stringValue(text)).split('\0');
  const [number, state, step, statement, cause = '', ...frames] = parts;
  if (number !== `${commit}`) return { state: 'dropped' };
  if (state === 'threw' || state === 'stuck')
    return { state, step: Number(step), statement: Number(statement), cause, frames };
  return { state: state === 'staged' || state === 'done' ? state : 'dropped' };
}

/** How often the classes of this name have been redefined. A reload without steps has no other receipt. */
export async function redefinitionsOf(jvm: Jvm, name: string): Promise<number | undefined> {
  const field = await jvm.field(jvm.classes.named('java/lang/Class')[0]?.id ?? NULL, 'classRedefinedCount');
  if (field === undefined) return undefined;
  const counts = jvm.classes
    .named(name)
    .map(async (type) => jvm.jdwp.getField(await jvm.classes.classObjectOf(type), field));
  return (await Promise.all(counts)).reduce((sum, { bits }) => sum + Number(bits), 0);
}

/** Undefined if the JVM cannot be reached again. */
export async function askAgain<T>(lost: Jvm, ask: (jvm: Jvm) => Promise<T>): Promise<T | undefined> {
  const redial = lost.jdwp.connection.silence ? undefined : lost.redial;
  for (let attempt = 0; redial && attempt < REDIAL.tries; attempt++) {
    const jvm = await redial().catch(() => delay(REDIAL.msBetween, undefined));
    if (!jvm) continue;
    try {
      return await ask(jvm);
    } catch {
      return undefined;
    } finally {
      await jvm.detach();
    }
  }
  return undefined;
}

/** The runtime carries a commit out by itself once its debugger is gone. */
export async function finalReceipt(jvm: Jvm, commit: number): Promise<Receipt> {
  for (let look = 0; ; look++) {
    const receipt = await readReceipt(jvm, commit);
    if (receipt.state !== 'staged' || look === STEPS.looks) return receipt;
    await delay(STEPS.msBetween);
  }
}
