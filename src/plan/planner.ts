// From loaded shapes and newly compiled classes to a plan, or to the reasons why there is none.
import { ClassFormatError } from '../classfile/bytes';
import { Access, type ClassHeader, type ClassModel, has, selectorOf } from '../classfile/model';
import { OBJECT } from '../classfile/names';
import { readClass } from '../classfile/read-class';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { assemble, dropUnseenEnclosure } from '../graft/assemble';
import { bypassedOverrides } from '../graft/guards';
import { type Program, supertypes } from '../graft/hierarchy';
import { graftInstanceFields } from '../graft/instance-fields';
import { Layout } from '../graft/layout';
import { Linker } from '../graft/link';
import { needsMirror, reflectsFromOutside } from '../graft/mirror';
import { type ClassRecord, COMPANION_MARK, recordOf } from '../graft/record';
import { changedMethods, memberCautions, reflectionCautions } from './cautions';
import { firstShape } from './first-shape';
import type { CompiledProject, LoadedProgram } from './inputs';
import type { AlignedNest } from './nest';
import { isRejected, type Plan, thatHold } from './plan';
import { PlanWriter } from './plan-writer';
import {
  annotationTypeRefusals,
  creationRefusals,
  isIntrinsic,
  offsetRefusals,
  reachRefusals,
  shapeRefusals,
  subtypeRefusals,
  supertypeRefusals,
} from './refusals';
import { gatherLibrary, gatherNests } from './scope';
import { planState, type StateChanges } from './state-steps';
import { unwovenMethods } from './weaving';
import { widened } from './widening';

class Planner {
  private readonly findings: Finding[] = [];
  private readonly layouts = new Map<string, Layout>();
  /** Classes outside the nests, from libraries too, that only gain a guard. */
  private readonly guardOnly = new Map<string, ClassRecord>();
  private readonly sources = new Map<string, ClassModel>();
  private readonly program: Program;

  constructor(
    private readonly nests: AlignedNest[],
    library: Map<string, ClassHeader>,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
  ) {
    for (const { source } of nests.flatMap(({ classes }) => classes)) this.sources.set(source.name, source);
    const record = (name: string): ClassRecord | undefined =>
      this.layouts.get(name)?.record ?? this.guardOnly.get(name) ?? jvm.record(name);
    const source = (name: string): ClassHeader | undefined =>
      this.sources.get(name) ?? record(name)?.source ?? project.declarations(name) ?? library.get(name);
    this.program = { record, source, loaded: (name) => record(name)?.bodies ?? source(name) };
  }

  async plan(): Promise<Plan> {
    const writer = new PlanWriter(this.program, this.project, this.jvm);
    await this.layOut();
    await this.placeGuards();
    for (const nest of this.nests) await this.graft(nest, writer);
    const plan = await writer.finish([...this.guardOnly.values()]);
    plan.planned = this.nests.flatMap(({ classes }) =>
      classes.map(({ before, source }) => ({
        before: before?.source,
        after: source,
        comparable: before?.comparable ?? true,
      })),
    );
    const all = [...this.findings, ...plan.findings];
    const errors = await thatHold(
      all.filter(({ severity }) => severity === 'error'),
      this.jvm,
    );
    // What a weaver has added would otherwise be taken for the user's changes too.
    const woven = errors.filter(({ code }) => code === 'woven-class');
    if (errors.length > 0) return { ...plan, findings: woven.length > 0 ? woven : errors };
    const warnings = all.filter(({ severity }) => severity === 'warning');
    const isOfClosure = ({ code }: Finding): boolean => code === 'held-closure';
    return {
      ...plan,
      findings: await thatHold(
        warnings.filter((w) => !isOfClosure(w)),
        this.jvm,
      ),
      ifStillHeld: warnings.filter(isOfClosure),
    };
  }

  /** Supertypes go first, and a nest's host before its members, since a new class's shape depends on theirs. */
  private async layOut(): Promise<void> {
    const nameCompanion = (host: string): string => {
      let number = 1;
      while (this.jvm.isLoaded(`${host}${COMPANION_MARK}${number}`)) number++;
      return `${host}${COMPANION_MARK}${number}`;
    };
    const all = this.nests.flatMap(({ classes }) => classes);
    for (const { before, source } of all) {
      if (!before) continue;
      const agents: string[] = [];
      for (const name of before.bodies.interfaces.filter((one) => !source.interfaces.includes(one)))
        if (await this.jvm.isAgents(name)) agents.push(name);
      this.findings.push(
        ...shapeRefusals(before.bodies, source, agents),
        ...annotationTypeRefusals(before.source, source),
      );
      this.layouts.set(source.name, new Layout(before, source, nameCompanion));
    }
    const depth = ({ name }: ClassModel): number => supertypes(this.program.source, name).size;
    const unloaded = all.filter(({ before }) => !before).map(({ source }) => source);
    for (const source of unloaded.sort((a, b) => depth(a) - depth(b))) {
      this.findings.push(...supertypeRefusals(this.program, source));
      const before = { ...recordOf(firstShape(this.program, source)), source, comparable: true };
      this.layouts.set(source.name, new Layout(before, source, nameCompanion));
    }
    for (const { source } of all)
      for (const refusals of [reachRefusals, creationRefusals, offsetRefusals])
        this.findings.push(...refusals(this.program, source));
  }

  private async placeGuards(): Promise<void> {
    for (const { record } of this.layouts.values()) {
      for (const { loaded, added } of bypassedOverrides(this.program, record.bodies)) {
        const { owner, member } = loaded;
        if (has(member, Access.Abstract) || this.program.record(owner.name)?.guards.includes(selectorOf(member)))
          continue;
        const target = has(member, Access.Native) ? undefined : await this.guardable(owner.name);
        if (!target || isIntrinsic(target.bodies, member))
          this.findings.push(say.overridesNative(added.owner.name, added.member, owner.name));
        else if (owner.name === OBJECT && !(await this.jvm.canGuardObject()))
          this.findings.push(say.objectOutOfReach(added.owner.name, added.member));
        else target.guards = [...target.guards, selectorOf(member)];
      }
    }
  }

  private async guardable(name: string): Promise<ClassRecord | undefined> {
    const known = this.layouts.get(name)?.record ?? this.guardOnly.get(name);
    if (known) return known;
    const bytes = this.jvm.record(name) ? undefined : await this.jvm.classFile(name);
    const record = this.jvm.record(name) ?? (bytes && recordOf(readClass(bytes)));
    if (record) this.guardOnly.set(name, { ...record });
    return this.guardOnly.get(name);
  }

  private async graft(nest: AlignedNest, writer: PlanWriter): Promise<void> {
    const { program, project, jvm } = this;
    const members: { layout: Layout; rewritten: boolean; onDisk: boolean; state?: StateChanges }[] = [];
    for (const { source, before, onDisk } of nest.classes) {
      const layout = this.layouts.get(source.name);
      if (!layout) continue;
      const linker = new Linker(program, layout);
      const state = before && planState(program, layout, linker, await jvm.state(source.name));
      if (!before) graftInstanceFields(program, layout, linker);
      const rewritten = assemble(program, layout, linker) || layout.record.guards.length > layout.before.guards.length;
      if (source.name === nest.topLevel) layout.record.lineages = nest.lineages;
      this.findings.push(...linker.refusals);
      members.push({ layout, rewritten, onDisk, state });
    }
    if (!nest.edited && !members.some(({ rewritten }) => rewritten)) return;
    if (!members.some(({ state }) => state) && !(await jvm.canDefine(nest.topLevel))) return;

    this.findings.push(...nest.findings);
    const isCurrent = (name: string): boolean => this.sources.has(name) || project.declarations(name) !== undefined;
    const needsHooks = nest.edited && reflectsFromOutside(members.map(({ layout }) => layout.record));
    for (const { layout, state } of nest.edited ? members : []) {
      const isReshaped = needsMirror(layout.before, layout.record);
      // Hooking reflection changes the JVM, which an edit that is rejected already must not.
      layout.record.mirrored ||=
        (isReshaped || (needsHooks && layout.record.name === nest.topLevel)) &&
        !isRejected(this.findings.filter(({ onlyIf }) => !onlyIf)) &&
        (await jvm.canMirror());
      if (state && isReshaped && !layout.record.mirrored) this.findings.push(...reflectionCautions(project, layout));
    }
    for (const { layout, rewritten, onDisk, state } of members) {
      dropUnseenEnclosure(program, layout.record);
      if (nest.edited)
        this.findings.push(...unwovenMethods(project, state && layout.before.source, layout.record.source));
      if (state && nest.edited) {
        this.findings.push(
          ...memberCautions(program, layout, jvm.isLoaded('java/io/ObjectOutputStream')),
          ...(await subtypeRefusals(program, project, layout, jvm, isCurrent)),
        );
      }
      if (!state && onDisk && !rewritten) continue;
      try {
        await writer.add(layout, nest.topLevel, state, state ? changedMethods(layout) : []);
      } catch (error) {
        if (!(error instanceof ClassFormatError)) throw error;
        this.findings.push(say.cannotRewrite(layout.record.name, error.message));
      }
    }
  }
}

/** `topLevels` are the classes that were compiled anew. The plan is void if one of its findings is an error. */
export async function planReload(topLevels: string[], project: CompiledProject, jvm: LoadedProgram): Promise<Plan> {
  const nests = await gatherNests(topLevels, project, jvm);
  const library = await gatherLibrary(nests, project, jvm);
  const view = (name: string): ClassHeader | undefined => project.declarations(name) ?? library.get(name);
  for (const entry of nests.flatMap(({ classes, edited }) => (edited ? classes : []))) {
    const wider = entry.before && widened(entry.before, entry.source, view, library);
    if (wider !== entry.before && (await jvm.canWiden(entry.source.name))) entry.before = wider;
  }
  return new Planner(nests, library, project, jvm).plan();
}
