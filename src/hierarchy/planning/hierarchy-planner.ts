// The part of one planning attempt that deals with headers. plan/planner.ts calls the methods in the order given here.
import type { View } from '../../analysis/resolution';
import type { ClassModel } from '../../classfile/model';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import type { ClassState } from '../../graft/class-state';
import type { Layout } from '../../graft/layout';
import { unique } from '../../graft/program';
import type { Inputs, PlanContext } from '../../plan/inputs';
import { classesOf, type NestClass } from '../../plan/nest-class';
import type { OutsideClasses } from '../../plan/outside-classes';
import { concreteSubclassOf } from '../rewriting/inserted-classes';
import { addAccessors, linkInaccessible } from '../rewriting/made-public';
import { type Attempt, type HierarchyDifference, hierarchyDifference } from './difference';
import { sharedClassRefusals } from './enum-bodies';
import { accessRefusals, creationRefusals, kindAndSuperclassRefusals, supertypeRefusals } from './headers';
import { insertedClassRefusals } from './inserted-classes';
import { arrayFindings, interfaceRefusals, useRefusals } from './interfaces';
import { patchLibraries, patchProxies } from './library-patches';
import { loadedClassWarnings, newClassWarnings } from './warnings';

export class HierarchyPlanner {
  private constructor(
    readonly difference: HierarchyDifference,
    private readonly agents: Map<string, string[]>,
  ) {}

  /** Compares the hierarchies, and adds a concrete subclass to the nest of each emulated class that needs one. */
  static async compare(
    inputs: Inputs,
    nests: { classes: NestClass[] }[],
    source: View,
    attempt: Attempt,
  ): Promise<HierarchyPlanner> {
    const all = classesOf(nests);
    const agents = new Map<string, string[]>();
    for (const { before, source: type } of all) {
      for (const name of before?.bodies.interfaces ?? []) {
        if (type.interfaces.includes(name) || !(await inputs.jvm.isAgentInterface(name))) continue;
        agents.set(type.name, [...(agents.get(type.name) ?? []), name]);
      }
    }
    const difference = hierarchyDifference(inputs, all, source, agents, attempt);
    for (const { classes } of nests) {
      const emulated = classes.map((nested) => nested.source).filter(({ name }) => difference.concrete.includes(name));
      for (const subclass of emulated.map(concreteSubclassOf))
        classes.push({ source: subclass, before: inputs.jvm.classState(subclass.name), onDisk: false });
    }
    return new HierarchyPlanner(difference, agents);
  }

  /** Checks a class's header before it is laid out. `before` is undefined for a class that is about to be defined. */
  checkHeader(context: PlanContext, { before, source }: NestClass): Finding[] {
    if (!before) return supertypeRefusals(context.program, source);
    return Object.hasOwn(this.difference.emulated.replacements, source.name)
      ? []
      : kindAndSuperclassRefusals(context, before, source);
  }

  /** Notes in a new layout how its header differs from the source's, and checks that this can be emulated. */
  layOut(context: PlanContext, layout: Layout): Finding[] {
    const { classState } = layout;
    const { name } = classState;
    const { ofClass, own, emulated } = this.difference;
    classState.differingTypes = ofClass.get(name) ?? [];
    classState.patches = unique([
      ...classState.patches,
      ...classState.differingTypes.filter((type) => !own.includes(type)),
    ]);
    classState.agentInterfaces = this.agents.get(name) ?? [];
    classState.replacement = Object.hasOwn(emulated.replacements, name) ? emulated.replacements[name] : undefined;
    if (emulated.madePublic.includes(name)) addAccessors(layout);
    return interfaceRefusals({ ...context, difference: this.difference }, classState);
  }

  /** Checks what concerns several classes, once all are laid out. */
  async checkAll(context: PlanContext, sources: ClassModel[]): Promise<Finding[]> {
    const { concrete } = this.difference;
    const impossible = concrete.length > 0 && !(await context.jvm.canRedefineObject()) ? concrete : [];
    return [
      ...sources.flatMap((source) => creationRefusals(context.program, source)),
      ...sharedClassRefusals(context, sources),
      ...impossible.map((name) => say.insertedClassCannot(name, name, 'have objects of its own')),
    ];
  }

  /** Patches the JDK, libraries and existing proxies. That may load classes, so a rejected edit must skip it. */
  async patchOutside(context: PlanContext, outside: OutsideClasses): Promise<Finding[]> {
    const { newPatches, fresh } = this.difference;
    return [...(await patchLibraries(context, outside, newPatches)), ...(await patchProxies(context, outside, fresh))];
  }

  /** Finishes linking a class. `isRewritten` tells whether that changed its code. */
  link({ program }: PlanContext, classState: ClassState): { isRewritten: boolean; findings: Finding[] } {
    return { isRewritten: linkInaccessible(program, classState), findings: accessRefusals(program, classState) };
  }

  /** Checks how a class's code and members use the emulated types. */
  checkUses(planContext: PlanContext, layout: Layout, isLoaded: boolean): Finding[] {
    const context = { ...planContext, difference: this.difference };
    return [
      ...useRefusals(context, layout, isLoaded),
      ...arrayFindings(context, layout, isLoaded),
      ...insertedClassRefusals(context, layout.classState.source),
    ];
  }

  /** Warns of whatever will go on seeing the class's loaded header. */
  warnings(planContext: PlanContext, outside: OutsideClasses, layout: Layout, isLoaded: boolean): Finding[] {
    const context = { ...planContext, difference: this.difference };
    return isLoaded ? loadedClassWarnings(context, outside, layout) : newClassWarnings(context, layout.classState);
  }
}
