// The plan for the beans of one save. planner.ts makes it, and apply.ts carries it out.
import type { Problem } from '../../../diagnostics/diagnostic';
import { dependenciesFirst } from '../../lists';
import type { Place } from '../../result';
import type { Reinjection } from './reinjection-plan';
/** A `redefined` bean keeps its object under a new definition. A `changed` bean keeps its object with new contents. */
export type BeanAction = 'added' | 'removed' | 'recreated' | 'redefined' | 'changed';

export class BeanPlan {
  constructor(
    readonly actions = new Map<string, BeanAction>(),
    readonly reinjections = new Map<string, Reinjection>(),
    /** The types of each bean that has an action. */
    readonly types = new Map<string, string[]>(),
    readonly warnings: [Place, Problem][] = [],
    /** In each pair, the second bean has to be up to date before the first. */
    readonly order: [user: string, used: string][] = [],
  ) {}

  copy(): BeanPlan {
    const { actions, reinjections, types, warnings, order } = this;
    return new BeanPlan(new Map(actions), new Map(reinjections), new Map(types), [...warnings], [...order]);
  }

  /** Each bean comes after the beans that it depends on. */
  orderedReinjections(): [string, Reinjection][] {
    const usedBy = (name: string): string[] => this.order.flatMap(([user, used]) => (user === name ? used : []));
    return dependenciesFirst([...this.reinjections.keys()], usedBy).flatMap((name) => {
      const reinjection = this.reinjections.get(name);
      return reinjection ? [[name, reinjection]] : [];
    });
  }

  having(...actions: BeanAction[]): string[] {
    return [...this.actions].flatMap(([name, action]) => (actions.includes(action) ? name : []));
  }

  typesOf(name: string): string[] {
    return this.types.get(name) ?? [];
  }

  /** Whether a bean with this role is added, removed, recreated or redefined. */
  replacesAny(hasRole: (types: string[]) => boolean): boolean {
    return this.having('added', 'removed', 'recreated', 'redefined').some((name) => hasRole(this.typesOf(name)));
  }
}
