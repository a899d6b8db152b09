// What a graft needs from the classes above it, those of libraries and of the JDK too: guards for added overrides, super
// calls that get past those, and clones that copy added fields.
import { superclasses } from '../analysis/resolution';
import { isProxy } from '../classfile/library-facts';
import { Access, has, type Instruction, isVirtual, selectorOf } from '../classfile/model';
import { binaryName, OBJECT, returnType, THREAD, typeOf } from '../classfile/names';
import { readClass } from '../classfile/read-class';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { type Bypassed, bypassedOverrides, callsClone, checkMet } from '../graft/override-checks';
import type { Program } from '../graft/hierarchy';
import type { Layout } from '../graft/layout';
import { type ClassState, hasAddedFields, classStateOf, withKey } from '../graft/class-state';
import { HASH_CODE, isSearched } from '../hierarchy/rewriting/jdk-patches';
import { withPatches } from '../hierarchy/rewriting/library-patches';
import type { CompiledProject, LoadedProgram } from './inputs';
import { isIntrinsic } from './refusals';
import { arraysIn, classesFor } from '../hierarchy/planning/library-patches';

const hasInstruction = ({ bodies }: Pick<ClassState, 'bodies'>, test: (instruction: Instruction) => boolean): boolean =>
  bodies.methods.some(({ code }) => code?.instructions.some(test));

export class Relatives {
  /** The classes outside the nests that change. */
  readonly changed = new Map<string, ClassState>();
  readonly findings: Finding[] = [];

  constructor(
    private readonly program: Program,
    private readonly layouts: Map<string, Layout>,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
  ) {}

  async prepare(): Promise<void> {
    for (const layout of this.layouts.values()) {
      for (const override of bypassedOverrides(this.program, layout.classState.bodies)) {
        if (has(override.loaded.member, Access.Abstract)) continue;
        await this.guard(override);
        await this.letSuperCallsPass(layout, override);
      }
      await this.letClonesCopy(layout.classState);
    }
  }

  /** Has the JDK and the libraries ask the runtime for these. A class that cannot be loaded will never run. */
  async route(wanted: string[]): Promise<void> {
    const culprit = (types: string[]): string =>
      [...this.layouts.values()].find(({ classState }) =>
        classState.differingTypes.some((type) => types.includes(type)),
      )?.classState.name ?? '';
    const found = await classesFor(wanted, this.project, this.jvm, culprit);
    if (!Array.isArray(found)) return void this.findings.push(found);
    for (const { routes, classes } of found) {
      for (const name of classes) {
        const classState = (await this.jvm.header(name, true)) && (await this.open(name));
        if (!classState) continue;
        if (!routes.every(isSearched) || withPatches(classState.bodies, routes) !== classState.bodies)
          this.keep(classState).patches = [...classState.patches, ...routes];
        const used =
          name === THREAD
            ? routes.filter((route) => withPatches(classState.bodies, [route]) !== classState.bodies)
            : [];
        if (used.length > 0 && !(await this.jvm.canRedefineThread()))
          return void this.findings.push(say.threadUsesInterface(culprit(used), used));
        const arrays = await arraysIn(classState.bodies, routes.filter(isSearched), this.jvm);
        if (arrays.length > 0)
          Object.assign(this.keep(classState), { heldArrays: [...classState.heldArrays, ...arrays], stored: true });
      }
    }
  }

  /** The proxies that exist cast what they return, and have to leave that to the runtime for these interfaces. */
  async routeProxies(types: string[]): Promise<void> {
    for (const { classState } of this.layouts.values()) {
      const given = types.filter((type) =>
        classState.bodies.methods.some((method) => isVirtual(method) && returnType(method.descriptor) === typeOf(type)),
      );
      if (given.length === 0 || !this.jvm.isLoaded(classState.name)) continue;
      for (const name of (await this.jvm.loadedSubtypes(classState.name)).filter((subtype) =>
        isProxy(this.jvm.facts(), subtype),
      )) {
        const proxy = await this.open(name);
        if (proxy) this.keep(proxy).patches = [...new Set([...proxy.patches, ...given])];
        else this.findings.push(say.proxyCasts(classState.name, given, name));
      }
    }
  }

  /** A class outside the project that keeps arrays of the interface. */
  arrayKeeper(type: string): string | undefined {
    return (
      [...this.changed.values()].find(({ heldArrays }) => heldArrays.includes(type))?.name ?? this.jvm.arrayHolder(type)
    );
  }

  /** A copy to change, which counts once it is kept. A class whose file lacks the text is not read. */
  private async open(name: string, text = ''): Promise<ClassState | undefined> {
    const known = this.layouts.get(name)?.classState ?? this.changed.get(name);
    if (known) return known;
    const bytes = this.jvm.classState(name) ? undefined : await this.jvm.classFile(name);
    const classState =
      this.jvm.classState(name) ?? (bytes?.includes(text) ? classStateOf(readClass(bytes)) : undefined);
    return classState && { ...classState };
  }

  private keep(classState: ClassState): ClassState {
    if (!this.layouts.has(classState.name)) this.changed.set(classState.name, classState);
    return classState;
  }

  private async guard({ loaded: { owner, member }, added }: Bypassed): Promise<void> {
    if (this.program.classState(owner.name)?.overrideChecks.includes(selectorOf(member))) return;
    if (
      owner.name === OBJECT &&
      selectorOf(member) === HASH_CODE &&
      !has(this.program.loaded(added.owner.name) ?? added.owner, Access.Interface) &&
      (await this.jvm.canRedefineObject())
    )
      return;
    const target = has(member, Access.Native) || member.name === 'finalize' ? undefined : await this.open(owner.name);
    if (!target || isIntrinsic(target.bodies, member))
      this.findings.push(say.overridesNative(added.owner.name, added.member, owner.name));
    else if (owner.name === OBJECT && !(await this.jvm.canRedefineObject()))
      this.findings.push(say.objectOutOfReach(added.owner.name, added.member));
    else if (owner.name === THREAD && !(await this.jvm.canRedefineThread()))
      this.findings.push(say.overridesThread(added.owner.name, added.member));
    else this.keep(target).overrideChecks = [...target.overrideChecks, selectorOf(member)];
  }

  /** The project's own super calls are linked past the guard. */
  private async letSuperCallsPass(
    { before, classState }: Layout,
    { loaded: { owner, member } }: Bypassed,
  ): Promise<void> {
    if (before.comparable && before.source !== classState.source && withKey(before.source.methods, member)) return;
    const guard = `${binaryName(owner.name)} ${selectorOf(member)}`;
    for (const { name } of superclasses(this.program.loaded, classState.name)) {
      if (name === owner.name || name === OBJECT) return;
      const between =
        this.project.classFile(name) || this.layouts.has(name) ? undefined : await this.open(name, member.name);
      if (
        between &&
        !between.bypasses.includes(guard) &&
        hasInstruction(between, (instruction) => !!checkMet(instruction, name, [guard]))
      )
        this.keep(between).bypasses = [...between.bypasses, guard];
    }
  }

  private async letClonesCopy(classState: ClassState): Promise<void> {
    const chain = superclasses(this.program.source, classState.name).filter(({ name }) => name !== OBJECT);
    const classStates = chain.flatMap(({ name }) => this.program.classState(name) ?? []);
    if (!classStates.some(hasAddedFields)) return;
    for (const { name, methods, interfaces } of chain) {
      const mayClone =
        this.project.classFile(name)?.includes('clone') ??
        (this.layouts.has(name) ||
          interfaces.includes('java/lang/Cloneable') ||
          methods.some((method) => method.name === 'clone'));
      const cloner = mayClone && !this.program.classState(name)?.copies ? await this.open(name, 'clone') : undefined;
      if (cloner && hasInstruction({ bodies: cloner.source }, callsClone)) this.keep(cloner).copies = true;
    }
  }
}
