// Answers the planner's questions about one loader scope of the JVM.
import { isProxy, type LibraryFacts, type Reader } from '../../classfile/library-facts';
import type { ClassHeader } from '../../classfile/model';
import { likelyTopLevel, packageOf } from '../../classfile/names';
import type { Loss } from '../../diagnostics/catalogue';
import { type Condition } from '../../diagnostics/diagnostic';
import type { ClassState } from '../../graft/class-state';
import { emulationOf, isEmulating } from '../../hierarchy/planning';
import { isPermittedStub } from '../../hierarchy/rewriting/final-and-sealed';
import { ClassStatus } from '../../jdwp/client';
import { type Id, NULL } from '../../jdwp/codec';
import type { LoadStatus, LoadedProgram } from '../../plan/inputs';
import type { Plan } from '../../plan/plan';
import type { RanAhead } from '../../plan/statics/ran-ahead';
import type { StaticQuestion } from '../../plan/statics/question';
import { ifGone, type LoadedType } from '../class-index';
import { findResource, loadClass } from '../define';
import type { LoaderGroup } from '../loaders';
import type { Target } from '../target';
import { holdsIn } from './conditions';
import { offer, offersTo, takesOffers } from './on-demand';
import { canRedefineThread } from './redefine';
import { lossIn } from './static-values';

export class LoaderScope implements LoadedProgram {
  isWidened = false;
  private readonly homes = new Map<string, Id | undefined>();

  constructor(
    protected readonly target: Target,
    readonly scope: LoaderGroup,
    /** Whether an enhanced JVM is to be offered new members. */
    private readonly mayWiden = false,
  ) {}

  /** Asks for the loaders of the classes that the planner's synchronous questions can be about. */
  async prepare(topLevels: string[]): Promise<this> {
    const { classes } = this.target.jvm;
    await classes.withLoaders(topLevels.flatMap((name) => classes.startingWith(`${name}$`, false)));
    return this;
  }

  find(name: string): LoadedType | undefined {
    const copies = this.target.jvm.classes.named(name);
    const rank = ({ loader }: LoadedType): number =>
      loader === undefined ? this.scope.loaders.length : this.scope.loaders.indexOf(loader);
    return copies.filter((copy) => rank(copy) >= 0).sort((a, b) => rank(a) - rank(b))[0];
  }

  /** A library class may be in a loader that is not an ancestor of this scope's, as under OSGi. */
  private async findAnywhere(name: string): Promise<LoadedType | undefined> {
    const copies = await this.target.jvm.classes.withLoaders(this.target.jvm.classes.named(name));
    return this.find(name) ?? (copies.length === 1 && !this.target.isProjectClass(name) ? copies[0] : undefined);
  }

  async require(name: string): Promise<LoadedType> {
    const type = await this.findAnywhere(name);
    if (!type) throw new Error(`${name} was unloaded during the reload; save again to retry.`);
    return type;
  }

  isLoaded(name: string): boolean {
    return this.find(name) !== undefined;
  }

  loadedNames(prefix: string): string[] {
    return [...new Set(this.target.jvm.classes.startingWith(prefix, false).map(({ name }) => name))].filter((name) =>
      this.isLoaded(name),
    );
  }

  classState(name: string): ClassState | undefined {
    const type = this.find(name);
    return type && this.target.classStates.get(type.id);
  }

  hasNewModifiers(): boolean {
    return [...this.target.classStates.values()].some(({ hasNewModifiers }) => hasNewModifiers);
  }

  private statesThat(test: (classState: ClassState) => boolean): ClassState[] {
    const found: ClassState[] = [];
    for (const [id, classState] of this.target.classStates)
      if (test(classState) && this.find(classState.name)?.id === id) found.push(classState);
    return found;
  }

  sharingEnums(): string[] {
    const hosts = this.statesThat(({ holdsEnumBody }) => holdsEnumBody).map(({ source }) => source);
    return [...new Set(hosts.map(({ name, superName = name }) => (superName === 'java/lang/Enum' ? name : superName)))];
  }

  borrowers(): string[] {
    const borrows = ({ fieldHomes }: ClassState): boolean => Object.values(fieldHomes).some(({ borrowed }) => borrowed);
    return this.statesThat(borrows).map(({ name }) => name);
  }

  async shareLoader(name: string, other: string): Promise<boolean> {
    const [own, others] = await Promise.all([name, other].map((type) => this.findAnywhere(type)));
    return own?.loader === (others?.loader ?? (await this.homeOf(other)));
  }

  onDemand(): string[] {
    const names = this.scope.loaders.flatMap((loader) => [...(offersTo(this.target, loader)?.types ?? [])]);
    return names.filter((name) => !this.isLoaded(name));
  }

  offeredFile(name: string): Buffer | undefined {
    return this.scope.loaders.flatMap((loader) => offersTo(this.target, loader)?.files.get(name) ?? [])[0];
  }

  async canLoadOnDemand(name: string): Promise<boolean> {
    const neighbour = this.siblingOf(name) ?? this.scope.classes[0];
    return !!neighbour && neighbour.loader === (await this.homeOf(name)) && takesOffers(this.target, neighbour);
  }

  /** Leaves these types for their loaders to load on demand. */
  async offer(types: Plan['onDemand']): Promise<void> {
    const byLoader = new Map<Id, Plan['onDemand']>();
    for (const type of types) {
      const loader = (await this.homeOf(type.name)) ?? NULL;
      byLoader.set(loader, [...(byLoader.get(loader) ?? []), type]);
    }
    for (const [loader, own] of byLoader) await offer(this.target, loader, own);
  }

  arrayHolder(type: string): string | undefined {
    return this.statesThat(({ heldArrays }) => heldArrays.includes(type))[0]?.name;
  }

  emulation(): ReturnType<LoadedProgram['emulation']> {
    return emulationOf(this.statesThat(isEmulating));
  }

  async classFile(name: string): Promise<Buffer | undefined> {
    const { firstBytes } = this.target;
    const type = await this.findAnywhere(name);
    if (!type) return undefined;
    const unlessProxy = (error: Error): Promise<undefined> =>
      isProxy(this.facts(), name) ? Promise.resolve(undefined) : Promise.reject(error);
    const bytes = firstBytes.get(type) ?? (await this.target.loadedBytes(type).catch(unlessProxy));
    if (bytes) firstBytes.set(type, bytes);
    return bytes;
  }

  async header(name: string, load: boolean): Promise<ClassHeader | undefined> {
    const { jvm, invokeThread, headers } = this.target;
    let type = await this.findAnywhere(name);
    for (const loader of load && !type ? this.scope.loaders : [])
      type ??= await loadClass(jvm, await invokeThread.acquire(), loader, name);
    if (!type) return undefined;
    const header = headers.get(type) ?? (await this.target.loadedHeader(type).catch(ifGone(undefined)));
    if (header) headers.set(type, header);
    return header;
  }

  async state(name: string): Promise<LoadStatus> {
    const status = await this.target.jvm.classes.statusOf(await this.require(name));
    return status & ClassStatus.Error ? 'failed' : status & ClassStatus.Initialized ? 'initialized' : 'loaded';
  }

  /** A loaded class whose loader and protection domain a new one should share. */
  siblingOf(name: string): LoadedType | undefined {
    const outer = name.slice(0, Math.max(0, name.lastIndexOf('$'))).replace(/\$$/, '');
    const relative =
      outer.length > packageOf(name).length + 1 ? (this.find(outer) ?? this.siblingOf(outer)) : undefined;
    return relative ?? this.scope.classes.find((type) => packageOf(type.name) === packageOf(name));
  }

  /** The loader of the class's relatives; else the first to find its class file; else, for a new class, the nearest. */
  async homeOf(name: string): Promise<Id | undefined> {
    const topLevel = likelyTopLevel(name);
    if (!this.homes.has(topLevel)) {
      let home = this.siblingOf(name)?.loader ?? (this.target.isRestarted ? this.scope.loaders[0] : undefined);
      for (const loader of this.scope.loaders.filter((id) => id !== NULL).reverse()) {
        if (
          home === undefined &&
          (await findResource(await this.target.invokeThread.acquire(), loader, `${topLevel}.class`)) !== NULL
        )
          home = loader;
      }
      this.homes.set(topLevel, home ?? (this.target.builtClass(topLevel) ? undefined : this.scope.classes[0]?.loader));
    }
    return this.homes.get(topLevel);
  }

  async canDefine(name: string): Promise<boolean> {
    return (await this.homeOf(name)) !== undefined;
  }

  async canWiden(name: string): Promise<boolean> {
    if (!this.mayWiden || !(await this.target.isEnhanced())) return false;
    // A proxy passes an added method on only if the call goes through our runtime.
    const isWidened = (await this.loadedSubtypes(name)).every((subtype) => this.target.isProjectClass(subtype));
    this.isWidened ||= isWidened;
    return isWidened;
  }

  async canRedefineObject(): Promise<boolean> {
    return !(await this.target.isEnhanced());
  }

  canRedefineThread(): Promise<boolean> {
    return canRedefineThread(this.target);
  }

  /** Only a debugger can check that no object and no call of a class is left, and keep it so. */
  async canReplace(): Promise<boolean> {
    return this.target.jvm.can.debug && (await this.canRedefineObject());
  }

  /** A Java agent puts the interfaces that it adds to classes into the boot loader. */
  async isAgentInterface(name: string): Promise<boolean> {
    if (/^(javax?|jdk|sun|com\/sun|org\/(w3c|xml|ietf))\//.test(name)) return false;
    return (await this.target.jvm.classes.withLoaders(this.target.jvm.classes.named(name))).some(
      ({ loader }) => loader === NULL,
    );
  }

  canStub(): Promise<boolean> {
    return this.target.canStub();
  }

  hidesSpareFields(): boolean {
    return this.target.hidesSpareFields;
  }

  ranAhead(name: string): RanAhead[] {
    const type = this.find(name);
    return (type && this.target.ranAhead.get(type)) ?? [];
  }

  facts(): LibraryFacts {
    return this.target.facts;
  }

  readers(): Reader[] {
    return this.facts().readers.filter(({ marker }) => this.target.jvm.classes.named(marker).length > 0);
  }

  /** The JDK is hooked first, since a hook starts from the class file and would undo what is done to its class. */
  async libraryUsers(names: string[], packages: string[]): Promise<string[]> {
    await this.target.canStub();
    await this.target.hooks.install('frames');
    await this.target.hooks.install('enums');
    return this.target.runtime.users(this.scope.loaders[0] ?? NULL, names, packages);
  }

  /** Each class comes before its subtypes, among which are those that only the source has. */
  async withSubtypes(...names: string[]): Promise<LoadedType[]> {
    const all = new Set<LoadedType>();
    for (const name of names) {
      const type = await this.findAnywhere(name);
      const emulated =
        type && this.classState(name)?.bodies.isEmulated
          ? this.statesThat(({ differingTypes }) => differingTypes.includes(name))
          : [];
      for (const root of [type ?? [], ...emulated.map((candidate) => this.find(candidate.name) ?? [])].flat())
        for (const type of [root, ...(await this.target.jvm.classes.subtypesOf(root))]) all.add(type);
    }
    return [...all];
  }

  async loadedSubtypes(name: string): Promise<string[]> {
    return (await this.withSubtypes(name)).slice(1).flatMap((type) => (isPermittedStub(type.name) ? [] : type.name));
  }

  /** A condition on a class is checked on its replacement class too. */
  async holds(condition: Condition, certain: boolean): Promise<boolean | undefined> {
    const own = await this.holdsAsNamed(condition, certain);
    if (own || condition.kind === 'oldFrame') return own;
    const part = 'type' in condition ? 'type' : 'owner';
    const replacement = this.classState('type' in condition ? condition.type : condition.owner)?.replacement;
    const next = replacement ? await this.holdsAsNamed({ ...condition, [part]: replacement }, certain) : false;
    return next === false ? own : next;
  }

  async lossOf(question: StaticQuestion): Promise<Loss | undefined> {
    return lossIn(this.target, await this.require(question.host), question);
  }

  private holdsAsNamed(condition: Condition, certain: boolean): Promise<boolean | undefined> {
    const family = async (name: string, withSubtypes: boolean): Promise<LoadedType[]> => {
      const type = await this.findAnywhere(name);
      return !type ? [] : withSubtypes ? this.withSubtypes(name) : [type];
    };
    // A class or object that has been unloaded or collected meanwhile meets no condition.
    return holdsIn(this.target, family, condition, certain).catch(ifGone(false));
  }
}

export interface ScopePlan {
  scope: LoaderScope;
  plan: Plan;
}

/** Runs `work` on the loader scope that has `type`, and then releases the invoke thread. No swap may be under way. */
export async function inScopeOf<T>(
  target: Target,
  type: LoadedType,
  work: (scope: LoaderScope) => Promise<T>,
): Promise<T> {
  try {
    return await work(new LoaderScope(target, await target.projectScopes.of(type)));
  } finally {
    await target.invokeThread.release();
  }
}
