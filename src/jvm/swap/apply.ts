// Carries out the plans of one reload, all or nothing.
import type { Constant } from '../../classfile/model';
import { binaryName, THREAD, withoutSuccessors } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import { type Finding, type Problem } from '../../diagnostics/diagnostic';
import { hostOf } from '../../graft/record';
import { type Id, NULL, type Value } from '../../jdwp/codec';
import { ErrorCode, JdwpError } from '../../jdwp/errors';
import type { Plan } from '../../plan/plan';
import type { LoadedType } from '../class-index';
import { defineClass, findUnlinked, linkClass } from '../define';
import { type Invoker, JavaException } from '../invoker';
import type { Target } from '../target';
import { virtualThreads } from '../threads';
import type { ClassSpace } from './class-space';
import { CommitScript } from './commit-script';
import { fragileThread, redefine, type Redefinition } from './redefine';

export interface SpacePlan {
  space: ClassSpace;
  plan: Plan;
}

export type Applied =
  | { kind: 'applied'; findings: Finding[] }
  /** The program changed while the plan was made, and nothing has been done. */
  | { kind: 'outdated' }
  /** The loaded classes are as before, but those in `defined` came into being in their new form. */
  | { kind: 'failed'; finding: Finding; defined: string[] };

function refusalOf(error: JdwpError | JavaException): Problem {
  if (error instanceof JavaException) return say.codeNotAccepted(error.message);
  return error.code === ErrorCode.FailsVerification ? say.codeNotAccepted() : say.redefinitionRefused(error.reason);
}

export class PlanRun {
  private readonly batch = new Map<Id, Redefinition & { through: Buffer[] }>();
  private readonly defined: { type: LoadedType; space: ClassSpace }[] = [];

  constructor(
    private readonly target: Target,
    private readonly plans: SpacePlan[],
  ) {}

  async run(): Promise<Applied> {
    const { jvm, helper, runtime, frames } = this.target;
    const some = (test: (plan: Plan) => boolean | number): boolean => this.plans.some(({ plan }) => test(plan));
    if (some((plan) => plan.needsRuntime)) await runtime.open();
    if (some((plan) => plan.define.some(({ name }) => withoutSuccessors(hostOf(name)) !== name)))
      await this.target.hideCompanions();
    const needsThread =
      some((plan) => plan.define.length + plan.steps.length + plan.constants.length) ||
      some((plan) => plan.redefine.some(({ name }) => name === THREAD));
    const invoker = needsThread ? await helper.acquire() : undefined;
    const swapListeners = [...this.target.swapListeners];
    // A redefinition alone is atomic, and is safer with the program running.
    const staysPaused =
      needsThread ||
      some((plan) => plan.uninitialized.length) ||
      swapListeners.some((listener) => listener.needsPause());
    const needsAllThreads =
      jvm.via !== 'agent' &&
      some((plan) => plan.vacancies.length || plan.changedMethods.some((method) => method.loops));
    const virtual = needsAllThreads ? await virtualThreads(this.target) : [];
    const wantsStacks = some((plan) => plan.changedMethods.length);
    const pause =
      staysPaused || wantsStacks
        ? await this.target.pause({ helper: invoker?.thread, virtual, brief: !staysPaused })
        : undefined;
    let result: Applied;
    try {
      const swap = this.swap(invoker);
      result = await (pause?.during(swap) ?? swap);
      const touched = [...this.batch.keys(), ...this.defined.map(({ type }) => type.id)];
      await Promise.allSettled(swapListeners.map((listener) => listener.afterSwap(touched)));
    } finally {
      if (!jvm.isClosed) await pause?.end();
    }
    if (result.kind !== 'applied' || !pause) return result;
    const changed = this.plans.flatMap(({ space, plan }) =>
      plan.changedMethods.map((change) => ({ change, type: space.find(change.runsAs.owner)?.id ?? NULL })),
    );
    return {
      kind: 'applied',
      findings: await frames.leftBehind(
        pause.stacks,
        changed.filter(({ type }) => type !== NULL),
      ),
    };
  }

  private async swap(invoker: Invoker | undefined): Promise<Applied> {
    if (await this.isOutdated(invoker)) return { kind: 'outdated' };
    const { batch } = this;
    for (const { space, plan } of this.plans) {
      for (const { name, bytes, undo, through = [] } of plan.redefine) {
        const type = (await space.require(name)).id;
        batch.set(type, { type, bytes, undo, through });
      }
    }
    const { jvm, runtime, swapListeners } = this.target;
    await Promise.allSettled([...swapListeners].map(async (listener) => listener.beforeSwap?.([...batch.keys()])));
    let script: CommitScript | undefined;
    const detoured: { type: Id; bytes: Buffer }[] = [];
    try {
      if (invoker) await this.define(invoker);
      for (const { type, undo, through } of jvm.via === 'agent' || this.target.enhanced ? [] : batch.values()) {
        if (through.length > 0) detoured.push({ type, bytes: undo });
        for (const version of through) await jvm.jdwp.redefineClasses([{ type, bytes: version }]);
      }
      script = invoker && new CommitScript(this.target, invoker);
      for (const { space, plan } of this.plans) for (const step of plan.steps) await script?.add(space, step);
      const witness = [...batch.keys()].find((type) => type !== fragileThread(jvm));
      if (invoker && script?.steps.length) await runtime.stage(invoker, script.bytes, script.objects, witness);
      await redefine(this.target, [...batch.values()]);
      if (this.plans.some(({ space }) => space.isWidened)) for (const type of batch.keys()) jvm.forgetMethods(type);
    } catch (error) {
      if (!(error instanceof JdwpError || error instanceof JavaException)) throw error;
      if (invoker && script?.steps.length) await runtime.unstage(invoker);
      if (detoured.length > 0) await jvm.jdwp.redefineClasses(detoured).catch(() => undefined);
      const className = this.plans.flatMap(({ plan }) => plan.classes)[0] ?? '';
      return this.failure({ ...refusalOf(error), className });
    }
    const thrown = invoker && script?.steps.length ? await runtime.commit(invoker) : undefined;
    if (thrown !== undefined) {
      await redefine(
        this.target,
        [...batch.values()].map(({ type, bytes, undo }) => ({ type, bytes: undo, undo: bytes })),
      );
      return this.failure(initializerFailure(thrown, script?.steps.map(({ type }) => type) ?? []));
    }
    for (const { space, plan } of this.plans) {
      for (const record of plan.records) this.target.records.set((await space.require(record.name)).id, record);
      for (const { owner, name, descriptor, value } of plan.constants) {
        const { id } = await space.require(owner);
        const field = (await this.target.jvm.jdwp.fields(id)).find(
          (f) => f.name === name && f.descriptor === descriptor,
        );
        if (field && invoker)
          await this.target.jvm.jdwp.setStatic(id, field.id, await constantValue(invoker, descriptor, value));
      }
    }
    return { kind: 'applied', findings: [] };
  }

  private async isOutdated(invoker: Invoker | undefined): Promise<boolean> {
    let outdated = false;
    for (const { space, plan } of this.plans) {
      for (const name of plan.uninitialized) outdated ||= (await space.state(name)) !== 'loaded';
      for (const condition of plan.vacancies) outdated ||= (await space.holds(condition, true)) !== false;
      for (const question of plan.expendable) outdated ||= (await space.lossOf(question)) !== undefined;
      // A debugger that died between defining and linking a companion has left one that no list shows.
      for (const { name } of plan.define.filter(
        (entry) => this.target.hadPredecessor || hostOf(entry.name) === entry.name,
      )) {
        const loader = (await space.homeOf(name)) ?? NULL;
        if (invoker && loader !== NULL && (await findUnlinked(this.target.jvm, invoker, loader, name))) outdated = true;
      }
    }
    return outdated;
  }

  private async define(invoker: Invoker): Promise<void> {
    const { jvm } = this.target;
    for (const { space, plan } of this.plans) {
      for (const { name, bytes } of plan.define) {
        const loader = (await space.homeOf(name)) ?? NULL;
        if (this.defined.some(({ type }) => type.name === name && type.loader === loader)) continue;
        const sibling = space.siblingOf(name);
        this.defined.push({
          space,
          type: await defineClass(jvm, invoker, loader, name, bytes, sibling?.loader === loader ? sibling : undefined),
        });
      }
    }
    for (const { type } of this.defined) await linkClass(jvm, invoker, type);
  }

  private failure(finding: Finding): Applied {
    const defined: string[] = [];
    for (const { type, space } of this.defined) {
      const record = this.plans
        .find((entry) => entry.space === space)
        ?.plan.records.find(({ name }) => name === type.name);
      if (!record) continue;
      this.target.records.set(type.id, { ...record, stored: false });
      defined.push(type.name);
    }
    return { kind: 'failed', finding, defined };
  }
}

function initializerFailure(thrown: string, stepTypes: string[]): Finding {
  const [step, exception = '', ...trace] = thrown.split('\0');
  const host = hostOf(stepTypes[Number(step)] ?? '');
  const frame = trace.findLast((text) => hostOf(text.slice(0, text.lastIndexOf(':'))) === binaryName(host));
  const line = frame ? Number(frame.slice(frame.lastIndexOf(':') + 1)) : undefined;
  return say.initializerThrew(host, exception, line);
}

async function constantValue(invoker: Invoker, descriptor: string, value: Constant): Promise<Value> {
  if (value.kind === 'string') return invoker.toValue(value.value);
  return { tag: descriptor, bits: 'hex' in value ? BigInt(`0x${value.hex}`) : NULL };
}
