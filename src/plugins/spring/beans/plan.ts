// From the beans that an edit has changed to all that was made of them. Nothing is touched until the plan is whole.
import { isConstructor } from '../../../classfile/model';
import { binaryName } from '../../../classfile/names';
import * as say from '../../../diagnostics/catalogue';
import type { Problem } from '../../../diagnostics/diagnostic';
import { annotationsOf } from '../../changes';
import type { Place } from '../../result';
import type { Context } from '../context';
import { Catalogue, type Point, pointOfSignature } from './catalogue';
import { gatheringCode } from './lookups';
import { type Cause, type Chooser, madeOfFields, mergeRefits, type Refit, refitFor } from './refit';
import * as role from './roles';
import { exposedName, isKeptByScope } from './scopes';
import { fieldsIn, instructionsOf, isBeanMethod, lineageOf, reach, routinesOf, writesIn } from './set-up-code';

/** `redefined` keeps its object under another definition, and `changed` is the same object with other contents. */
export type Fate = 'added' | 'removed' | 'remade' | 'redefined' | 'changed';

/** The steps of a plan, in the order in which they were found. */
export class Steps {
  constructor(
    readonly fates = new Map<string, Fate>(),
    readonly refits = new Map<string, Refit>(),
    /** The types of each bean that has a fate. */
    readonly types = new Map<string, string[]>(),
    readonly warnings: [Place, Problem][] = [],
    /** Each bean with one that has to be up to date before it. */
    readonly order: [user: string, used: string][] = [],
  ) {}

  copy(): Steps {
    return new Steps(
      new Map(this.fates),
      new Map(this.refits),
      new Map(this.types),
      [...this.warnings],
      [...this.order],
    );
  }

  /** The refits, each after those of the beans that it is made of. */
  orderedRefits(): [string, Refit][] {
    const [seen, ordered]: [Set<string>, [string, Refit][]] = [new Set(), []];
    const visit = (name: string): void => {
      if (seen.has(name)) return;
      seen.add(name);
      for (const [user, used] of this.order) if (user === name) visit(used);
      const refit = this.refits.get(name);
      if (refit) ordered.push([name, refit]);
    };
    for (const name of this.refits.keys()) visit(name);
    return ordered;
  }

  having(...fates: Fate[]): string[] {
    return [...this.fates].flatMap(([name, fate]) => (fates.includes(fate) ? name : []));
  }

  some(test: (types: string[]) => boolean): boolean {
    return this.having('added', 'removed', 'remade', 'redefined').some((name) => test(this.types.get(name) ?? []));
  }
}

/** A step would do harm, so the whole part of the edit that leads to it is left for a restart. */
class Blocked extends Error {
  constructor(readonly problem: Problem) {
    super(problem.message);
  }
}

export class Planner {
  steps = new Steps();
  /** Where the edit has changed a bean's definition. */
  placeOf: (bean: string) => Place | undefined = () => undefined;
  private place: Place = { className: '' };

  constructor(
    private readonly context: Context,
    readonly live: Catalogue,
    /** As a fresh start would have them, if definitions may have changed. */
    readonly fresh: Catalogue | undefined,
  ) {}

  /** Plans one part of the edit. If that cannot be live, it leaves no step, and gives the reason. */
  async part(place: Place, work: () => Promise<unknown>): Promise<Problem | undefined> {
    const before = this.steps.copy();
    this.place = place;
    try {
      await work();
      return undefined;
    } catch (error) {
      if (!(error instanceof Blocked)) throw error;
      this.steps = before;
      return error.problem;
    }
  }

  /** The same, with the reason as a warning. */
  async partOrWarn(place: Place, work: () => Promise<unknown>): Promise<void> {
    const problem = await this.part(place, work);
    if (problem) this.steps.warnings.push([place, problem]);
  }

  /** For beans that the edit itself has changed. All get their fates first, so that none is taken for a mere user of another. */
  async edit(beans: [string, Fate][]): Promise<void> {
    const news: [string, Fate][] = [];
    for (const [name, fate] of beans) if (await this.enter(name, fate)) news.push([name, fate]);
    for (const [name, fate] of news) {
      const isTaken = await this.spread(name, fate);
      const types = (this.steps.types.get(name) ?? []).filter((type) => !this.context.isOwn(type.replaceAll('.', '/')));
      const catalogue = (fate === 'added' && this.fresh) || this.live;
      const bean = catalogue.beans.get(name);
      if (!bean || !this.context.isOwn(catalogue.makerOf(bean))) continue;
      const sought = role.soughtType(types, catalogue.isComponent(name) && fate !== 'changed' && fate !== 'redefined');
      const place = this.placeOf(name) ?? this.place;
      if (role.isRunner(types)) {
        if (fate !== 'removed' && fate !== 'changed') this.steps.warnings.push([place, say.startIsOver(name)]);
      } else if (sought && !isTaken)
        this.steps.warnings.push([place, say.beanNotGathered(name, sought.replaceAll('.', '/'))]);
    }
  }

  /** Gives whether the component has such places. */
  async refit(name: string, chosen: Chooser, cause?: Cause): Promise<boolean> {
    const { project } = this.context;
    const bean = this.live.beans.get(name);
    const fate = this.steps.fates.get(name);
    const injected: Chooser = (type, annotations, member) =>
      !(bean?.isSupplied && isConstructor(member)) && chosen(type, annotations, member);
    const refit =
      bean && fate !== 'removed' && fate !== 'remade' ? refitFor(project, bean.className, injected, cause) : undefined;
    if (!bean || !refit) return false;
    if ('code' in refit) {
      if (cause) throw new Blocked(refit);
      // It is pointed at the new bean all the same.
      this.warn(refit);
      return true;
    }
    this.steps.refits.set(name, mergeRefits(this.steps.refits.get(name), refit));
    const { methods, configures } = madeOfFields(project, bean.className, [
      ...refit.injected,
      ...(refit.renewal?.taken ?? []),
    ]);
    for (const product of this.live.beans.values())
      if (product.owner === name && methods.includes(product.method)) {
        this.steps.order.push([product.name, name]);
        await this.follow(product.name, 'remade');
      }
    if (refit.renewal ?? configures) await this.follow(name, 'changed');
    return true;
  }

  /** For a bean that stays the object that it is, and has gained or lost these types. */
  async retype(name: string, types: string[]): Promise<void> {
    const { live, steps } = this;
    const fits = ({ type }: Point): boolean => types.includes(type);
    for (const [user, points] of await live.pointsByBean()) {
      if (user === name || live.isComponent(user) || !points.some(fits)) continue;
      steps.order.push([user, name]);
      await this.follow(user, 'remade');
    }
    for (const user of this.componentsNaming(types))
      await this.refit(user, (type, annotations) => !annotations.includes('/Value;') && fits(pointOfSignature(type)));
  }

  block(problem: Problem): never {
    throw new Blocked(problem);
  }

  warn(problem: Problem): void {
    this.steps.warnings.push([this.place, problem]);
  }

  async follow(name: string, fate: Fate): Promise<void> {
    if (!(await this.enter(name, fate))) return;
    if (fate === 'remade') this.checkRepeatable(name);
    await this.spread(name, fate);
  }

  private async enter(name: string, fate: Fate): Promise<boolean> {
    const { live, fresh, steps } = this;
    if (steps.fates.has(name) && (fate === 'changed' || steps.fates.get(name) !== 'changed')) return false;
    const known = [live, fresh].flatMap((catalogue) => (catalogue?.beans.has(name) ? [catalogue] : []));
    const types = (
      await Promise.all(
        known.map(async (catalogue) => [...(await catalogue.typesOf(name)), ...this.marksOf(catalogue, name)]),
      )
    ).flat();
    const isKept = fate === 'changed' || (fate === 'added' && role.joinsLate(types));
    if (role.isFixed(types) && !isKept) throw new Blocked(say.beanIsFixed(name));
    steps.fates.set(name, fate);
    steps.types.set(name, types);
    return true;
  }

  /** Annotations by which a component is gathered count among its types. */
  marksOf(catalogue: Catalogue, name: string): string[] {
    const className = catalogue.isComponent(name) ? (catalogue.beans.get(name)?.className ?? '') : '';
    return role.marksIn(
      annotationsOf(this.context.project.declared(className)) + annotationsOf(this.context.formerly.get(className)),
    );
  }

  /** A bean method that writes is offered to the user if it was edited itself. Another change is no reason to repeat it. */
  private checkRepeatable(name: string): void {
    const { project } = this.context;
    const bean = this.live.beans.get(name);
    const maker = bean && this.live.makerOf(bean);
    const methods = routinesOf(lineageOf(project, maker)).filter(
      (routine) => routine.method.name === bean?.method && isBeanMethod(routine),
    );
    const [call] = writesIn(project, instructionsOf(reach(project, methods)));
    if (call) throw new Blocked(say.wouldRepeat(name, call.name));
  }

  /** Plans for all that has the bean, or would. Gives whether there is any. */
  private async spread(name: string, fate: Fate): Promise<boolean> {
    const { context, live, steps } = this;
    const types = steps.types.get(name) ?? [];
    // It keeps its proxy, which is all that others hold.
    if (fate === 'remade' && (role.isEntityManagerFactory(types) || role.isRepository(types))) {
      for (const type of role.gatherersOf(types))
        for (const user of await context.namesOf(context.type(type))) await this.follow(user, 'remade');
      return true;
    }
    const isNews = fate === 'added' || fate === 'redefined';
    const fits = ({ type }: Point): boolean => type !== 'java.lang.Object' && types.includes(type);
    const isPrimary = isNews && !!this.fresh?.beans.get(name)?.isPrimary;
    const [dependents, points, gatherers] = await Promise.all([
      this.dependentsOf(name),
      live.pointsByBean(),
      Promise.all(role.gatherersOf(types).map((type) => context.namesOf(context.type(type)))),
    ]);
    const isOwn = (user: string): boolean => live.beans.get(user)?.owner === name;
    const users = new Set([
      ...dependents.filter(
        (user) => !live.beans.get(user)?.dependsOn.includes(name) && !(isOwn(user) && fate !== 'remade'),
      ),
      ...[...live.beans.keys()].filter((user) => fate === 'remade' && isOwn(user)),
      ...[...points].flatMap(([user, own]) =>
        own.some((point) => fits(point) && (point.isGathering || isPrimary)) ? user : [],
      ),
      ...(fate === 'changed' ? [] : gatherers.flat()),
    ]);
    let isTaken = gatherers.flat().length > 0 || role.isServed(types);
    const isRefitted = (user: string): boolean => live.isComponent(user) && !isKeptByScope(live.beans.get(user));
    for (const user of [...users].filter((other) => other !== name && !isRefitted(other))) {
      isTaken = true;
      steps.order.push([user, name]);
      if (steps.fates.has(user)) continue;
      // Settings are read once, also by a bean that looks others up.
      if (!role.stays(await live.typesOf(user)) || types.some((type) => type.endsWith('Properties')))
        await this.follow(user, 'remade');
    }
    for (const user of this.componentsNaming(types)) {
      const holds: Chooser = (type, annotations) => {
        const point = pointOfSignature(type);
        return (
          !annotations.includes('/Value;') && fits(point) && (isNews || point.isGathering || dependents.includes(user))
        );
      };
      if (user === name || !(await this.refit(user, holds))) continue;
      steps.order.push([user, name]);
      isTaken = true;
    }
    const isLookedUp = await this.repeatLookups(name, types);
    return isTaken || isLookedUp || (!!this.fresh && this.isWantedByNewBean(types));
  }

  /** The beans that were given this one, or its scoped proxy. */
  private async dependentsOf(name: string): Promise<string[]> {
    const names = [...new Set([name, exposedName(name)])];
    const lists = await Promise.all(names.map((own) => this.context.factory.call('getDependentBeans', own).texts()));
    return lists.flat().filter((user) => !names.includes(user));
  }

  /** Plans for the project's set-up code that asks the context for all beans of one of the types. Gives whether there is any. */
  private async repeatLookups(name: string, types: string[]): Promise<boolean> {
    const { project } = this.context;
    const entries = gatheringCode(project, types);
    for (const entry of entries) {
      const { owner, method } = entry;
      const family = [owner.name, ...project.subtypes(owner.name)];
      for (const user of this.live.beans.values()) {
        if (user.name === name || !family.includes(this.live.makerOf(user))) continue;
        if (user.method !== (isBeanMethod(entry) ? method.name : '')) continue;
        this.steps.order.push([user.name, name]);
        const inConstructor = isConstructor(method);
        const fields = inConstructor ? [] : fieldsIn(lineageOf(project, owner.name), instructionsOf([entry]));
        if (user.method) await this.follow(user.name, 'remade');
        else if (!this.steps.refits.get(user.name)?.renewal)
          await this.refit(user.name, () => false, { fields, inConstructor });
      }
    }
    return entries.length > 0;
  }

  /** The singletons of the project's classes whose code names one of the types. */
  private componentsNaming(types: string[]): string[] {
    const { project } = this.context;
    const named = types
      .filter((type) => type !== 'java.lang.Object')
      .flatMap((type) => project.declaring(type.replaceAll('.', '/')));
    const classes = new Set(named.flatMap((name) => [name, ...project.subtypes(name)]));
    return [...this.live.beans.values()]
      .filter((bean) => bean.isSingleton && !bean.method && classes.has(bean.className))
      .map(({ name }) => name);
  }

  private isWantedByNewBean(types: string[]): boolean {
    const { project } = this.context;
    const own = types.filter((type) => project.declared(type.replaceAll('.', '/')));
    return own.some((type) =>
      project.declaring(type.replaceAll('.', '/')).some((user) => !own.includes(binaryName(user))),
    );
  }
}
