// Which beans the edit of some classes has changed: by their definitions, their declarations, or code that has run.
import { supertypes } from '../../../analysis/resolution';
import type { Project, Routine } from '../../../analysis/snapshot';
import { Access, type ClassModel, has, isConstructor, isVirtual, type Member } from '../../../classfile/model';
import { binaryName } from '../../../classfile/names';
import { readClass } from '../../../classfile/read-class';
import * as say from '../../../diagnostics/catalogue';
import { withKey } from '../../../graft/class-state';
import { entriesOf } from '../../../analysis/call-graph';
import { isCached, libraryParents } from '../../../stale/conventions';
import type { Outdated } from '../../../stale/inputs';
import { annotationsOf, type ClassChange, isAnnotated } from '../../changes';
import type { Place } from '../../result';
import { evictResults } from '../caches';
import type { Context } from '../context';
import { editedGuards } from '../web/guards';
import type { Redefinition } from './definitions';
import type { Fate, Planner } from './plan';
import * as role from './roles';
import { fieldsIn, INJECTED, isBeanMethod, isInit, lineageOf, parametersOf } from './set-up-code';

const STARTED = /(Application(Ready|Started)|ContextRefreshed|WebServerInitialized)Event/;
/** The container acts on these whenever it is told of the class. */
const TAKEN =
  /^org\/springframework\/(web\/bind|beans\/factory|stereotype|context\/(annotation\/(?!Enable)|event)|cloud\/context\/config\/annotation|core\/annotation|transaction\/(annotation\/Transactional|event)|cache\/annotation\/Cach|scheduling\/annotation\/(Async|Schedule)|security\/(access|core\/annotation)|validation|format|retry\/annotation\/(?!Enable)|resilience\/annotation\/(?!Enable)|boot\/(autoconfigure\/condition|context\/properties|convert))|^(jakarta|javax)\/(annotation|inject|transaction)\/|\/PersistenceContext$|^org\/aspectj\/|^io\/(micrometer|github\/resilience4j)\//;

const changedTexts = ({ before, after, members, oldMembers }: ClassChange): string =>
  [
    ...members.map((member) => annotationsOf(after, member)),
    ...oldMembers.map((member) => annotationsOf(before, member)),
  ].join();

/** Whether a fresh start might define other beans for it. */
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

/** Plans for the definitions that differ, and gives those that are to go in. */
export async function planDefinitions(
  { project }: Context,
  planner: Planner,
  redefinition: Redefinition,
  changes: ClassChange[],
  fallback: Place,
): Promise<string[]> {
  const { live, fresh = live } = planner;
  const { added, removed, changed, listing } = redefinition;
  const changeOf = (name: string): ClassChange | undefined => {
    const catalogue = fresh.beans.has(name) ? fresh : live;
    const bean = catalogue.beans.get(name);
    return bean && changes.find((change) => change.name === catalogue.makerOf(bean));
  };
  // A definition's text shows neither parameters nor qualifiers.
  const edited = [...fresh.beans.values()].filter(({ name, method }) => {
    const change = live.beans.has(name) && !changed.includes(name) ? changeOf(name) : undefined;
    return method ? change?.members.some((member) => member.name === method) : change?.reannotated && change.before;
  });
  const isSameObject = (name: string): boolean =>
    [live, fresh].every((catalogue) => catalogue.isComponent(name) && catalogue.beans.get(name)?.isSingleton) &&
    live.beans.get(name)?.className === fresh.beans.get(name)?.className;
  const fates = [
    ...removed.map((name): [string, Fate] => [name, 'removed']),
    ...[...changed, ...edited.map(({ name }) => name)].map((name): [string, Fate] => [
      name,
      isSameObject(name) ? 'redefined' : 'remade',
    ]),
    ...added.map((name): [string, Fate] => [name, 'added']),
  ];
  const placeOf = (name: string): Place | undefined => {
    const change = changeOf(name);
    const member = change?.members.find((member) => member.name === fresh.beans.get(name)?.method);
    return change && { className: change.name, member };
  };
  const placed = fates.flatMap(([name]) => placeOf(name) ?? []);
  const first = placed.find((place) => 'member' in place && place.member) ?? placed[0] ?? fallback;
  planner.placeOf = placeOf;
  const problem = await planner.part(first, () => planner.edit(fates));
  if (problem) {
    planner.steps.warnings.push([placeOf(/`([^`]*)`/.exec(problem.message)?.[1] ?? '') ?? first, problem]);
    // The project's components need not wait for it.
    for (const entry of fates.filter(([name]) => [live, fresh].some((catalogue) => catalogue.isComponent(name))))
      await planner.partOrWarn(placeOf(entry[0]) ?? first, () => planner.edit([entry]));
    // A guard is never left out in silence: it goes in by itself, or has a warning of its own.
    const guards = changes.flatMap((change) => editedGuards(project, change));
    const isGuard = ([name]: [string, Fate]): boolean =>
      guards.some(
        ({ className, member }) =>
          className === changeOf(name)?.name &&
          member?.name === (fresh.beans.get(name) ?? live.beans.get(name))?.method,
      );
    const [method] = guards.filter(({ member }) => member);
    if (method) await planner.partOrWarn(method, () => planner.edit(fates.filter(isGuard)));
    for (const guard of guards.filter(({ enables }) => enables))
      planner.steps.warnings.push([{ className: guard.className }, problem]);
  }
  return fates
    .map(([name]) => name)
    .filter((name) => planner.steps.fates.has(name) && (listing.has(name) || live.beans.has(name)));
}

function fieldsOfOld({ oldBytes }: ClassChange, method: Member): string[] {
  const old = oldBytes && readClass(oldBytes);
  return old ? fieldsIn([old], withKey(old.methods, method)?.code?.instructions ?? []) : [];
}

/** The binary names of the project's types among these and above them. */
function ownTypesAbove({ project, formerly }: Context, names: string[]): string[] {
  const view = (name: string): ClassModel | undefined => project.declared(name) ?? formerly.get(name);
  return names.flatMap((name) => [...supertypes(view, name)].filter(view)).map(binaryName);
}

/** Plans for a class whose members or annotations differ, and gives its beans. */
export async function planDeclarations(context: Context, planner: Planner, change: ClassChange): Promise<string[]> {
  const { name: className, before, after, members } = change;
  const { live, steps } = planner;
  const beans = before ? (await context.beansOf(className)).filter((name) => live.beans.has(name)) : [];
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
    const types = await live.typesOf(name);
    await planner.partOrWarn({ className, member: init ?? constructor ?? members[0] }, async () => {
      if (role.isRepository(types)) return planner.follow(name, 'remade');
      if (live.beans.get(name)?.method) {
        if (init ?? isAnnotated(changedTexts(change), INJECTED)) await planner.follow(name, 'remade');
        return;
      }
      if (!live.isComponent(name) || !live.beans.get(name)?.isSingleton) return;
      const cause = (init ?? oldInit) && {
        fields: oldInit ? fieldsOfOld(change, oldInit) : [],
        inConstructor: false,
      };
      await planner.refit(
        name,
        (type, annotations, member) =>
          isNew(member) &&
          (!isConstructor(member) || !oldParameters.has(type + annotations) || (!!isNewField && !annotations)),
        cause,
      );
      if (planner.marksOf(live, name).length > 0 && !steps.fates.has(name)) await planner.edit([[name, 'redefined']]);
    });
  }
  const retyped = ownTypesAbove(context, change.retyped);
  for (const name of retyped.length > 0 ? beans : [])
    await planner.partOrWarn({ className }, () => planner.retype(name, retyped));
  const listener = members.find(
    (member) =>
      isAnnotated(annotationsOf(after, member), 'EventListener') &&
      STARTED.test(member.descriptor + annotationsOf(after, member)),
  );
  if (listener ?? (!before && STARTED.test(after?.signature ?? '')))
    planner.steps.warnings.push([{ className, member: listener }, say.startIsOver(className)]);
  for (const method of before?.methods.filter(
    (method) => change.oldMembers.includes(method) && isCached(context.project, { owner: before, method: method }),
  ) ?? [])
    if (after) context.finish.push(() => evictResults(context, { owner: after, method }));
  return beans;
}

/** Says which of a class's annotations are in effect now. */
export function claimAnnotations(
  { verdict, project }: Context,
  change: ClassChange,
  kind: 'new bean' | 'bean' | 'repository' | 'surveyed',
): void {
  const { name, before, after } = change;
  if (kind === 'new bean') return verdict.read(name, /./);
  verdict.read(name, TAKEN);
  if (kind === 'repository') {
    verdict.read(name, /^org\/springframework\/data\//);
    verdict.proxied(name);
  }
  const typesIn = (text: string): string[] => [...text.matchAll(/@L([^;]+);/g)].map(([, type = '']) => type);
  const [then, now] = [typesIn(annotationsOf(before)), typesIn(annotationsOf(after))];
  const exactly = (type: string): RegExp => new RegExp(`^${type.replaceAll('$', '\\$')}$`);
  // What such an annotation imports has come or gone. Its attributes went into beans that stay.
  for (const type of [...then, ...now].filter(
    (annotation) =>
      /\/Enable\w+$|Scan$/.test(annotation) &&
      (then.includes(annotation) !== now.includes(annotation) || annotation.endsWith('Scan')),
  ))
    verdict.read(name, exactly(type));
  for (const type of [...then, ...now, ...typesIn(changedTexts(change))]) {
    const own = project.type(type);
    const carried = typesIn(annotationsOf(own)).filter((annotation) => !annotation.startsWith('java/lang/'));
    if (
      own &&
      kind === 'bean' &&
      carried.every((annotation) => TAKEN.test(annotation)) &&
      (carried.length > 0 || project.withText(`@annotation(`).length > 0)
    )
      verdict.read(name, exactly(type));
  }
}

export const changesSchedule = (change: ClassChange): boolean =>
  isAnnotated(changedTexts(change), 'Scheduled|Schedules');

/** A library calls these while it sets itself up, and again when that is repeated. */
const configures = (project: Project, { owner, method }: Routine): boolean =>
  isVirtual(method) &&
  !has(method, Access.Synthetic) &&
  libraryParents(project.declared, owner.name).some((name) =>
    /(Configurer|Customizer|ConfigurationSupport)$/.test(name),
  );

/** Plans to run outdated code again, if beans are all that it has served. */
export async function planOutdated(context: Context, planner: Planner, code: Outdated): Promise<void> {
  const { project, verdict } = context;
  const { live } = planner;
  if (code.reason === 'remembered' && annotationsOf(code.owner, code.method).includes('/cache/annotation/Cacheable;')) {
    context.finish.push(() => evictResults(context, code));
    return verdict.redid(code);
  }
  if (!['container', 'constructor', 'seenAtStart', 'setUp'].includes(code.reason)) return;
  const family = (name: string): string[] => [name, ...project.subtypes(name)];
  const all = [...live.beans.values()];
  const componentsOf = ({ owner }: Routine): string[] =>
    all.filter(({ method, className }) => !method && family(owner.name).includes(className)).map(({ name }) => name);
  const isEntry = (routine: Routine): boolean =>
    isBeanMethod(routine) ||
    ((isInit(routine) || isConstructor(routine.method) || configures(project, routine)) &&
      componentsOf(routine).length > 0);
  const isStartListener = (routine: Routine): boolean =>
    isAnnotated(annotationsOf(routine.owner, routine.method), '\\w*Listener') ||
    /^(run|onApplicationEvent|start)$/.test(routine.method.name);
  const entries = isStartListener(code) && !isEntry(code) ? undefined : entriesOf(project, code, isEntry);
  if (!entries) return;
  const isOwn = ({ method }: Routine): boolean => method === code.method;
  const isPrototype = (name: string): boolean => !live.beans.get(name)?.isSingleton;
  // The objects of a prototype are out of reach.
  if (entries.some((entry) => !isBeanMethod(entry) && componentsOf(entry).some(isPrototype))) return;
  const problem = await planner.part({ className: code.owner.name, member: code.method }, async () => {
    for (const entry of entries) {
      if (isBeanMethod(entry)) {
        const products = all.filter(
          (bean) => bean.method === entry.method.name && family(entry.owner.name).includes(live.makerOf(bean)),
        );
        // Making a runner again does not run it.
        for (const { name } of products)
          if (role.isRunner(await live.typesOf(name))) planner.block(say.startIsOver(name));
        await planner.edit(products.map(({ name }) => [name, 'remade']));
      } else if (isInit(entry) || isConstructor(entry.method)) {
        const fields = isOwn(entry)
          ? code.fields.flatMap((field) => field ?? [])
          : fieldsIn(lineageOf(project, entry.owner.name), entry.method.code?.instructions ?? []);
        for (const name of componentsOf(entry))
          await planner.refit(name, () => false, {
            fields,
            inConstructor: isConstructor(entry.method) && !isOwn(entry),
          });
      } else await planner.edit(componentsOf(entry).map((name) => [name, 'changed']));
    }
  });
  // Otherwise the warning that code ran once stands, on the line of the edit.
  if (!problem) verdict.redid(code);
}
