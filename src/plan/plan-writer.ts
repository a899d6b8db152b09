// Turns finished layouts into the bytes and steps of a plan, leaving out what the JVM has already.
import { supertypes } from '../analysis/resolution';
import { Access, type ClassModel, has, type Method } from '../classfile/model';
import { OBJECT, typeOf } from '../classfile/names';
import { readClass } from '../classfile/read-class';
import { POOL_START, Skim } from '../classfile/skim';
import { bytesOf, writeClass } from '../classfile/write-class';
import { installable } from '../graft/assemble';
import { type ClassState, hostOf, keyOf, withKey } from '../graft/class-state';
import { encodeState } from '../graft/class-state-format';
import { withFlatBootstraps } from '../graft/flat-bootstraps';
import { addedVirtuals, type Layout } from '../graft/layout';
import { stubOf } from '../graft/reflection-stub';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import type { Renumbering } from '../graft/state/enums';
import { staticStatements } from '../graft/state/statics';
import { isPermittedStub, permittedStubName, permittedStubOf } from '../hierarchy/rewriting/final-and-sealed';
import { ConstantObjects } from './constant-objects';
import type { LoadedProgram, PlanContext } from './inputs';
import { intermediateVersions } from './intermediate-versions';
import { emptyPlan, type Plan, type Step } from './plan';
import { inReadingOrder, type StateChanges } from './state-steps';
import { changedMethods, type StaleCauses, staleStatics } from './warnings';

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
  private readonly jvm: LoadedProgram;
  private readonly plan = emptyPlan();
  private readonly states: StateChanges[] = [];
  /** The steps that initialize the new classes to which statics have moved. */
  readonly firstSteps: Step[] = [];
  private readonly sentCompanions = new Set<string>();
  private readonly nests = new Map<string, ClassState[]>();

  constructor(private readonly context: PlanContext) {
    this.jvm = context.jvm;
  }

  /** `state` is undefined for a class that is not loaded yet. `fresh` are the newly emulated types. */
  async add(layout: Layout, topLevel: string, state: StateChanges | undefined, fresh: string[]): Promise<void> {
    const { plan } = this;
    const { before, classState } = layout;
    const { name } = classState;
    const sent = plan.define.length + plan.redefine.length;
    if (state) await this.redefine(name, installedBytes(classState));
    else plan.define.push({ name, bytes: installedBytes(classState) });
    if (!state && classState.belowStub) this.definePermittedStub(classState.bodies.superName ?? OBJECT);
    this.sendCompanions(before, classState);
    if (tableOf(classState) !== (state ? tableOf(before) : '[]'))
      plan.steps.push({ kind: 'methods', type: name, methods: addedVirtuals(classState) });
    const isRenamed = before.source.fields.some(({ formerly }) => formerly);
    const differs = (): boolean => isRenamed || !bytesOf(classState.source).equals(bytesOf(before.source));
    if (classState.stubbed && (!before.stubbed || differs()))
      plan.steps.push({ kind: 'stub', type: name, stub: stubOf(classState) });
    const isNew = (method: Method): boolean => !withKey(before.source.methods, method);
    if (state && has(classState.source, Access.Annotation) && classState.source.methods.some(isNew))
      plan.steps.push({ kind: 'addDefaults', type: name, users: this.context.project.users(name) });
    const isSent = sent < plan.define.length + plan.redefine.length;
    if (isSent || (before.comparable && differs()) || (before.deferred && state?.code)) plan.classes.push(name);
    if (state) plan.changedMethods.push(...changedMethods(layout, fresh));
    plan.classStates.push(classState);
    this.nests.set(topLevel, [...(this.nests.get(topLevel) ?? []), classState]);
    if (state) this.states.push(state);
  }

  private definePermittedStub(sealed: string): void {
    const [name, shape] = [permittedStubName(sealed), this.context.program.classState(sealed)?.bodies];
    if (shape && !this.jvm.isLoaded(name) && !this.plan.define.some((defined) => defined.name === name))
      this.plan.define.push({ name, bytes: bytesOf(permittedStubOf(shape)) });
  }

  /** Adds the changed companions to the plan, in place of any versions of them that it has so far. */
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
    const { project, jvm } = this.context;
    const users = [name, ...project.subtypes(name)].flatMap((owner) => project.users(owner, members));
    const nests = new Set(users.flatMap((user) => project.topLevelOf(user) ?? []));
    const nested = (top: string): string[] => jvm.loadedNames(`${top}$`).filter((inner) => !inner.includes('$$'));
    return [...nests].flatMap((top) => [top, ...nested(top)]).filter((user) => jvm.isLoaded(user));
  }

  private async loadedForm(name: string): Promise<ClassModel | undefined> {
    const bytes = this.jvm.classState(name) ? undefined : await this.jvm.classFile(name);
    return this.jvm.classState(name)?.bodies ?? (bytes && readClass(bytes));
  }

  /** A switch table goes by the ordinals that the enum had when it was made. */
  private async renumber(source: ClassModel, { moves, mapping, size }: Renumbering, users: string[]): Promise<Step[]> {
    const spelled = source.name.replaceAll('/', '$');
    const descriptor = typeOf(source.name);
    const steps: Step[] = [];
    for (const { holder, name, ordinal } of moves)
      steps.push({ kind: 'renumber', type: holder, name, descriptor, ordinal });
    const tableNames = [`$SwitchMap$${spelled}`, `$SWITCH_TABLE$${spelled}`];
    for (const type of users) {
      const table = (await this.loadedForm(type))?.fields.find(({ name }) => tableNames.includes(name));
      if (table && (await this.jvm.state(type)) === 'initialized')
        steps.push({ kind: 'moveCases', type, name: table.name, mapping, size });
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
      const isPlanned = this.states.some(({ layout }) => layout.classState.name === name);
      if (isPlanned || (await this.jvm.state(name)) !== 'initialized') continue;
      const type = this.jvm.classState(name)?.source ?? (await this.loadedForm(name));
      if (type) plan.findings.push(...staleStatics(type, staticStatements(type), causes));
    }
  }

  private store(classState: ClassState): void {
    const before = this.jvm.classState(classState.name);
    const stored = before?.stored ? before.companions : [];
    classState.stored = true;
    for (const companion of classState.companions.filter((model, at) => stored[at] !== model))
      this.plan.steps.push({ kind: 'state', type: companion.name, bytes: bytesOf(companion) });
    this.plan.steps.push({ kind: 'state', type: classState.name, bytes: encodeState(classState) });
  }

  async finish(outside: ClassState[]): Promise<Plan> {
    const { plan, states } = this;
    for (const classState of outside) {
      await this.redefine(classState.name, installedBytes(classState));
      plan.classStates.push(classState);
      this.nests.set(`outside ${classState.name}`, [classState]);
    }
    const objects = new ConstantObjects(this.context, states);
    await objects.plan();
    plan.given = objects.given;
    for (const { layout, addedFields } of states)
      if (addedFields.length > 0 && plan.given.length > 0) this.sendCompanions(layout.before, layout.classState);
    await this.followStatics();
    plan.steps.push(
      ...objects.early,
      ...this.firstSteps,
      ...inReadingOrder(this.context.program, states).flatMap(({ initialize }) => initialize),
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
      if (plan.classes.length === 0 && outside.length === 0) break;
      for (const classState of classStates) this.store(classState);
    }
    // Releasing resources cannot be undone, so it follows all steps that may fail.
    plan.steps.push(...states.flatMap(({ releases }) => releases));
    const depth = (name: string): number =>
      isPermittedStub(name) ? depth(hostOf(name)) + 0.5 : supertypes(this.context.program.source, name).size;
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
