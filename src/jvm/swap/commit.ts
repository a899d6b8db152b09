// The part of a reload that has steps: stages them in the runtime, and has them follow the redefinition.
// HotSwapCommit.java is the other end.
import { randomInt } from 'node:crypto';
import { binaryName, likelyTopLevel } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { readClass } from '../../classfile/read-class';
import { writeClass } from '../../classfile/write-class';
import { withBarriers } from '../../graft/barriers';
import { plain, pushInt, returnOf, simpleCode } from '../../graft/emit';
import { hostOf } from '../../graft/class-state';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { booleanValue, intValue, NULL, type Value } from '../../jdwp/codec';
import type { Step } from '../../plan/plan';
import type { LoadedType } from '../class-index';
import type { Invoker } from '../invoker';
import type { Pause } from '../pause';
import type { Target } from '../target';
import { CommitScript } from './commit-script';
import type { ScopePlan } from './loader-scope';
import { type Definitions, runtimeClasses } from './definitions';
import { COMMIT, type Failure, readReceipt } from './receipt';
import type { Batch, Version } from './redefine';

const [NUMBER_CLASS, BARRIER] = [`${RUNTIME_PREFIX}CommitNumber`, `${RUNTIME_PREFIX}Barrier`];
const [DONE, STILL_RUNNING] = [0n, 2n];
const HALF_BITS = 15;
const CHANGE_VALUES: Step['kind'][] = ['run', 'renumber', 'runOnEach'];

/** The class whose redefinition tells the runtime the commit's number. It has no constant, which HotSpot would leak. */
function numberClassFor(number: number): Buffer {
  const type = readClass(runtimeClasses().get(NUMBER_CLASS) ?? Buffer.alloc(0));
  const high = [pushInt(number >> HALF_BITS), pushInt(HALF_BITS), plain(Op.ishl)];
  const code = [...high, pushInt(number % 2 ** HALF_BITS), plain(Op.iadd), returnOf('I')];
  const methods = type.methods.map((method) =>
    method.name === 'number' ? { ...method, code: simpleCode(NUMBER_CLASS, method, code) } : method,
  );
  return writeClass({ ...type, methods });
}

/** The statics that the step changes, as `withBarriers` takes them. */
function staticsOf(step: Step): string[] {
  const names = step.kind === 'run' ? (step.writes ?? []) : 'name' in step ? [step.name] : [];
  return names.map((name) => `${hostOf(step.type)}.${name}`);
}

export class Commit {
  /** Random, so that no other session with this JVM is likely to have used it. */
  readonly number = randomInt(1, 2 ** (2 * HALF_BITS));
  steps: CommitScript['steps'] = [];
  /** Set once the receipt is known. */
  outcome: 'done' | Failure | undefined;
  /** The runtime holds the commit, and may be holding threads back for it. */
  private isOpen = false;
  private hasBarriers = false;

  constructor(
    private readonly target: Target,
    private readonly definitions: Definitions,
    private readonly batch: Batch,
    private readonly plans: ScopePlan[],
  ) {}

  /** The methods whose calls in progress had better end before statics or objects get new values. A loop may never. */
  get outgoing(): { type: LoadedType; name: string; descriptor: string }[] {
    if (!this.plans.some(({ plan }) => plan.steps.some(({ kind }) => CHANGE_VALUES.includes(kind)))) return [];
    return this.plans.flatMap(({ scope, plan }) =>
      plan.changedMethods.flatMap(({ runsAs, loops }) => {
        const type = loops ? undefined : scope.find(runsAs.owner);
        return type ? { ...runsAs, type } : [];
      }),
    );
  }

  /** Defines the new classes too. False if a loader has one of them already. */
  async stage(thread: Promise<Invoker>): Promise<boolean> {
    const { target, definitions } = this;
    const message = await definitions.write();
    const script = new CommitScript(target, definitions, message);
    for (const { scope, plan } of this.plans) for (const step of plan.steps) await script.add(scope, step);
    const invoker = await thread;
    await script.pinObjects(invoker);
    const args = [message.out.finish(), message.objects, intValue(this.number)];
    const worker = await definitions.awaitCall(invoker, invoker.call(COMMIT, 'stage', ...args));
    if (worker === NULL) return false;
    [this.steps, this.isOpen, target.invokeThread.steps] = [script.steps, true, worker];
    return true;
  }

  /** Redefines the classes and runs the steps, or leaves both as they were. Calls `onSend` just before it sends. */
  async run(invoker: Invoker, pause: Pause | undefined, onSend: () => void): Promise<void> {
    const { target, batch } = this;
    // A borrowed thread holds the lock of the class that it is loading, so the steps could run on no other.
    const { isBorrowed } = target.invokeThread;
    const call = async (name: string, ...args: Value[]): Promise<bigint> =>
      (await invoker.call(COMMIT, name, ...args)).bits;
    const isStopped = !!pause && !pause.isOver;
    const numberClass = { type: await invoker.platformType(NUMBER_CLASS), bytes: numberClassFor(this.number) };
    const send = await batch.prepare(isStopped ? this.inCaseOfLoss() : this.barriers());
    if (!isBorrowed) await pause?.spare(target.invokeThread.steps ?? NULL);
    onSend();
    // `run` does nothing unless the number class shows that the redefinition has gone in.
    const sent = send(numberClass);
    if (this.hasBarriers && !isStopped) await sent.then(() => this.awaitOldCalls(invoker));
    const running = call('run', booleanValue(this.hasBarriers), booleanValue(isBorrowed));
    const watched = isBorrowed && pause ? pause.during(running) : running;
    await Promise.allSettled([sent, watched]);
    await sent;
    let answer = await watched;
    if (answer === STILL_RUNNING) {
      if (isStopped) await batch.moveTo(this.barriers());
      pause?.end();
      answer = await call('finish');
    } else if (answer === DONE && !this.hasBarriers) this.isOpen = false;

    const receipt = answer === DONE ? undefined : await readReceipt(target.jvm, this.number);
    if (receipt && !('step' in receipt))
      throw new Error('The runtime has lost track of this reload; restart the program.');
    this.outcome = receipt ?? 'done';
    if (receipt) await batch.moveTo(({ undo }) => undo);
    // If the barriers cannot be removed, they let every thread pass.
    else if (this.hasBarriers) await batch.moveTo(({ bytes }) => bytes).catch(() => undefined);
  }

  /** Lets the threads go that wait at a barrier, and drops a commit that has not run. */
  async close(invoker: Invoker): Promise<void> {
    if (this.isOpen && !this.target.jvm.isClosed) await invoker.call(COMMIT, 'settle');
    this.isOpen = false;
  }

  private async awaitOldCalls(invoker: Invoker): Promise<void> {
    const names = this.outgoing.map(({ type, name }) => `${binaryName(hostOf(type.name))}.${name}`);
    if (names.length > 0) await invoker.call(BARRIER, 'awaitOldCalls', names.join(' '));
  }

  /**
   * A JVM that loses its debugger resumes all threads, even during the steps. If the steps replace a static's value,
   * the changed methods therefore get barriers. The others stay as they are, to keep their running frames current.
   */
  private inCaseOfLoss(): Version {
    const { jvm, enhanced } = this.target;
    const replacesStatic = this.plans.some(({ plan }) =>
      plan.steps.some(({ kind, type }) => kind === 'save' && hostOf(type) === type),
    );
    return replacesStatic && jvm.redial && !enhanced ? this.barriers(false) : ({ bytes }) => bytes;
  }

  /** Only the project's classes get barriers. The JDK's and the libraries' just call the runtime, which needs them. */
  private barriers(inUnchanged = true): Version {
    const steps = this.plans.flatMap(({ plan }) => plan.steps).filter(({ kind }) => kind !== 'state');
    const statics = new Set(steps.flatMap(staticsOf));
    const calls = new Set(steps.flatMap((step) => (step.kind === 'run' ? (step.calls ?? []) : [])));
    this.hasBarriers = steps.length > 0;
    const isOwn = (name: string): boolean => this.target.isProjectClass(likelyTopLevel(name));
    return ({ type, undo, bytes }) =>
      this.hasBarriers && isOwn(type.name) ? withBarriers(undo, bytes, statics, calls, inUnchanged) : bytes;
  }
}
