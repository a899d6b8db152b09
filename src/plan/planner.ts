// From loaded shapes and newly compiled classes to a plan, or to the reasons why there is none.
import { supertypes } from '../analysis/resolution';
import { ClassFormatError } from '../classfile/bytes';
import { type ClassHeader, type ClassModel } from '../classfile/model';
import { OBJECT, withoutReplacements } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { assemble, dropUnseenEnclosure } from '../graft/assemble';
import type { Program } from '../graft/hierarchy';
import { Layout } from '../graft/layout';
import { Linker } from '../graft/link';
import { needsStub, reflectsFromOutside } from '../graft/reflection-stub';
import { type ClassState, COMPANION_MARK, followingIn, classStateOf } from '../graft/class-state';
import { withSpareField } from '../graft/spare-field';
import { asInitialized } from '../graft/state/statics';
import { isEmulatedClass, concreteSubclassOf } from '../hierarchy/rewriting/inserted-classes';
import { needsPermittedStub } from '../hierarchy/rewriting/final-and-sealed';
import { addAccessors, linkInaccessible } from '../hierarchy/rewriting/made-public';
import { type Replacements } from '../hierarchy/rewriting/replacement-classes';
import { changedMethods, copyWarnings, lockWarnings, reflectionWarnings } from './warnings';
import { ChangedInitializers } from './changed-initializers';
import { isTouched } from './failed-classes';
import { firstShape } from './first-shape';
import { type Identities } from './identity/identity';
import { withOldWriters } from './identity/old-writers';
import { vacatedStates } from './identity/static-storage';
import type { CompiledProject, LoadedProgram } from './inputs';
import type { AlignedNest } from './nest';
import { numberingRefusals } from './numbered-members';
import { isRejected, type Plan, type Step, thatHold } from './plan';
import { PlanWriter } from './plan-writer';
import {
  annotationTypeRefusals,
  creationRefusals,
  offsetRefusals,
  reachRefusals,
  shapeRefusals,
  subtypeRefusals,
  supertypeRefusals,
} from './refusals';
import { Relatives } from './relatives';
import { planFirstState, planState, type StateChanges } from './state-steps';
import { StaticAnalysis } from './statics/analysis';
import { StaticDecider } from './statics/decision';
import { emulatedClassCautions, emulatedClassRefusals, subclassCautions } from '../hierarchy/planning/inserted-classes';
import { sharedClassRefusals } from '../hierarchy/planning/enum-bodies';
import { HierarchyDifference, loadedSuperclass } from '../hierarchy/planning/difference';
import { driftCautions } from '../hierarchy/planning/warnings';
import { arrayFindings, headerRefusals, useRefusals } from '../hierarchy/planning/interfaces';
import { replacementCautions } from '../hierarchy/planning/replacement-conditions';
import { unwovenMethods } from './weaving';

export class Planner {
  private readonly findings: Finding[] = [];
  private readonly layouts = new Map<string, Layout>();
  private readonly relatives: Relatives;
  private readonly unplaced: string[] = [];
  private readonly sources = new Map<string, ClassModel>();
  private readonly program: Program;
  private readonly nests: AlignedNest[];
  private readonly drift: HierarchyDifference;
  private readonly analysis: StaticAnalysis;
  private readonly decider: StaticDecider;

  constructor(
    private readonly identities: Identities,
    library: Map<string, ClassHeader>,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
    private readonly agents: Map<string, string[]>,
    private readonly replacements: Replacements,
    searches: boolean,
  ) {
    this.nests = identities.nests;
    for (const { source } of this.nests.flatMap(({ classes }) => classes)) this.sources.set(source.name, source);
    const classState = (name: string): ClassState | undefined =>
      this.layouts.get(name)?.classState ?? this.relatives.changed.get(name) ?? jvm.classState(name);
    const source = (name: string): ClassHeader | undefined =>
      this.sources.get(name) ?? jvm.classState(name)?.source ?? project.declared(name) ?? library.get(name);
    const gone = project.gone();
    const isOwn = (name: string): boolean =>
      !!project.declared(name) || gone.includes(name) || !!jvm.classState(name)?.comparable;
    this.drift = new HierarchyDifference(this.nests, source, jvm, agents, replacements, isOwn, searches);
    for (const { classes } of this.nests) {
      for (const standIn of classes
        .filter((nested) => this.drift.concrete.includes(nested.source.name))
        .map((nested) => concreteSubclassOf(nested.source))) {
        classes.push({ source: standIn, before: jvm.classState(standIn.name), onDisk: false });
        this.sources.set(standIn.name, standIn);
      }
    }
    this.program = {
      emulated: this.drift.emulated,
      classState,
      source,
      loaded: (name) => classState(name)?.bodies ?? source(name),
      subtypes: (name) => project.subtypes(name),
      hasNewModifiers: () =>
        jvm.hasNewModifiers() || [...this.layouts.values()].some((layout) => layout.classState.hasNewModifiers),
    };
    this.relatives = new Relatives(this.program, this.layouts, project, jvm);
    this.analysis = new StaticAnalysis(this.program, this.layouts, project, jvm);
    this.decider = new StaticDecider(this.analysis, project, jvm);
  }

  async plan(): Promise<Plan> {
    const writer = new PlanWriter(this.program, this.project, this.jvm);
    this.layOut();
    await this.relatives.prepare();
    if (this.drift.concrete.length > 0 && !(await this.jvm.canRedefineObject()))
      this.findings.push(
        ...this.drift.concrete.map((name) => say.insertedClassCannot(name, name, 'have objects of its own')),
      );
    if (!isRejected(this.findings)) {
      await this.relatives.route(this.drift.routes);
      await this.relatives.routeProxies(this.drift.fresh);
    }
    this.findings.push(...this.relatives.findings);
    // A header that is refused is the one thing to say, and not each use of its supertypes.
    const checksUses = !this.findings.some(({ code }) => code === 'hierarchy-changed' || code === 'closed-supertype');
    for (const nest of this.nests) await this.graft(nest, writer, checksUses);
    const vacated = vacatedStates(this.identities, this.project.gone());
    const plan = await writer.finish([...this.relatives.changed.values(), ...vacated]);
    const layouts = [...this.layouts.values()];
    const loaded = layouts.filter(({ classState }) => this.jvm.isLoaded(classState.name));
    plan.changedMethods = withOldWriters(this.program, layouts, loaded, plan.changedMethods);
    plan.unplaced = this.unplaced;
    plan.unsearched = this.drift.unsearched;
    plan.planned = this.nests.flatMap(({ classes }) =>
      classes
        .filter(({ source }) => withoutReplacements(source.name) === source.name)
        .map(({ before, source, written }) => ({
          ...(written ?? {
            before: before && asInitialized(before),
            after: asInitialized({ source, deferred: this.layouts.get(source.name)?.classState.deferred }),
          }),
          comparable: before?.comparable ?? true,
          applyRenames: this.identities.applyRenames,
          following: followingIn(this.layouts.get(source.name)?.classState),
        })),
    );
    const all = [...this.findings, ...plan.findings, ...this.identities.leftBehind(this.layouts)];
    const errors = await thatHold(
      all.filter(({ severity }) => severity === 'error'),
      this.jvm,
    );
    // What a weaver has added would otherwise be taken for the user's changes too.
    const woven = errors.filter(({ code }) => code === 'woven-class');
    if (errors.length > 0) return { ...plan, findings: woven.length > 0 ? woven : errors };
    const warnings = all.filter(({ severity }) => severity === 'warning');
    const isOfHeld = ({ code, onlyIf }: Finding): boolean => code === 'held-closure' || onlyIf?.kind === 'leftBehind';
    return {
      ...plan,
      findings: await thatHold(
        warnings.filter((w) => !isOfHeld(w)),
        this.jvm,
      ),
      ifStillHeld: warnings.filter(isOfHeld),
    };
  }

  /** Supertypes go first, and a nest's host before its members, since a new class's shape depends on theirs. */
  private layOut(): void {
    const nameCompanion = (host: string): string => {
      let number = (this.jvm.classState(host)?.companions.length ?? 0) + 1;
      while (this.jvm.isLoaded(`${host}${COMPANION_MARK}${number}`)) number++;
      return `${host}${COMPANION_MARK}${number}`;
    };
    const add = (before: ClassState, source: ClassModel, shared = false): void => {
      const { name } = source;
      const shape = this.drift.emulated.types.includes(name) ? { ...before.bodies, isEmulated: true } : before.bodies;
      const layout = new Layout(before, source, nameCompanion, this.identities.movedMembers.get(name), shape);
      const replacement = Object.hasOwn(this.replacements, name) ? this.replacements[name] : undefined;
      const drifted = this.drift.ofClass.get(name) ?? [];
      const routed = [...new Set([...before.patches, ...drifted.filter((type) => !this.drift.own.includes(type))])];
      Object.assign(layout.classState, {
        differingTypes: drifted,
        patches: routed,
        agentInterfaces: this.agents.get(name) ?? [],
        replacement,
        holdsEnumBody: shared,
      });
      if (this.drift.emulated.madePublic.includes(name)) addAccessors(layout);
      this.layouts.set(name, layout);
      this.findings.push(...headerRefusals(this.project, this.jvm, this.drift, layout));
    };
    const all = this.nests.flatMap(({ classes }) => classes);
    const isAnnotationCached = this.jvm.readers().some(({ annotationCache }) => this.jvm.isLoaded(annotationCache));
    for (const { before, source, isShared } of all) {
      if (!before) continue;
      this.findings.push(
        ...(Object.hasOwn(this.replacements, source.name)
          ? []
          : shapeRefusals(this.program, before, source, loadedSuperclass(this.jvm, before))),
        ...annotationTypeRefusals(before.source, source, isAnnotationCached),
        ...(this.project.isGenerated(source.name) ? numberingRefusals(before.source, source) : []),
      );
      add(before, source, isShared);
    }
    const depth = ({ name }: ClassModel): number => supertypes(this.program.source, name).size;
    const unloaded = all.filter(({ before }) => !before).map(({ source }) => source);
    for (const source of unloaded.sort((a, b) => depth(a) - depth(b))) {
      this.findings.push(...supertypeRefusals(this.program, source));
      const bare = firstShape(this.program, source);
      const shape = this.jvm.hidesSpareFields() ? withSpareField(bare) : bare;
      const gated = needsPermittedStub(source.name, this.program.classState(shape.superName ?? OBJECT)?.bodies);
      const before = { ...classStateOf(shape), source, comparable: true, belowStub: gated };
      add(before, source);
    }
    for (const { source } of all)
      for (const refusals of [creationRefusals, offsetRefusals]) this.findings.push(...refusals(this.program, source));
    this.findings.push(...sharedClassRefusals(this.project, this.jvm, [...this.sources.values()]));
  }

  private async graft(nest: AlignedNest, writer: PlanWriter, checksUses: boolean): Promise<void> {
    const { program, project, jvm } = this;
    const members: { layout: Layout; rewritten: boolean; onDisk: boolean; state?: StateChanges }[] = [];
    const firstSteps: Step[] = [];
    for (const { source, before, onDisk } of nest.classes) {
      const layout = this.layouts.get(source.name);
      if (!layout) continue;
      const linker = new Linker(program, layout);
      const status = before && (await jvm.state(source.name));
      // The JVM cannot redefine such a class, and none of its code can run.
      if (status === 'failed' && !isTouched(layout, this.layouts)) continue;
      const initializers = new ChangedInitializers(program, layout, linker, this.analysis.edited, project, jvm);
      const state = status && (await planState(program, layout, linker, status, this.decider, initializers));
      const first = before ? undefined : planFirstState(program, layout, linker);
      const { overrideChecks, copies } = layout.classState;
      const isLinked = assemble(program, layout, linker);
      const rewritten =
        linkInaccessible(program, layout.classState) ||
        isLinked ||
        layout.carried.size > 0 ||
        overrideChecks.length > layout.before.overrideChecks.length ||
        copies !== layout.before.copies ||
        layout.classState.bodies.isEmulated !== layout.before.bodies.isEmulated;
      firstSteps.push(...(first?.steps ?? []));
      if (source.name === nest.topLevel) layout.classState.histories = nest.histories;
      this.findings.push(
        ...(checksUses ? linker.refusals : []),
        ...(first?.findings ?? []),
        ...reachRefusals(program, layout.classState),
      );
      members.push({ layout, rewritten, onDisk, state });
    }
    // A type that the JVM has otherwise than its source says is shown by a reflection stub, like one that was edited.
    nest.edited ||= members.some(
      ({ layout: { classState } }) =>
        classState.bodies.isEmulated ||
        classState.belowStub ||
        classState.bodies.superName !== classState.source.superName,
    );
    const barred = !checksUses
      ? []
      : members.flatMap(({ layout, state }) => [
          ...useRefusals(program, project, jvm, this.drift, layout, !!state),
          ...arrayFindings(program, project, this.drift, layout, !!state),
          ...emulatedClassRefusals(program, this.jvm, layout.classState.source),
        ]);
    if (!nest.edited && barred.length === 0 && !members.some(({ rewritten }) => rewritten)) return;
    if (!members.some(({ state }) => state) && !(await jvm.canDefine(nest.topLevel))) {
      this.unplaced.push(nest.topLevel);
      return;
    }
    this.findings.push(...barred);
    writer.firstSteps.push(...firstSteps);

    this.findings.push(...nest.findings);
    const isCurrent = (name: string): boolean => this.sources.has(name) || project.declared(name) !== undefined;
    const needsHooks = nest.edited && reflectsFromOutside(members.map(({ layout }) => layout.classState));
    for (const { layout, state } of nest.edited ? members : []) {
      const isReshaped = needsStub(layout.before, layout.classState);
      // Hooking reflection changes the JVM, which an edit that is rejected already must not.
      layout.classState.stubbed ||=
        (isReshaped || (needsHooks && layout.classState.name === nest.topLevel)) &&
        !isRejected(this.findings.filter(({ onlyIf }) => !onlyIf)) &&
        (await jvm.canStub());
      if (
        (layout.classState.differingTypes.length > 0 ||
          layout.classState.replacement ||
          isEmulatedClass(layout.classState)) &&
        !layout.classState.stubbed &&
        !isRejected(this.findings)
      )
        this.findings.push(
          say.cannotRewrite(
            layout.classState.name,
            "Its declaration has changed, and this JDK's reflection cannot be patched to show that.",
          ),
        );
      if (state && isReshaped && !layout.classState.stubbed)
        this.findings.push(...reflectionWarnings(project, layout), ...copyWarnings(program, layout, jvm));
    }
    for (const { layout, rewritten, onDisk, state } of members) {
      dropUnseenEnclosure(program, layout.classState);
      if (nest.edited)
        this.findings.push(...unwovenMethods(project, state && layout.before.source, layout.classState.source));
      if (state && nest.edited) {
        this.findings.push(
          ...lockWarnings(program, layout),
          ...(await subtypeRefusals(program, project, layout, jvm, isCurrent)),
        );
      }
      if (state)
        this.findings.push(
          ...driftCautions(program, project, this.drift, layout, (type) => this.relatives.arrayKeeper(type)),
        );
      else if (Object.values(this.replacements).includes(layout.classState.name) && !isEmulatedClass(layout.classState))
        this.findings.push(...replacementCautions(program, project, jvm, layout.classState.name));
      else
        this.findings.push(
          ...emulatedClassCautions(project, layout.classState),
          ...subclassCautions(program, project, layout.classState),
        );
      if (!state && onDisk && !rewritten) continue;
      try {
        await writer.add(layout, nest.topLevel, state, state ? changedMethods(layout, this.drift.fresh) : []);
      } catch (error) {
        if (!(error instanceof ClassFormatError)) throw error;
        this.findings.push(say.cannotRewrite(layout.classState.name, error.message));
      }
    }
  }
}
