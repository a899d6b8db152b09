// Applies the plans of one reload, all or nothing. Code that the program cannot reach yet is staged while it runs. The
// program is stopped only to check the plans' conditions, redefine the classes and run the steps.
import type { Constant } from '../../classfile/model';
import { THREAD, withoutReplacements } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import { type Finding, type Problem } from '../../diagnostics/diagnostic';
import { hostOf } from '../../graft/class-state';
import { type Id, NULL, type Value } from '../../jdwp/codec';
import { ConnectionError, ErrorCode, JdwpError } from '../../jdwp/errors';
import type { CompiledProject } from '../../plan/inputs';
import type { Plan } from '../../plan/plan';
import { type Invoker, JavaException } from '../invoker';
import type { Pause, PauseOptions } from '../pause';
import type { Target } from '../target';
import { virtualThreads } from '../threads';
import type { ScopePlan } from './loader-scope';
import { Commit } from './commit';
import { takesObjects } from './commit-script';
import { type Definition, Definitions } from './definitions';
import { noteFailure, withoutKeys } from './initializer-failure';
import { askAgain, finalReceipt, redefinitionsOf } from './receipt';
import { Batch, type Redefinition } from './redefine';

export type Applied =
  /** `pause` has the stacks from just before. `trouble` was thrown once the classes were in. */
  | { kind: 'applied'; pause?: Pause; trouble?: unknown }
  /** The program changed while the plan was made, and nothing has been done. */
  | { kind: 'outdated' }
  /** The loaded classes are as before, but those in `defined` came into being in their new form. */
  | { kind: 'failed'; finding: Finding; defined: string[] };

/** How often the program is stopped again, after a check has had to let it go. */
const PAUSES = 3;

function refusalOf(error: JdwpError | JavaException): Problem {
  if (error instanceof JavaException) return say.codeNotAccepted(error.message);
  return error.code === ErrorCode.FailsVerification ? say.codeNotAccepted() : say.redefinitionRefused(error.reason);
}

/** Loader scopes can share a class, which is still sent once. */
export async function applyPlans(target: Target, plans: ScopePlan[], project?: CompiledProject): Promise<Applied> {
  const definitions = new Map<string, Definition>();
  const redefinitions = new Map<Id, Redefinition>();
  for (const { scope, plan } of plans) {
    for (const { name, bytes } of plan.define) {
      const [loader, sibling] = [(await scope.homeOf(name)) ?? NULL, scope.siblingOf(name)];
      const definition = { name, bytes, loader, sibling: sibling?.loader === loader ? sibling : undefined };
      if (!definitions.has(`${loader} ${name}`)) definitions.set(`${loader} ${name}`, definition);
    }
    for (const { name, bytes, undo, through = [] } of plan.redefine) {
      const type = await scope.require(name);
      redefinitions.set(type.id, { type, bytes, undo, through });
    }
  }
  const batch = new Batch(target, [...redefinitions.values()]);
  return new PlanRun(target, plans, new Definitions(target.jvm, [...definitions.values()]), batch, project).run();
}

class PlanRun {
  private readonly commit: Commit | undefined;
  private pause: Pause | undefined;
  private isStaged = false;
  private progress: 'nothing' | 'sent' | 'in' = 'nothing';
  /** The redefinition count of the batch's first class, just before the redefinition. */
  private redefinitions: number | undefined;

  constructor(
    private readonly target: Target,
    private readonly plans: ScopePlan[],
    private readonly definitions: Definitions,
    private readonly batch: Batch,
    private readonly project: CompiledProject | undefined,
  ) {
    this.commit = this.some((plan) => plan.steps.length) ? new Commit(target, definitions, batch, plans) : undefined;
  }

  private some(test: (plan: Plan) => boolean | number): boolean {
    return this.plans.some(({ plan }) => test(plan));
  }

  async run(): Promise<Applied> {
    const { runtime, hooks, jvm } = this.target;
    if (this.some((plan) => plan.needsRuntime)) await runtime.ensure();
    if (this.definitions.all.some(({ name }) => withoutReplacements(hostOf(name)) !== name))
      await hooks.install('frames');
    if (this.some((plan) => plan.changesEnums) && !(await hooks.install('enums')))
      return this.failure(say.enumCollectionsUnknown(jvm.version));
    try {
      return await this.swap();
    } catch (error) {
      if (error instanceof ConnectionError) return this.afterLostLink();
      if (this.progress === 'in') return { kind: 'applied', trouble: error };
      const isRefusal = !this.commit?.outcome && (error instanceof JdwpError || error instanceof JavaException);
      if (isRefusal) return this.failure(refusalOf(error));
      throw error;
    }
  }

  private async swap(): Promise<Applied> {
    const { jvm, invokeThread } = this.target;
    const { commit, definitions, batch } = this;
    const listeners = [...this.target.redefinitionListeners];
    const needsAllThreads =
      jvm.can.debug && this.some((plan) => plan.blockers.length || plan.changedMethods.some((method) => method.loops));
    const virtual = needsAllThreads ? await virtualThreads(this.target) : [];
    const needsThread =
      this.some((plan) => plan.define.length + plan.steps.length + plan.constants.length + plan.expendable.length) ||
      batch.entries.some(({ type }) => type.name === THREAD);
    const thread = needsThread ? invokeThread.acquire() : undefined;
    thread?.catch(() => undefined);
    // Old code can name a class that the build has made, so defining that is as much a change as a redefinition is.
    const stagesAhead =
      !this.some((plan) => plan.uninitialized.length + plan.blockers.length + plan.expendable.length) &&
      !this.some((plan) => plan.steps.some(takesObjects)) &&
      !definitions.all.some(({ name }) => this.target.builtClass(name));
    // A redefinition alone is atomic, and is safer with the program running.
    const staysPaused =
      needsThread || this.some((plan) => plan.uninitialized.length) || listeners.some((other) => other.needsPause());
    let invoker: Invoker | undefined;
    try {
      if (stagesAhead && !(await this.stage(thread))) return { kind: 'outdated' };
      invoker = await thread;
      const options = {
        caller: invoker?.thread,
        steps: commit && invokeThread.steps,
        virtual,
        brief: !staysPaused,
        isBetterAvoided: await this.inOldCode(),
      };
      const wantsPause = staysPaused || this.some((plan) => plan.changedMethods.length);
      for (let attempt = 1; attempt <= PAUSES; attempt++) {
        const counting = batch.entries.some(({ through }) => through.length > 0)
          ? undefined
          : this.countRedefinitions();
        [this.pause] = await Promise.all([wantsPause ? this.target.pause(options) : undefined, counting]);
        const wasOver = this.pause?.isOver ?? true;
        const checked = this.isOutdated().then(async (isOutdated) => !isOutdated && this.stage(thread));
        if (!(await (this.pause?.during(checked) ?? checked)))
          return definitions.defined.length > 0 ? this.failure(say.changedMeanwhile()) : { kind: 'outdated' };
        if (wasOver || !this.pause?.isOver) break;
      }
      await Promise.allSettled(
        listeners.map(async (other) => other.beforeSwap?.(batch.entries.map(({ type }) => type.id))),
      );
      return await this.redefine(invoker);
    } finally {
      try {
        const touched = [...batch.entries.map(({ type }) => type), ...definitions.defined].map(({ id }) => id);
        await Promise.allSettled(listeners.map((other) => other.afterSwap(touched, this.project)));
        if (thread) await commit?.close(await thread);
      } finally {
        this.pause?.end();
        // Fetched now, so that the next reload of these classes need not wait for them.
        void Promise.allSettled(definitions.defined.map((type) => jvm.classes.classObjectOf(type)));
      }
    }
  }

  /** Recognizes the frames that would run old code on the state that the steps make, and are likely to return soon. */
  private async inOldCode(): Promise<PauseOptions['isBetterAvoided']> {
    const { jvm } = this.target;
    const methods = jvm.can.debug ? (this.commit?.outgoing ?? []) : [];
    const places = await Promise.all(
      methods.map(async ({ type, name, descriptor }) => `${type.id} ${await jvm.method(type.id, name, descriptor)}`),
    );
    const known = new Set(places);
    return ({ type, method }) => known.has(`${type} ${method}`);
  }

  private async isOutdated(): Promise<boolean> {
    for (const { scope, plan } of this.plans) {
      const states = await Promise.all(plan.uninitialized.map((name) => scope.state(name)));
      if (states.some((state) => state !== 'loaded')) return true;
      for (const condition of plan.blockers) if ((await scope.holds(condition, true)) !== false) return true;
      for (const question of plan.expendable) if ((await scope.lossOf(question)) !== undefined) return true;
    }
    return false;
  }

  /** Returns false if a loader has loaded one of the new classes meanwhile. */
  private async stage(thread: Promise<Invoker> | undefined): Promise<boolean> {
    const { commit, definitions } = this;
    if (this.isStaged || !thread) return true;
    if (commit) return (this.isStaged = await commit.stage(thread));
    return (this.isStaged = definitions.all.length === 0 || (await definitions.defineAlone(await thread)));
  }

  private async countRedefinitions(): Promise<void> {
    const { jvm } = this.target;
    const [first] = this.batch.entries;
    if (first && jvm.redial && !this.commit)
      this.redefinitions = await redefinitionsOf(jvm, first.type.name).catch(() => undefined);
  }

  private async redefine(invoker: Invoker | undefined): Promise<Applied> {
    const { target, commit, batch } = this;
    const onSend = (): void => void (this.progress = 'sent');
    if (commit && invoker) await commit.run(invoker, this.pause, onSend);
    else {
      const send = await batch.prepare(({ bytes }) => bytes);
      if (batch.entries.some(({ through }) => through.length > 0)) await this.countRedefinitions();
      onSend();
      await send();
    }
    if (typeof commit?.outcome === 'object') return this.failure(noteFailure(target, commit.steps, commit.outcome));
    this.progress = 'in';
    if (target.enhanced) for (const { type } of batch.entries) target.jvm.forgetMembers(type.id);
    for (const entry of this.plans) await this.accept(entry, invoker);
    return { kind: 'applied', pause: this.pause };
  }

  private async accept({ scope, plan }: ScopePlan, invoker: Invoker | undefined): Promise<void> {
    const { classStates, ranAhead, jvm } = this.target;
    for (const classState of plan.classStates) classStates.set((await scope.require(classState.name)).id, classState);
    for (const [name, keys] of Object.entries(plan.caughtUp)) {
      const type = await scope.require(name);
      ranAhead.set(type, withoutKeys(ranAhead.get(type) ?? [], keys));
    }
    const constants = plan.constants.map(async ({ owner, name, descriptor, value }) => {
      const { id } = await scope.require(owner);
      const field = (await jvm.jdwp.fields(id)).find((other) => other.name === name && other.descriptor === descriptor);
      if (field && invoker) await jvm.jdwp.setStatic(id, field.id, await constantValue(invoker, descriptor, value));
    });
    await Promise.all(constants);
  }

  /** If the redefinition was on its way, only the JVM can tell what it runs. */
  private async afterLostLink(): Promise<Applied> {
    const { target, commit, redefinitions, definitions } = this;
    const loaded = definitions.defined.map(({ name }) => name).filter((name) => target.builtClass(name));
    const notIn = (): Applied => this.failure(say.lostBeforeCommit(loaded));
    if (this.progress === 'nothing') return notIn();
    if (this.progress === 'in' || commit?.outcome === 'done') return { kind: 'applied' };
    const state = await askAgain(target.jvm, async (jvm) => {
      if (commit) return (await finalReceipt(jvm, commit.number)).state;
      const now = await redefinitionsOf(jvm, this.batch.entries[0]?.type.name ?? '');
      return redefinitions === undefined || now === undefined ? undefined : now > redefinitions ? 'done' : 'dropped';
    });
    if (state === 'done') return { kind: 'applied' };
    if (state === 'dropped') return notIn();
    return this.failure(
      commit?.outcome || state === 'threw' || state === 'stuck' ? say.lostInUndo() : say.lostInCommit(),
    );
  }

  private failure(problem: Problem | Finding): Applied {
    const defined: string[] = [];
    for (const type of this.definitions.defined) {
      const { plan } = this.plans.find(({ scope }) => scope.find(type.name) === type) ?? {};
      const classState = plan?.classStates.find(({ name }) => name === type.name);
      if (!classState) continue;
      this.target.classStates.set(type.id, { ...classState, stored: false });
      defined.push(type.name);
    }
    const className = this.plans.flatMap(({ plan }) => plan.classes)[0] ?? '';
    return { kind: 'failed', finding: { className, ...problem }, defined };
  }
}

async function constantValue(invoker: Invoker, descriptor: string, value: Constant): Promise<Value> {
  if (value.kind === 'string') return invoker.toValue(value.value);
  return { tag: descriptor, bits: 'hex' in value ? BigInt(`0x${value.hex}`) : NULL };
}
