// A single attempt to get from loaded shapes and newly compiled classes to a plan, or to the reasons why there is none.
// All classes are laid out first. Then each nest is linked, checked and written.
import { supertypes, type View } from '../analysis/resolution';
import { ClassFormatError } from '../classfile/bytes';
import { withoutReplacements } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { assemble, dropUnseenEnclosure } from '../graft/assemble';
import { type ClassState, COMPANION_MARK, followingIn } from '../graft/class-state';
import { Layout } from '../graft/layout';
import { Linker } from '../graft/link';
import type { Program } from '../graft/program';
import { needsStub, reflectsFromOutside } from '../graft/reflection-stub';
import { asInitialized } from '../graft/state/statics';
import { type Attempt, HierarchyPlanner } from '../hierarchy/planning';
import { isEmulatedClass } from '../hierarchy/rewriting/inserted-classes';
import { ChangedInitializers } from './changed-initializers';
import { isTouched } from './failed-classes';
import { firstState } from './first-shape';
import type { Identities } from './identity/identity';
import { withOldWriters } from './identity/old-writers';
import { vacatedStates } from './identity/static-storage';
import { type Inputs, type PlanContext, unusedName } from './inputs';
import type { AlignedNest } from './nest';
import { classesOf, type NestClass } from './nest-class';
import { OutsideClasses } from './outside-classes';
import { isRejected, type Plan, type PlannedClass, type Step, thatHold } from './plan';
import { PlanWriter } from './plan-writer';
import { memberRefusals, offsetRefusals, subtypeRefusals } from './refusals';
import { planFirstState, planState, type StateChanges } from './state-steps';
import { StaticAnalysis } from './statics/analysis';
import { StaticDecider } from './statics/decision';
import { prepareSuperclasses } from './superclasses';
import { copyWarnings, lockWarnings, reflectionWarnings } from './warnings';
import { unwovenMethods } from './weaving';

interface LinkedClass {
  layout: Layout;
  /** The class has to be sent, even if its source is as it was built. */
  isRewritten: boolean;
  onDisk: boolean;
  /** Undefined if the class is not loaded. */
  state?: StateChanges;
  firstSteps: Step[];
}

/** Whether the JVM has the class under another header than its source says, even without an edit. */
const hasOtherHeader = ({ bodies, source, belowStub }: ClassState): boolean =>
  !!bodies.isEmulated || belowStub || bodies.superName !== source.superName;

export class Planner {
  private readonly findings: Finding[] = [];
  private readonly unplaced: string[] = [];
  private readonly layouts = new Map<string, Layout>();
  private readonly context: PlanContext;
  private readonly outside: OutsideClasses;
  private readonly analysis: StaticAnalysis;
  private readonly decider: StaticDecider;

  /** `declared` gives the classes of the project and of its libraries. */
  static async of(inputs: Inputs, identities: Identities, declared: View, attempt: Attempt): Promise<Planner> {
    const sourceView = (): View => {
      const sources = new Map(classesOf(identities.nests).map(({ source }) => [source.name, source]));
      return (name) => sources.get(name) ?? inputs.jvm.classState(name)?.source ?? declared(name);
    };
    const hierarchy = await HierarchyPlanner.compare(inputs, identities.nests, sourceView(), attempt);
    // The comparison may have added classes to the nests.
    return new Planner(inputs, identities, hierarchy, sourceView());
  }

  private constructor(
    { project, jvm }: Inputs,
    private readonly identities: Identities,
    private readonly hierarchy: HierarchyPlanner,
    source: View,
  ) {
    const { layouts } = this;
    this.outside = new OutsideClasses(layouts, jvm);
    const program: Program = {
      emulated: hierarchy.difference.emulated,
      source,
      classState: (name) => this.outside.pending(name) ?? jvm.classState(name),
      loaded: (name) => program.classState(name)?.bodies ?? source(name),
      subtypes: (name) => project.subtypes(name),
      hasNewModifiers: () => jvm.hasNewModifiers() || this.outside.planned().some((state) => state.hasNewModifiers),
    };
    this.context = { program, project, jvm };
    this.analysis = new StaticAnalysis(program, layouts, project, jvm);
    this.decider = new StaticDecider(this.analysis, project, jvm);
  }

  async plan(): Promise<Plan> {
    const { context, hierarchy, identities, outside, findings } = this;
    const classes = classesOf(identities.nests);
    this.layOutAll(classes);
    findings.push(
      ...(await hierarchy.checkAll(
        context,
        classes.map(({ source }) => source),
      )),
    );
    const ofSuperclasses = await prepareSuperclasses(context, outside, this.layouts);
    if (!isRejected(findings)) findings.push(...(await hierarchy.patchOutside(context, outside)));
    findings.push(...ofSuperclasses);

    // If a header is rejected, that is reported alone, and not each use of its supertypes too.
    const checksUses = !findings.some(({ code }) => code === 'hierarchy-changed' || code === 'closed-supertype');
    const writer = new PlanWriter(context);
    for (const nest of identities.nests) await this.graft(nest, writer, checksUses);
    const plan = await writer.finish([...outside.changed(), ...vacatedStates(identities, context.project.gone())]);

    const layouts = [...this.layouts.values()];
    const loaded = layouts.filter(({ classState }) => context.jvm.isLoaded(classState.name));
    const written = classes.filter(({ source }) => withoutReplacements(source.name) === source.name);
    return {
      ...plan,
      changedMethods: withOldWriters(context.program, layouts, loaded, plan.changedMethods),
      unplaced: this.unplaced,
      unsearched: hierarchy.difference.unsearched,
      planned: written.map((nested) => this.planned(nested)),
      ...(await this.confirmed([...findings, ...plan.findings, ...identities.leftBehind(this.layouts)])),
    };
  }

  private planned({ before, source, written }: NestClass): PlannedClass {
    const classState = this.layouts.get(source.name)?.classState;
    return {
      ...(written ?? {
        before: before && asInitialized(before),
        after: asInitialized({ source, deferred: classState?.deferred }),
      }),
      comparable: before?.comparable ?? true,
      applyRenames: this.identities.applyRenames,
      following: followingIn(classState),
    };
  }

  /** Checks the findings' conditions. Warnings count only if no error does. */
  private async confirmed(all: Finding[]): Promise<Pick<Plan, 'findings' | 'ifStillHeld'>> {
    const holding = (findings: Finding[]): Promise<Finding[]> => thatHold(findings, this.context.jvm);
    const errors = await holding(all.filter(({ severity }) => severity === 'error'));
    // The members that a weaver has added would otherwise be reported as the user's changes too.
    const woven = errors.filter(({ code }) => code === 'woven-class');
    if (errors.length > 0) return { findings: woven.length > 0 ? woven : errors, ifStillHeld: [] };
    const warnings = all.filter(({ severity }) => severity === 'warning');
    const isOfHeld = ({ code, onlyIf }: Finding): boolean => code === 'held-closure' || onlyIf?.kind === 'leftBehind';
    return {
      findings: await holding(warnings.filter((warning) => !isOfHeld(warning))),
      ifStillHeld: warnings.filter(isOfHeld),
    };
  }

  /** Loaded classes go first, and then supertypes before subtypes, since a new class's shape depends on theirs. */
  private layOutAll(classes: NestClass[]): void {
    const { context, hierarchy, findings } = this;
    const { program, jvm } = context;
    const nameCompanion = (host: string): string =>
      unusedName(jvm, host + COMPANION_MARK, (jvm.classState(host)?.companions.length ?? 0) + 1);
    const depth = ({ source }: NestClass): number => supertypes(program.source, source.name).size;
    const unloaded = classes.filter(({ before }) => !before).sort((a, b) => depth(a) - depth(b));
    for (const nested of [...classes.filter(({ before }) => before), ...unloaded]) {
      const { source, holdsEnumBody = false } = nested;
      findings.push(...hierarchy.checkHeader(context, nested));
      if (nested.before) findings.push(...memberRefusals(context, nested.before, source));
      const before = nested.before ?? firstState(context, source);
      const shape = program.emulated.types.includes(source.name)
        ? { ...before.bodies, isEmulated: true }
        : before.bodies;
      const layout = new Layout(before, source, nameCompanion, this.identities.movedMembers.get(source.name), shape);
      layout.classState.holdsEnumBody = holdsEnumBody;
      this.layouts.set(source.name, layout);
      findings.push(...hierarchy.layOut(context, layout));
    }
    findings.push(...classes.flatMap(({ source }) => offsetRefusals(program, source)));
  }

  private async link({ source, before, onDisk }: NestClass, checksUses: boolean): Promise<LinkedClass | undefined> {
    const { context, layouts } = this;
    const { program } = context;
    const layout = layouts.get(source.name);
    const status = before && (await context.jvm.state(source.name));
    // The JVM cannot redefine a class whose initializer has failed, and none of its code can run.
    if (!layout || (status === 'failed' && !isTouched(layout, layouts))) return undefined;
    const { classState } = layout;
    const linker = new Linker(program, layout);
    const initializers = new ChangedInitializers(context, layout, linker, this.analysis.edited);
    const state = status && (await planState(program, layout, linker, status, this.decider, initializers));
    const first = before ? { steps: [], findings: [] } : planFirstState(program, layout, linker);
    const isLinked = assemble(program, layout, linker);
    const access = this.hierarchy.link(context, classState);
    const isRewritten =
      isLinked ||
      access.isRewritten ||
      layout.carried.size > 0 ||
      classState.overrideChecks.length > layout.before.overrideChecks.length ||
      classState.copies !== layout.before.copies ||
      classState.bodies.isEmulated !== layout.before.bodies.isEmulated;
    this.findings.push(...(checksUses ? linker.refusals : []), ...first.findings, ...access.findings);
    return { layout, isRewritten, onDisk, state, firstSteps: first.steps };
  }

  private async graft(nest: AlignedNest, writer: PlanWriter, checksUses: boolean): Promise<void> {
    const { context, hierarchy, findings } = this;
    const members: LinkedClass[] = [];
    for (const nested of nest.classes) {
      const member = await this.link(nested, checksUses);
      if (member) members.push(member);
    }
    const states = members.map(({ layout }) => layout.classState);
    const top = states.find(({ name }) => name === nest.topLevel);
    if (top) top.histories = nest.histories;
    nest.edited ||= states.some(hasOtherHeader);
    const ofUses = checksUses
      ? members.flatMap(({ layout, state }) => hierarchy.checkUses(context, layout, !!state))
      : [];
    if (!nest.edited && ofUses.length === 0 && !members.some(({ isRewritten }) => isRewritten)) return;
    if (!members.some(({ state }) => state) && !(await context.jvm.canDefine(nest.topLevel))) {
      this.unplaced.push(nest.topLevel);
      return;
    }
    findings.push(...ofUses, ...nest.findings);
    writer.firstSteps.push(...members.flatMap(({ firstSteps }) => firstSteps));

    const needsHooks = nest.edited && reflectsFromOutside(states);
    for (const member of nest.edited ? members : [])
      await this.decideOnStub(member, needsHooks && member.layout.classState === top);
    for (const { layout, isRewritten, onDisk, state } of members) {
      const { classState } = layout;
      dropUnseenEnclosure(context.program, classState);
      if (nest.edited)
        findings.push(...unwovenMethods(context.project, state && layout.before.source, classState.source));
      if (nest.edited && state) {
        const isCurrent = (name: string): boolean => this.layouts.has(name) || !!context.project.declared(name);
        findings.push(...lockWarnings(context.program, layout), ...(await subtypeRefusals(context, layout, isCurrent)));
      }
      findings.push(...hierarchy.warnings(context, this.outside, layout, !!state));
      if (!state && onDisk && !isRewritten) continue;
      try {
        await writer.add(layout, nest.topLevel, state, hierarchy.difference.fresh);
      } catch (error) {
        if (!(error instanceof ClassFormatError)) throw error;
        findings.push(say.cannotRewrite(classState.name, error.message));
      }
    }
  }

  /** `needsHooks` asks for a reflection stub even if the members are the same, since it gets reflection patched. */
  private async decideOnStub({ layout, state }: LinkedClass, needsHooks: boolean): Promise<void> {
    const { context, findings } = this;
    const { classState } = layout;
    const isReshaped = needsStub(layout.before, classState);
    // Patching reflection changes the JVM, which an edit that is rejected already must not do.
    classState.stubbed ||=
      (isReshaped || needsHooks) &&
      !isRejected(findings.filter(({ onlyIf }) => !onlyIf)) &&
      (await context.jvm.canStub());
    if (classState.stubbed) return;
    const isEmulated = classState.differingTypes.length > 0 || classState.replacement || isEmulatedClass(classState);
    if (isEmulated && !isRejected(findings)) findings.push(say.headerNeedsReflection(classState.name));
    if (state && isReshaped)
      findings.push(...reflectionWarnings(context.project, layout), ...copyWarnings(context, layout));
  }
}
