// Turns finished layouts into the bytes and steps of a plan, leaving out what the JVM has already.
import { supertypes } from '../analysis/resolution';
import { Access, type ClassModel, has, type Method } from '../classfile/model';
import { OBJECT } from '../classfile/names';
import { readClass } from '../classfile/read-class';
import { POOL_START, Skim } from '../classfile/skim';
import { bytesOf, writeClass } from '../classfile/write-class';
import { installable } from '../graft/assemble';
import { withFlatBootstraps } from '../graft/flat-bootstraps';
import type { Program } from '../graft/hierarchy';
import { addedVirtuals, type Layout } from '../graft/layout';
import { stubOf } from '../graft/reflection-stub';
import { type ClassState, hostOf, keyOf, withKey } from '../graft/class-state';
import { encodeState } from '../graft/class-state-format';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import type { Renumbering } from '../graft/state/enums';
import { staticStatements } from '../graft/state/statics';
import { permittedStubOf, permittedStubName, isPermittedStub } from '../hierarchy/rewriting/final-and-sealed';
import { type StaleCauses, staleStatics } from './warnings';
import { ConstantObjects } from './constant-objects';
import { intermediateVersions } from './intermediate-versions';
import type { CompiledProject, LoadedProgram } from './inputs';
import { type ChangedMethod, emptyPlan, type Plan, type Step } from './plan';
import { inReadingOrder, type StateChanges } from './state-steps';

const installed = new WeakMap<ClassState, Buffer>();
function installedBytes(classState: ClassState): Buffer {
  const bytes = installed.get(classState) ?? bytesOf(installable(classState));
  installed.set(classState, bytes);
  return bytes;
}

function startsWithPoolOf(bytes: Buffer, other: Buffer): boolean {
  const { poolEnd } = new Skim(other);
  return bytes.subarray(POOL_START, poolEnd).equals(other.subarray(POOL_START, poolEnd));
}

const tableOf = (classState: ClassState): string =>
  JSON.stringify(addedVirtuals(classState).map(({ selector, home }) => [selector, home]));

/** Whether a later debugger could be misled by taking the loaded class for the source. */
const isGrafted = (classState: ClassState): boolean =>
  classState.stored ||
  classState.stubbed ||
  !!classState.deferred ||
  classState.companions.length > 0 ||
  installedBytes(classState).includes(RUNTIME_PREFIX);

export class PlanWriter {
  private readonly plan = emptyPlan();
  private readonly states: StateChanges[] = [];
  /** They initialize the new classes to which statics have moved. */
  readonly firstSteps: Step[] = [];
  private readonly sentCompanions = new Set<string>();
  private readonly nests = new Map<string, ClassState[]>();

  constructor(
    private readonly program: Program,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
  ) {}

  /** Without `state`, the class is not loaded yet. */
  async add(
    { before, classState }: Layout,
    topLevel: string,
    state: StateChanges | undefined,
    changed: ChangedMethod[],
  ): Promise<void> {
    const { plan } = this;
    const { name } = classState;
    const sent = plan.define.length + plan.redefine.length;
    if (state) await this.redefine(name, installedBytes(classState));
    else plan.define.push({ name, bytes: installedBytes(classState) });
    if (!state && classState.belowStub) this.defineGate(classState.bodies.superName ?? OBJECT);
    this.sendCompanions(before, classState);
    if (tableOf(classState) !== (state ? tableOf(before) : '[]'))
      plan.steps.push({ kind: 'methods', type: name, methods: addedVirtuals(classState) });
    const isRenamed = before.source.fields.some(({ formerly }) => formerly);
    const differs = (): boolean => isRenamed || !bytesOf(classState.source).equals(bytesOf(before.source));
    if (classState.stubbed && (!before.stubbed || differs()))
      plan.steps.push({ kind: 'stub', type: name, stub: stubOf(classState) });
    const isNew = (method: Method): boolean => !withKey(before.source.methods, method);
    if (state && has(classState.source, Access.Annotation) && classState.source.methods.some(isNew))
      plan.steps.push({ kind: 'addDefaults', type: name, users: this.project.users(name) });
    const isSent = sent < plan.define.length + plan.redefine.length;
    if (isSent || (before.comparable && differs()) || (before.deferred && state?.code)) plan.classes.push(name);
    plan.changedMethods.push(...changed);
    plan.classStates.push(classState);
    this.nests.set(topLevel, [...(this.nests.get(topLevel) ?? []), classState]);
    if (state) this.states.push(state);
  }

  private defineGate(sealed: string): void {
    const [name, shape] = [permittedStubName(sealed), this.program.classState(sealed)?.bodies];
    if (shape && !this.jvm.isLoaded(name) && !this.plan.define.some((defined) => defined.name === name))
      this.plan.define.push({ name, bytes: bytesOf(permittedStubOf(shape)) });
  }

  /** In place of any versions of them that the plan has so far. */
  private sendCompanions(before: ClassState, classState: ClassState): void {
    const { plan } = this;
    const isOther = ({ name }: { name: string }): boolean =>
      !classState.companions.some((model) => model.name === name);
    if (classState.companions.some(({ name }) => this.sentCompanions.has(name)))
      [plan.define, plan.redefine] = [plan.define.filter(isOther), plan.redefine.filter(isOther)];
    for (const [at, companion] of classState.companions.entries()) {
      this.sentCompanions.add(companion.name);
      const old = before.companions[at];
      if (old === companion) continue;
      const bytes = bytesOf(companion);
      if (!old) plan.define.push({ name: companion.name, bytes });
      else if (!bytes.equals(bytesOf(old))) plan.redefine.push({ name: companion.name, bytes, undo: bytesOf(old) });
    }
  }

  private async current(name: string): Promise<Buffer | undefined> {
    const classState = this.jvm.classState(hostOf(name));
    if (!classState) return this.jvm.classFile(name);
    const companion = classState.companions.find((candidate) => candidate.name === name);
    return companion ? bytesOf(companion) : installedBytes(classState);
  }

  private async redefine(name: string, bytes: Buffer): Promise<void> {
    const undo = await this.current(name);
    // Our writer keeps a class's constants, though it may order the rest otherwise than the compiler did.
    const isSame = (old: Buffer): boolean =>
      old.equals(bytes) ||
      (!this.jvm.classState(name) && startsWithPoolOf(bytes, old) && writeClass(readClass(old)).equals(bytes));
    if (undo && !isSame(undo)) this.plan.redefine.push({ name, bytes, undo });
  }

  /** Redefines a class as it is, so that the JIT and its call sites forget the constants that they have seen. */
  private async refresh(host: string): Promise<void> {
    for (const name of [host, ...(this.jvm.classState(host)?.companions.map((companion) => companion.name) ?? [])]) {
      if (this.plan.redefine.some((other) => other.name === name)) continue;
      const bytes = await this.current(name);
      if (bytes) this.plan.redefine.push({ name, bytes, undo: bytes });
    }
  }

  /** The loaded classes of the nests that use `name`, under the names that they have in the JVM. */
  private loadedUsers(name: string, members?: string[]): string[] {
    const users = [name, ...this.project.subtypes(name)].flatMap((owner) => this.project.users(owner, members));
    const nests = new Set(users.flatMap((user) => this.project.topLevelOf(user) ?? []));
    const names = [...nests].flatMap((top) => [
      top,
      ...this.jvm.loadedNames(`${top}$`).filter((inner) => !inner.includes('$$')),
    ]);
    return names.filter((user) => this.jvm.isLoaded(user));
  }

  private async loadedForm(name: string): Promise<ClassModel | undefined> {
    const bytes = this.jvm.classState(name) ? undefined : await this.jvm.classFile(name);
    return this.jvm.classState(name)?.bodies ?? (bytes && readClass(bytes));
  }

  /** A switch table goes by the ordinals that the enum had when it was made. */
  private async renumber(source: ClassModel, { moves, mapping, size }: Renumbering, users: string[]): Promise<Step[]> {
    const spelled = source.name.replaceAll('/', '$');
    const steps = moves.map(({ holder, name, ordinal }): Step => ({
      kind: 'renumber',
      type: holder,
      name,
      descriptor: `L${source.name};`,
      ordinal,
    }));
    for (const type of users) {
      const table = (await this.loadedForm(type))?.fields.find(
        ({ name }) => name === `$SwitchMap$${spelled}` || name === `$SWITCH_TABLE$${spelled}`,
      );
      if (table && (await this.jvm.state(type)) === 'initialized') {
        steps.push({ kind: 'moveCases', type, name: table.name, mapping, size });
      }
    }
    return steps;
  }

  private async followStatics(): Promise<void> {
    const { plan } = this;
    const causes: StaleCauses = { members: new Set(), enums: [] };
    const readers = new Set<string>();
    for (const { layout, assigned, renumbering } of this.states) {
      const { name, source } = layout.classState;
      const replaced = assigned.filter((field) => !layout.newStorage.has(keyOf(field)) && !has(field, Access.Enum));
      for (const field of replaced) causes.members.add(`${name}.${field.name}`);
      if (replaced.length === 0 && !renumbering) continue;
      const users = this.loadedUsers(name, renumbering ? undefined : replaced.map((field) => field.name));
      for (const user of users) readers.add(user);
      if (!renumbering) continue;
      causes.enums.push(name);
      plan.steps.push(...(await this.renumber(source, renumbering, users)));
    }
    for (const { layout, untouched, waiting } of this.states) {
      const unchanged = untouched.filter((statement) => !waiting.includes(statement));
      plan.findings.push(...staleStatics(layout.classState.source, unchanged, causes));
    }
    for (const name of readers) {
      await this.refresh(name);
      if (
        this.states.some(({ layout }) => layout.classState.name === name) ||
        (await this.jvm.state(name)) !== 'initialized'
      )
        continue;
      const type = this.jvm.classState(name)?.source ?? (await this.loadedForm(name));
      if (type) plan.findings.push(...staleStatics(type, staticStatements(type), causes));
    }
  }

  private store(classState: ClassState): void {
    const before = this.jvm.classState(classState.name);
    const news = classState.companions.filter(
      (companion, at) => !before?.stored || before.companions[at] !== companion,
    );
    classState.stored = true;
    for (const companion of news)
      this.plan.steps.push({ kind: 'state', type: companion.name, bytes: bytesOf(companion) });
    this.plan.steps.push({ kind: 'state', type: classState.name, bytes: encodeState(classState) });
  }

  async finish(guardOnly: ClassState[]): Promise<Plan> {
    const { plan, states } = this;
    for (const classState of guardOnly) {
      await this.redefine(classState.name, installedBytes(classState));
      plan.classStates.push(classState);
      this.nests.set(`guard ${classState.name}`, [classState]);
    }
    const objects = new ConstantObjects(this.program, this.project, this.jvm, states);
    await objects.plan();
    plan.given = objects.given;
    for (const { layout, addedFields } of states)
      if (addedFields.length > 0 && plan.given.length > 0) this.sendCompanions(layout.before, layout.classState);
    await this.followStatics();
    plan.steps.push(
      ...objects.early,
      ...this.firstSteps,
      ...inReadingOrder(this.program, states).flatMap(({ initialize }) => initialize),
      ...objects.late,
    );
    for (const state of states) {
      plan.steps.push(...state.afterwards);
      plan.constants.push(...state.constants);
      plan.findings.push(...state.findings);
      plan.changesEnums ||= !!state.renumbering;
      if (state.caughtUp.length > 0) plan.caughtUp[state.layout.classState.name] = state.caughtUp;
      plan.expendable.push(...state.expendable);
      if (state.reliesOnInitializer) plan.uninitialized.push(state.layout.classState.name);
    }
    for (const classStates of [...this.nests.values()].filter((nest) => nest.some(isGrafted))) {
      if (plan.classes.length === 0 && guardOnly.length === 0) break;
      for (const classState of classStates) this.store(classState);
    }
    // These cannot be taken back, so they follow all that may fail.
    plan.steps.push(...states.flatMap(({ releases }) => releases));
    const depth = (name: string): number =>
      isPermittedStub(name) ? depth(hostOf(name)) + 0.5 : supertypes(this.program.source, name).size;
    plan.define.sort((a, b) => depth(a.name) - depth(b.name));
    for (const redefined of plan.redefine) {
      [redefined.bytes, redefined.undo] = [withFlatBootstraps(redefined.bytes), withFlatBootstraps(redefined.undo)];
      redefined.through = intermediateVersions(redefined.undo, redefined.bytes);
    }
    plan.needsRuntime =
      plan.steps.length > 0 || [...plan.define, ...plan.redefine].some(({ bytes }) => bytes.includes(RUNTIME_PREFIX));
    return plan;
  }
}
