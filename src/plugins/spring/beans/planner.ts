// Each change assigns an action to the affected beans and to their dependents. The planner only asks questions.
import type { Project, Routine } from '../../../analysis/snapshot';
import { isConstructor } from '../../../classfile/model';
import { internalName } from '../../../classfile/names';
import type { Problem } from '../../../diagnostics/diagnostic';
import type { Place } from '../../result';
import * as say from '../messages';
import { type Bean, type Catalogue, type InjectionPoint, isKeptByScope, pointOfSignature } from './catalogue';
import { collectingCode } from './lookups';
import { type BeanAction, BeanPlan } from './plan';
import {
  type Cause,
  type InjectionFilter,
  mergeReinjections,
  planReinjection,
  readersOfFields,
} from './reinjection-plan';
import * as role from './roles';
import { fieldsUsedBy, instructionsOf, reachableCode, writesIn } from './set-up-code';

/** An action would do harm, so the whole part of the edit that leads to it is left for a restart. */
export class Blocked extends Error {
  constructor(
    readonly problem: Problem,
    readonly bean: string,
  ) {
    super(problem.message);
  }
}

const isValue = (annotations: string): boolean => annotations.includes('/Value;');

export class Planner {
  plan = new BeanPlan();
  readonly project: Project;
  /** The place at which the edit has changed a bean's definition. */
  placeOf: (bean: string) => Place | undefined = () => undefined;
  private place: Place = { className: '' };

  constructor(
    readonly live: Catalogue,
    /** The beans of a fresh start, if definitions may have changed. */
    readonly fresh: Catalogue | undefined,
  ) {
    this.project = live.project;
  }

  /** Plans one part of the edit. A part that cannot be applied leaves nothing in the plan, and gives the reason. */
  async part(place: Place, work: () => Promise<unknown>): Promise<Blocked | undefined> {
    const before = this.plan.copy();
    this.place = place;
    try {
      await work();
      return undefined;
    } catch (error) {
      if (!(error instanceof Blocked)) throw error;
      this.plan = before;
      return error;
    }
  }

  async partOrWarn(place: Place, work: () => Promise<unknown>): Promise<void> {
    const blocked = await this.part(place, work);
    if (blocked) this.warn(blocked.problem, place);
  }

  warn(problem: Problem, place = this.place): void {
    this.plan.warnings.push([place, problem]);
  }

  /** For directly edited beans. All get their actions first, so that none counts as a mere dependent of another. */
  async edit(beans: [string, BeanAction][]): Promise<void> {
    const assigned: [string, BeanAction][] = [];
    for (const [name, action] of beans) if (await this.assign(name, action)) assigned.push([name, action]);
    for (const [name, action] of assigned) {
      const hasUsers = await this.planUsers(name, action);
      const catalogue = (action === 'added' && this.fresh) || this.live;
      if (!catalogue.isDefinedByProject(name)) continue;
      const types = this.plan.typesOf(name).filter((type) => !catalogue.isOwnClass(internalName(type)));
      const isNewComponent = catalogue.isComponent(name) && action !== 'changed' && action !== 'redefined';
      const collected = role.collectedType(types, isNewComponent);
      if (role.isRunner(types)) {
        if (action !== 'removed' && action !== 'changed') this.warn(say.startIsOver(name), this.placeOf(name));
      } else if (collected && !hasUsers)
        this.warn(say.beanNotCollected(name, internalName(collected)), this.placeOf(name));
    }
  }

  /** For a bean that is affected only because of another change. */
  async follow(name: string, action: BeanAction): Promise<void> {
    if (!(await this.assign(name, action))) return;
    if (action === 'recreated') this.checkRepeatable(name);
    await this.planUsers(name, action);
  }

  /** Plans to inject a component again. Gives whether the filter or the cause concerns the component. */
  async reinject(name: string, filter: InjectionFilter, cause?: Cause): Promise<boolean> {
    const { project, live } = this;
    const bean = live.beans.get(name);
    if (!bean || this.plan.having('removed', 'recreated').includes(name)) return false;
    const isInjected: InjectionFilter = (type, annotations, member) =>
      !(bean.isSupplied && isConstructor(member)) && filter(type, annotations, member);
    const reinjection = planReinjection(project, bean.className, isInjected, cause);
    if (!reinjection) return false;
    if ('code' in reinjection) {
      if (cause) throw new Blocked(reinjection, name);
      // The component's references to a replaced bean are still updated.
      this.warn(reinjection);
      return true;
    }
    this.plan.reinjections.set(name, mergeReinjections(this.plan.reinjections.get(name), reinjection));
    const fields = [...reinjection.injected, ...(reinjection.reinit?.taken ?? [])];
    const { methods, configures } = readersOfFields(project, bean.className, fields);
    for (const product of live.beans.values())
      if (product.owner === name && methods.includes(product.method)) await this.recreateUser(product.name, name);
    if (reinjection.reinit ?? configures) await this.follow(name, 'changed');
    return true;
  }

  /** Plans for a bean whose set-up runs `entry`, which is its bean method, its constructor or an init method. */
  async runAgain({ name, method }: Bean, entry: Routine): Promise<void> {
    if (method) return this.follow(name, 'recreated');
    const inConstructor = isConstructor(entry.method);
    await this.reinject(name, () => false, {
      fields: inConstructor ? [] : fieldsUsedBy(this.project, entry),
      inConstructor,
    });
  }

  /** For a bean that keeps its object, and has gained or lost these types. */
  async retype(name: string, types: string[]): Promise<void> {
    const { live } = this;
    const fits = ({ type }: InjectionPoint): boolean => types.includes(type);
    for (const [user, points] of await live.factory.injectionPoints())
      if (user !== name && !live.isComponent(user) && points.some(fits)) await this.recreateUser(user, name);
    for (const user of live.componentsDeclaring(types))
      await this.reinject(user, (type, annotations) => !isValue(annotations) && fits(pointOfSignature(type)));
  }

  private recreateUser(user: string, used: string): Promise<void> {
    this.plan.order.push([user, used]);
    return this.follow(user, 'recreated');
  }

  /** Gives false if the bean has an action already. Only `changed` gives way to another. */
  private async assign(name: string, action: BeanAction): Promise<boolean> {
    const { live, fresh, plan } = this;
    if (plan.actions.has(name) && (action === 'changed' || plan.actions.get(name) !== 'changed')) return false;
    const known = [live, fresh].flatMap((catalogue) => (catalogue?.beans.has(name) ? catalogue : []));
    const lists = await Promise.all(known.map((catalogue) => catalogue.factory.typesOf(name)));
    const types = [...lists.flat(), ...known.flatMap((catalogue) => catalogue.roleAnnotationsOf(name))];
    const isHarmless = action === 'changed' || (action === 'added' && role.canBeAddedLate(types));
    if (role.isFixed(types) && !isHarmless) throw new Blocked(say.beanIsFixed(name), name);
    plan.actions.set(name, action);
    plan.types.set(name, types);
    return true;
  }

  /** A bean method that writes is offered to the user only if it was edited itself. */
  private checkRepeatable(name: string): void {
    const [call] = writesIn(this.project, instructionsOf(reachableCode(this.project, this.live.beanMethodsOf(name))));
    if (call) throw new Blocked(say.wouldRepeat(name, call.name), name);
  }

  /** Plans for everything that has the bean, or would have it after a fresh start. Gives whether there is any. */
  private async planUsers(name: string, action: BeanAction): Promise<boolean> {
    const { live, plan } = this;
    const types = plan.typesOf(name);
    const collectors = role.collectorsOf(types).map((type) => live.factory.namesOfType(type));
    // Users hold only the proxy of such a bean, and the proxy stays.
    if (action === 'recreated' && (role.isEntityManagerFactory(types) || role.isRepository(types))) {
      for (const user of (await Promise.all(collectors)).flat()) await this.follow(user, 'recreated');
      return true;
    }
    const hasNewDefinition = action === 'added' || action === 'redefined';
    const fits = ({ type }: InjectionPoint): boolean => type !== 'java.lang.Object' && types.includes(type);
    const isPrimary = hasNewDefinition && !!this.fresh?.beans.get(name)?.isPrimary;
    const [dependents, points, ...collecting] = await Promise.all([
      live.dependentsOf(name),
      live.factory.injectionPoints(),
      ...collectors,
    ]);
    const isProduct = (user: string): boolean => live.beans.get(user)?.owner === name;
    const users = new Set([
      ...dependents.filter(
        (user) => !live.beans.get(user)?.dependsOn.includes(name) && !(isProduct(user) && action !== 'recreated'),
      ),
      ...[...live.beans.keys()].filter((user) => action === 'recreated' && isProduct(user)),
      ...[...points].flatMap(([user, own]) =>
        own.some((point) => fits(point) && (point.takesAll || isPrimary)) ? user : [],
      ),
      ...(action === 'changed' ? [] : collecting.flat()),
    ]);
    let hasUsers = collecting.flat().length > 0 || role.isFoundByRefresh(types);
    // A component is injected again, and any other user is recreated.
    const isReinjected = (user: string): boolean => live.isComponent(user) && !isKeptByScope(live.beans.get(user));
    for (const user of [...users].filter((other) => other !== name && !isReinjected(other))) {
      hasUsers = true;
      plan.order.push([user, name]);
      if (plan.actions.has(user)) continue;
      // Settings are read once, even by a bean that looks other beans up on each use.
      if (!role.looksBeansUp(await live.factory.typesOf(user)) || types.some((type) => type.endsWith('Properties')))
        await this.follow(user, 'recreated');
    }
    for (const user of live.componentsDeclaring(types)) {
      const holds: InjectionFilter = (type, annotations) => {
        const point = pointOfSignature(type);
        return (
          !isValue(annotations) && fits(point) && (hasNewDefinition || point.takesAll || dependents.includes(user))
        );
      };
      if (user === name || !(await this.reinject(user, holds))) continue;
      plan.order.push([user, name]);
      hasUsers = true;
    }
    const isLookedUp = await this.repeatLookups(name, types);
    return hasUsers || isLookedUp || (!!this.fresh && this.mayBeWantedByNewBean(types));
  }

  /** Plans for the set-up code that asks the context for all beans of one of the types. Gives whether there is any. */
  private async repeatLookups(name: string, types: string[]): Promise<boolean> {
    const entries = collectingCode(this.project, types);
    for (const entry of entries) {
      for (const user of this.live.beansRunning(entry).filter((bean) => bean.name !== name)) {
        this.plan.order.push([user.name, name]);
        if (user.method || !this.plan.reinjections.get(user.name)?.reinit) await this.runAgain(user, entry);
      }
    }
    return entries.length > 0;
  }

  private mayBeWantedByNewBean(types: string[]): boolean {
    const own = types.map(internalName).filter((type) => this.project.declared(type));
    return own.some((type) => this.project.declaring(type).some((user) => !own.includes(user)));
  }
}
