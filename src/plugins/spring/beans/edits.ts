// Finds the beans that edited classes affect through their definitions, their declarations, or code that has run.
import { entriesOf } from '../../../analysis/call-graph';
import { supertypes } from '../../../analysis/resolution';
import type { Project, Routine } from '../../../analysis/snapshot';
import { Access, type ClassModel, has, isConstructor, isVirtual, type Member } from '../../../classfile/model';
import { binaryName } from '../../../classfile/names';
import { readClass } from '../../../classfile/read-class';
import { withKey } from '../../../graft/class-state';
import { isCached, libraryParents } from '../../../stale/conventions';
import type { Outdated } from '../../../stale/inputs';
import { annotationsOf, type ClassChange, isAnnotated } from '../../changes';
import { annotationsNamed, type Part, type Place } from '../../result';
import * as say from '../messages';
import { editedGuards } from '../web/guards';
import type { Catalogue } from './catalogue';
import type { DefinitionChanges } from './definition-scan';
import type { BeanAction } from './plan';
import { Blocked, type Planner } from './planner';
import * as role from './roles';
import { fieldsIn, fieldsUsedBy, INJECTED, isBeanMethod, isInit, isSetUpEntry, parametersOf } from './set-up-code';

const STARTED = /(Application(Ready|Started)|ContextRefreshed|WebServerInitialized)Event/;
/** A refresh puts these annotations into effect on any bean. */
const HANDLED =
  /^org\/springframework\/(web\/bind|beans\/factory|stereotype|context\/(annotation\/(?!Enable)|event)|cloud\/context\/config\/annotation|core\/annotation|transaction\/(annotation\/Transactional|event)|cache\/annotation\/Cach|scheduling\/annotation\/(Async|Schedule)|security\/(access|core\/annotation)|validation|format|retry\/annotation\/(?!Enable)|resilience\/annotation\/(?!Enable)|boot\/(autoconfigure\/condition|context\/properties|convert))|^(jakarta|javax)\/(annotation|inject|transaction)\/|\/PersistenceContext$|^org\/aspectj\/|^io\/(micrometer|github\/resilience4j)\//;

const SPRING_DATA = /^org\/springframework\/data\//;

const changedTexts = ({ before, after, members, oldMembers }: ClassChange): string =>
  [
    ...members.map((member) => annotationsOf(after, member)),
    ...oldMembers.map((member) => annotationsOf(before, member)),
  ].join();

/** Whether a fresh start might define other beans because of the change. */
export function mayRedefine(change: ClassChange): boolean {
  const { before, after, reannotated, retyped } = change;
  const own = after ?? before;
  const isScanned =
    !!own &&
    (!!annotationsOf(own) || (has(own, Access.Interface) && !has(own, Access.Annotation)) || own.name.endsWith('Impl'));
  const isEntityOnly = annotationsOf(own)
    .split('@L')
    .every(
      (annotation) => !annotation || /^(\w+\/persistence|com\/fasterxml|io\/swagger|java\/lang)\//.test(annotation),
    );
  const isCandidate =
    before && after ? reannotated || retyped.length > 0 : isScanned && (!annotationsOf(own) || !isEntityOnly);
  return isCandidate || isAnnotated(changedTexts(change), 'Bean');
}

/** Plans for the definitions that differ, and gives the names of those that can be applied. */
export async function planDefinitions(
  planner: Planner,
  { added, removed, changed, listing }: Omit<DefinitionChanges, 'factory'>,
  changes: ClassChange[],
  fallback: Place,
): Promise<string[]> {
  const { project, live, fresh = live } = planner;
  const changeOf = (name: string): ClassChange | undefined =>
    changes.find((change) => change.name === (fresh.beans.has(name) ? fresh : live).definingClassOf(name));
  // A definition's text shows neither parameters nor qualifiers.
  const edited = [...fresh.beans.values()].filter(({ name, method }) => {
    const change = live.beans.has(name) && !changed.includes(name) ? changeOf(name) : undefined;
    return method ? change?.members.some((member) => member.name === method) : change?.reannotated && change.before;
  });
  const isSameObject = (name: string): boolean =>
    [live, fresh].every((catalogue) => catalogue.isComponent(name) && catalogue.beans.get(name)?.isSingleton) &&
    live.beans.get(name)?.className === fresh.beans.get(name)?.className;
  const assigning =
    (action: BeanAction) =>
    (name: string): [string, BeanAction] => [name, action === 'recreated' && isSameObject(name) ? 'redefined' : action];
  const actions = [
    ...removed.map(assigning('removed')),
    ...[...changed, ...edited.map(({ name }) => name)].map(assigning('recreated')),
    ...added.map(assigning('added')),
  ];
  const placeOf = (name: string): Place | undefined => {
    const change = changeOf(name);
    const member = change?.members.find((member) => member.name === fresh.beans.get(name)?.method);
    return change && { className: change.name, member };
  };
  const placed = actions.flatMap(([name]) => placeOf(name) ?? []);
  const first = placed.find((place) => 'member' in place && place.member) ?? placed[0] ?? fallback;
  planner.placeOf = placeOf;
  const blocked = await planner.part(first, () => planner.edit(actions));
  if (blocked) {
    planner.warn(blocked.problem, placeOf(blocked.bean) ?? first);
    // The project's components can still go in, each by itself.
    for (const entry of actions.filter(([name]) => [live, fresh].some((catalogue) => catalogue.isComponent(name))))
      await planner.partOrWarn(placeOf(entry[0]) ?? first, () => planner.edit([entry]));
    // A guard is never left out in silence: it goes in by itself, or has a warning of its own.
    const guards = changes.flatMap((change) => editedGuards(project, change));
    const isGuard = ([name]: [string, BeanAction]): boolean =>
      guards.some(
        ({ className, member }) =>
          className === changeOf(name)?.name &&
          member?.name === (fresh.beans.get(name) ?? live.beans.get(name))?.method,
      );
    const [method] = guards.filter(({ member }) => member);
    if (method) await planner.partOrWarn(method, () => planner.edit(actions.filter(isGuard)));
    for (const guard of guards.filter(({ enables }) => enables))
      planner.warn(blocked.problem, { className: guard.className });
  }
  return actions
    .map(([name]) => name)
    .filter((name) => planner.plan.actions.has(name) && (listing.has(name) || live.beans.has(name)));
}

function fieldsOfOld({ oldBytes }: ClassChange, method: Member): string[] {
  const old = oldBytes && readClass(oldBytes);
  return old ? fieldsIn([old], withKey(old.methods, method)?.code?.instructions ?? []) : [];
}

/** The binary names of the project's types among these and above them. */
function ownTypesAbove({ project, oldClasses }: Catalogue, names: string[]): string[] {
  const view = (name: string): ClassModel | undefined => project.declared(name) ?? oldClasses.get(name);
  return names.flatMap((name) => [...supertypes(view, name)].filter(view)).map(binaryName);
}

/** Plans for a class whose members or annotations differ, and gives the class's beans. */
export async function planDeclarations(planner: Planner, change: ClassChange): Promise<string[]> {
  const { name: className, before, after, members } = change;
  const { live } = planner;
  const beans = before
    ? (await live.factory.namesOfType(binaryName(className))).filter((name) => live.beans.has(name))
    : [];
  const isNew = (member: Member): boolean =>
    members.some((candidate) => candidate.name === member.name && candidate.descriptor === member.descriptor);
  const constructor = members.find(isConstructor);
  const init = after?.methods.find((method) => members.includes(method) && isInit({ owner: after, method }));
  const oldInit = before?.methods.find(
    (method) => change.oldMembers.includes(method) && isInit({ owner: before, method }),
  );
  const oldParameters = new Set(
    before?.methods
      .filter(isConstructor)
      .flatMap((method) => parametersOf(before, method).map(({ type, annotations }) => type + annotations)),
  );
  const isNewField = after?.fields.some((field) => !withKey(before?.fields ?? [], field));
  for (const name of after ? beans : []) {
    const types = await live.factory.typesOf(name);
    await planner.partOrWarn({ className, member: init ?? constructor ?? members[0] }, async () => {
      if (role.isRepository(types)) return planner.follow(name, 'recreated');
      if (live.beans.get(name)?.method) {
        if (init ?? isAnnotated(changedTexts(change), INJECTED)) await planner.follow(name, 'recreated');
        return;
      }
      if (!live.isComponent(name) || !live.beans.get(name)?.isSingleton) return;
      const cause = (init ?? oldInit) && {
        fields: oldInit ? fieldsOfOld(change, oldInit) : [],
        inConstructor: false,
      };
      await planner.reinject(
        name,
        (type, annotations, member) =>
          isNew(member) &&
          (!isConstructor(member) || !oldParameters.has(type + annotations) || (!!isNewField && !annotations)),
        cause,
      );
      if (live.roleAnnotationsOf(name).length > 0 && !planner.plan.actions.has(name))
        await planner.edit([[name, 'redefined']]);
    });
  }
  const retyped = ownTypesAbove(live, change.retyped);
  for (const name of retyped.length > 0 ? beans : [])
    await planner.partOrWarn({ className }, () => planner.retype(name, retyped));
  const listener = members.find(
    (member) =>
      isAnnotated(annotationsOf(after, member), 'EventListener') &&
      STARTED.test(member.descriptor + annotationsOf(after, member)),
  );
  if (listener ?? (!before && STARTED.test(after?.signature ?? '')))
    planner.warn(say.startIsOver(className), { className, member: listener });
  return beans;
}

export const redeclaredCachedMethods = (project: Project, { before, after, oldMembers }: ClassChange): Routine[] =>
  before && after
    ? before.methods
        .filter((method) => oldMembers.includes(method) && isCached(project, { owner: before, method }))
        .map((method) => ({ owner: after, method }))
    : [];

/** The annotations of an edited class that the refresh puts into effect. */
export function handledIn(project: Project, change: ClassChange, kind: 'bean' | 'repository' | 'scanned'): Part[] {
  const { name: className, before, after } = change;
  const typesIn = (text: string): string[] => [...text.matchAll(/@L([^;]+);/g)].map(([, type = '']) => type);
  const [then, now] = [typesIn(annotationsOf(before)), typesIn(annotationsOf(after))];
  // The beans that an `@Enable…` imports come and go. A change of its attributes does not reach the beans that stay.
  const importing = [...then, ...now].filter(
    (type) => type.endsWith('Scan') || (/\/Enable\w+$/.test(type) && then.includes(type) !== now.includes(type)),
  );
  // An annotation of the project's own works through the annotations that it carries, or through a pointcut.
  const composed = [...then, ...now, ...typesIn(changedTexts(change))].filter((type) => {
    const own = kind === 'bean' ? project.type(type) : undefined;
    const carried = typesIn(annotationsOf(own)).filter((annotation) => !annotation.startsWith('java/lang/'));
    return (
      own &&
      carried.every((annotation) => HANDLED.test(annotation)) &&
      (carried.length > 0 || project.withText('@annotation(').length > 0)
    );
  });
  const parts = [HANDLED, annotationsNamed([...importing, ...composed])].map((names): Part => ({
    kind: 'annotations',
    className,
    names,
  }));
  if (kind !== 'repository') return parts;
  return [...parts, { kind: 'annotations', className, names: SPRING_DATA }, { kind: 'proxies', className }];
}

export const changesSchedule = (change: ClassChange): boolean =>
  isAnnotated(changedTexts(change), 'Scheduled|Schedules');

/** Whether a library calls the method while it sets itself up, and so again when its beans are recreated. */
const configures = (project: Project, { owner, method }: Routine): boolean =>
  isVirtual(method) &&
  !has(method, Access.Synthetic) &&
  libraryParents(project.declared, owner.name).some((name) =>
    /(Configurer|Customizer|ConfigurationSupport)$/.test(name),
  );

/** Plans to run outdated code again, if it has only set up beans. On false, the `ran-once` warning stands. */
export async function planOutdated(planner: Planner, code: Outdated): Promise<boolean> {
  const { project, live } = planner;
  if (!['container', 'constructor', 'seenAtStart', 'setUp'].includes(code.reason)) return false;
  const isEntry = (routine: Routine): boolean =>
    isBeanMethod(routine) ||
    ((isSetUpEntry(routine) || configures(project, routine)) && live.beansRunning(routine).length > 0);
  const isStartListener =
    isAnnotated(annotationsOf(code.owner, code.method), '\\w*Listener') ||
    /^(run|onApplicationEvent|start)$/.test(code.method.name);
  const entries = isStartListener && !isEntry(code) ? undefined : entriesOf(project, code, isEntry);
  // The objects of a prototype cannot be found.
  const isOfPrototype = (entry: Routine): boolean =>
    !isBeanMethod(entry) && live.beansRunning(entry).some((bean) => !bean.isSingleton);
  if (!entries || entries.some(isOfPrototype)) return false;
  const blocked = await planner.part({ className: code.owner.name, member: code.method }, async () => {
    for (const entry of entries) {
      const names = live.beansRunning(entry).map(({ name }) => name);
      if (isBeanMethod(entry)) {
        // Recreating a runner does not run it.
        for (const name of names)
          if (role.isRunner(await live.factory.typesOf(name))) throw new Blocked(say.startIsOver(name), name);
        await planner.edit(names.map((name) => [name, 'recreated']));
      } else if (isSetUpEntry(entry)) {
        const isEdited = entry.method === code.method;
        const fields = isEdited ? code.fields.flatMap((field) => field ?? []) : fieldsUsedBy(project, entry);
        const inConstructor = isConstructor(entry.method) && !isEdited;
        for (const name of names) await planner.reinject(name, () => false, { fields, inConstructor });
      } else await planner.edit(names.map((name) => [name, 'changed']));
    }
  });
  return !blocked;
}
