// A program that is reached through our agent. It takes the same plans as one behind a debug port, but its threads
// cannot be stopped, and what is known of its heap and stacks is coarser.
import { setTimeout as delay } from 'node:timers/promises';
import { coarseFingerprint } from '../../classfile/fingerprint';
import { type ClassHeader, findMember } from '../../classfile/model';
import { binaryName } from '../../classfile/names';
import { readClass, readDeclarations } from '../../classfile/read-class';
import * as say from '../../diagnostics/catalogue';
import { type Finding } from '../../diagnostics/diagnostic';
import { fileWithSpareField, isSpareField, SPARE_FIELD } from '../../graft/spare-field';
import { type Id, NULL } from '../../jdwp/codec';
import type { ChangedMethod, Plan } from '../../plan/plan';
import type { LoadedType } from '../class-index';
import { Heap } from '../heap';
import { InvokeThread } from '../invoke-thread';
import { Invoker } from '../invoker';
import type { Agreement } from '../loaded-bytes';
import { Remote } from '../remote/remote';
import { Runtime } from '../runtime';
import { Target } from '../target';
import { type ThreadInfo, threadsOf } from '../threads';
import { debugAgentOf } from './other-debugger';

/** A thread that is just leaving a barrier is in new code, so a call counts only if every sample shows it. */
const LOOKS_AFTER_MS = [0, 40, 150];

const frameOf = ({ className, runsAs }: ChangedMethod): string => `${binaryName(className)} ${runsAs.name}`;

/** The agent has a thread of its own for our calls. */
class AgentThread extends InvokeThread {
  protected override wake(): Promise<Invoker> {
    return Promise.resolve(new Invoker(this.jvm, NULL));
  }

  override switchTo(): Promise<void> {
    return Promise.resolve();
  }
}

/** The agent's counts are exact, but include a lambda that only its own call site holds. */
class CountedHeap extends Heap {
  override async hasInstances(types: LoadedType[], _certain: boolean, spared: Id[] = []): Promise<boolean> {
    if (types.length === 0) return false;
    const { jdwp } = this.jvm;
    const ofSpared = await Promise.all(spared.map((object) => jdwp.typeOf(object)));
    const counts = await jdwp.instanceCounts(types.map(({ id }) => id));
    return types.some(({ id }, at) => (counts[at] ?? 0) > ofSpared.filter((type) => type === id).length);
  }
}

export class AgentTarget extends Target {
  override readonly invokeThread = new AgentThread(this.jvm);
  override readonly runtime = new Runtime(this.jvm, this.invokeThread, this.facts);
  override readonly heap = new CountedHeap(this.jvm, this.invokeThread, () => [...this.classStates.values()]);
  /** The names of the threads that were left in a method's old code, by its frame. */
  private readonly leftBehind = new Map<string, string[]>();

  private mayHaveDebugger = true;

  /** Finds out once whether the JVM has a debug agent, so that saves need not ask a JVM that has none. */
  override async open(): Promise<this> {
    await super.open();
    this.mayHaveDebugger = (await debugAgentOf(this).catch(() => 'absent')) !== 'absent';
    return this;
  }

  /** The agent announces new classes with a delay, or at once when it is asked for the list. */
  override async sync(): Promise<void> {
    await this.jvm.jdwp.allClasses();
  }

  override pause(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  override async loadedBytes(type: LoadedType): Promise<Buffer> {
    const bytes =
      (await this.runtime.loadedBytes(type.id)) ??
      (await this.builtAsLoaded(type)) ??
      (await this.runtime.classFile(type.id));
    if (!bytes)
      throw new Error(`The JVM cannot provide the bytecode of ${binaryName(type.name)}; restart the program.`);
    return bytes;
  }

  /** A program that we launched earlier has the spare field, which the project's class files lack. */
  private async builtAsLoaded({ name, id }: LoadedType): Promise<Buffer | undefined> {
    const built = this.builtClass(name);
    if (!built || built.includes(SPARE_FIELD.name)) return built;
    const fields = await this.jvm.jdwp.fields(id).catch(() => []);
    return fields.some(isSpareField) ? fileWithSpareField(built) : built;
  }

  /** Reflection cannot list the members of a class that names a missing one, as libraries often do. */
  override async loadedHeader(type: LoadedType): Promise<ClassHeader> {
    const bytes = await this.runtime.classFile(type.id);
    return bytes ? readDeclarations(bytes) : super.loadedHeader(type);
  }

  protected override async agreement(type: LoadedType, bytes: Buffer): Promise<Agreement> {
    const [loaded, built] = [readClass(await this.loadedBytes(type)), readClass(bytes)];
    if (loaded.methods.some(({ name }) => name === '$jacocoInit')) return 'instrumented';
    const isSame =
      loaded.methods.length === built.methods.length &&
      loaded.fields.length === built.fields.length &&
      built.methods.every((method) => {
        const other = findMember(loaded.methods, method);
        return (
          other &&
          coarseFingerprint(other.code?.instructions ?? []) === coarseFingerprint(method.code?.instructions ?? [])
        );
      });
    return isSame ? 'code' : 'none';
  }

  /** Must be asked before the swap, since afterwards a stack trace cannot tell the old code from the new. */
  override async oldWriters({ changedMethods }: Plan): Promise<Finding[]> {
    if (!changedMethods.some(({ outdates }) => outdates)) return [];
    const threads = await Remote.within(this, undefined, (program) => threadsOf(program, true));
    return changedMethods.flatMap((change) => {
      const thread = threads.find(({ frames }) => frames.includes(frameOf(change)));
      return thread && change.outdates ? [say.oldPlaceWritten(change.outdates, change, thread.name)] : [];
    });
  }

  override async unreached(plan: Plan, withSubtypes: (names: string[]) => Promise<LoadedType[]>): Promise<Finding[]> {
    return [
      ...(await this.stillRunning(plan)),
      ...(await this.missedObjects(plan, withSubtypes)),
      ...(await this.lostBreakpoints(plan)),
    ];
  }

  /** Warns whenever another debugger is connected, since the JVM does not tell where it has breakpoints. */
  private async lostBreakpoints({ redefine }: Plan): Promise<Finding[]> {
    const names = new Set(redefine.map(({ name }) => name.replace(/(?<=[^/$])\$.*/, '')));
    const own = [...names].filter((name) => this.isProjectClass(name));
    if (own.length === 0 || !this.mayHaveDebugger) return [];
    return (await debugAgentOf(this)) === 'connected' ? own.map(say.breakpointsCleared) : [];
  }

  private mayBeOld({ frames, framesWithoutFile }: ThreadInfo): string[] {
    return this.jvm.can.markOldFrames ? framesWithoutFile : frames;
  }

  override async runsOldCode(frame: string): Promise<boolean> {
    const names = this.leftBehind.get(frame) ?? [];
    const threads = await Remote.within(this, undefined, (program) => threadsOf(program, true));
    return threads.some((thread) => names.includes(thread.name) && this.mayBeOld(thread).includes(frame));
  }

  /** A stack trace tells neither overloads nor always versions apart, so a call counts only if it waits or loops. */
  private async stillRunning({ changedMethods: changed }: Plan): Promise<Finding[]> {
    const anyLoops = changed.some(({ loops }) => loops);
    let calls = changed.map((change): { change: ChangedMethod; threads?: string[] } => ({ change }));
    for (const wait of LOOKS_AFTER_MS) {
      if (calls.length === 0) break;
      if (wait > 0) await delay(wait);
      const all = await Remote.within(this, undefined, (program) => threadsOf(program, anyLoops));
      calls = calls.flatMap(({ change, threads: earlier }) => {
        const frame = frameOf(change);
        const isIn = (thread: ThreadInfo): boolean =>
          this.mayBeOld(thread).includes(frame) &&
          (change.loops || !thread.state.endsWith('RUNNABLE') || thread.frames.at(-1) === frame);
        const threads = all.filter(isIn).flatMap(({ name }) => (!earlier || earlier.includes(name) ? name : []));
        return threads.length > 0 ? { change, threads } : [];
      });
    }
    return calls.map(({ change, threads = [] }): Finding => {
      const finding = say.runningFrame(change.className, change.method, change.line, threads[0] ?? '');
      // A thread that calls the method again and again could seem never to leave the old code.
      if (!this.jvm.can.markOldFrames && !change.loops) return finding;
      this.leftBehind.set(frameOf(change), threads);
      return { ...finding, onlyIf: { kind: 'oldFrame', method: frameOf(change) }, endsWithUndo: true };
    });
  }

  private async missedObjects(
    plan: Plan,
    withSubtypes: (names: string[]) => Promise<LoadedType[]>,
  ): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const step of plan.steps) {
      if (step.kind !== 'runOnEach') continue;
      const types = await withSubtypes([step.instancesOf, ...step.below]);
      if (types.length === 0) continue;
      const counts = await this.jvm.jdwp.instanceCounts(types.map(({ id }) => id));
      const isShort = (await this.heap.instances(types)).length < counts.reduce((sum, count) => sum + count, 0);
      if (isShort) findings.push(say.objectsOutOfReach(step.instancesOf));
    }
    return findings;
  }
}
