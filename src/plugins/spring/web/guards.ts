// Finds the guards in an edit: code that decides who may make a request. While an edited guard is not in effect, its
// requests are refused. No I/O.
import { entriesOf } from '../../../analysis/call-graph';
import { supertypes } from '../../../analysis/resolution';
import type { Project, Routine } from '../../../analysis/snapshot';
import { annotationsIn } from '../../../classfile/annotations';
import { type ClassModel, type Instruction, isConstructor, isVirtual, type Member } from '../../../classfile/model';
import { classOf, returnType } from '../../../classfile/names';
import { isMarker, Op, opOf } from '../../../classfile/opcodes';
import { withKey } from '../../../graft/class-state';
import type { ClassChange } from '../../changes';
import type { Change } from '../../plugin';
import type { Paths, Place } from '../../result';
import {
  instructionsOf,
  isBeanMethod,
  isInit,
  isText,
  reachableCode,
  routinesOf,
  withSuperclasses,
} from '../beans/set-up-code';
import { ALL_PATHS, pathsOfChains, pathsOfMethods, returnsChain } from './protected-paths';

/** Spring Security's types for access rules. The types for users and passwords leave no code unprotected. */
const RULE = /^org\/springframework\/security\/(web|config|authorization|access)\//;
/** Filters and interceptors, which are guards if their code can turn a request away. */
const CHECKPOINT =
  /^((jakarta|javax)\/servlet|org\/springframework)\/(.*\/)?(\w*Filter(Bean|Function|RegistrationBean)?|\w*(Handler|Mapped)Interceptor)$/;
const CONFIGURER = /\/WebMvcConfigur(er|ationSupport)$/;
const TURNS_AWAY = /^(sendError|sendRedirect|set(Raw)?Status(Code)?|setComplete)$/;
const METHOD_RULE = /^(org\/springframework\/security\/access|(jakarta|javax)\/annotation\/security)\/(?!PermitAll)/;
const ENABLES_SECURITY = /^org\/springframework\/security\/config\//;

const ICONST_1 = Op.iconst_0 + 1;

export interface GuardPlace {
  className: string;
  /** Undefined if the class as a whole is the guard. */
  member?: Member;
  /** The class has gained an annotation that imports guards, such as `@EnableMethodSecurity`. */
  enables?: boolean;
}

function isRefusal(step: Instruction): boolean {
  if (step.kind === 'type')
    return step.op === Op.new && /(Denied|Auth|Security|Status|Forbidden)\w*Exception$/.test(step.name);
  return (
    step.kind === 'member' &&
    (TURNS_AWAY.test(step.ref.name) || /^org\/springframework\/security\//.test(step.ref.owner))
  );
}

/** An interceptor refuses by its result. */
function mayReturnFalse({ method }: Routine): boolean {
  const steps = method.name === 'preHandle' ? (method.code?.instructions.filter((step) => !isMarker(step)) ?? []) : [];
  const isTrue = (step: Instruction | undefined): boolean => !!step && opOf(step) === ICONST_1;
  return steps.some((step, at) => opOf(step) === Op.ireturn && !isTrue(steps[at - 1]));
}

const canRefuse = (routines: Routine[]): boolean =>
  routines.some(mayReturnFalse) || instructionsOf(routines).some(isRefusal);

/** Whether the objects of a class, the project's or a library's, are guards. */
function isGuardType(project: Project, name: string): boolean {
  const parents = [...supertypes(project.declared, name)];
  if (parents.some((parent) => RULE.test(parent))) return true;
  return (
    parents.some((parent) => CHECKPOINT.test(parent)) &&
    canRefuse(reachableCode(project, routinesOf(withSuperclasses(project, name)), true))
  );
}

/** Whether the method makes a guard as a bean, or registers one. */
function setsGuardUp(project: Project, routine: Routine): boolean {
  const { owner, method } = routine;
  if (!isBeanMethod(routine) && method.name !== 'addInterceptors') return false;
  const result = classOf(returnType(method.descriptor));
  if (isGuardType(project, result)) return true;
  if (isBeanMethod(routine) && !CHECKPOINT.test(result) && !CONFIGURER.test(result)) return false;
  const code = reachableCode(project, [routine], true);
  const texts = instructionsOf(code).map((step) => {
    if (step.kind === 'member') return `L${step.ref.owner};${step.ref.descriptor}`;
    return step.kind === 'type' ? `L${step.name};` : '';
  });
  const named = [...`${method.descriptor}${texts.join('')}`.matchAll(/L([^;]+);/g)].map(([, name = '']) => name);
  const isGuard = (name: string): boolean =>
    isGuardType(project, name) ||
    // The guard may be registered by an anonymous configurer.
    (name.startsWith(`${owner.name}$`) &&
      routinesOf(withSuperclasses(project, name)).some(
        (inner) => inner.method.name === 'addInterceptors' && inner.method !== method && setsGuardUp(project, inner),
      ));
  return canRefuse(code) || [...new Set(named)].some(isGuard);
}

/** The paths that the guard protects. Only a security chain shows which they are. */
export const pathsOfGuard = (project: Project, { member }: GuardPlace): Paths[] =>
  member && returnsChain(member) ? pathsOfChains(project) : [ALL_PATHS];

/** The class itself if it is a guard, and its methods that set a guard up. */
function guardsIn(project: Project, type: ClassModel): GuardPlace[] {
  const methods = routinesOf([type]).filter((routine) => setsGuardUp(project, routine));
  return [
    ...(isGuardType(project, type.name) ? [{ className: type.name }] : []),
    ...methods.map(({ method }) => ({ className: type.name, member: method })),
  ];
}

export const hasGuards = (project: Project, type: ClassModel): boolean => guardsIn(project, type).length > 0;

/** The guards that are built with the results of this code. */
export function guardsMadeOf(project: Project, routine: Routine): GuardPlace[] {
  const isConstruction = (entry: Routine): boolean => isConstructor(entry.method) || isInit(entry);
  const isEntry = (entry: Routine): boolean =>
    isBeanMethod(entry) || entry.method.name === 'addInterceptors' || isConstruction(entry);
  return (entriesOf(project, routine, isEntry) ?? [routine]).flatMap((entry) => {
    if (isConstruction(entry)) return guardsIn(project, entry.owner);
    return setsGuardUp(project, entry) ? { className: entry.owner.name, member: entry.method } : [];
  });
}

/** The matching annotations, with their values. An annotation of the project's counts if it carries a matching one. */
function annotationsMatching(
  project: Project,
  pattern: RegExp,
  type: ClassModel | undefined,
  member?: Member,
): string[] {
  const on = (owner: ClassModel | undefined, part?: Member): string[] =>
    owner ? annotationsIn(owner, (part ?? owner).attributes).map((text) => text.replace(/^.*?@L/, '')) : [];
  const carriedBy = (text: string): string[] => on(project.declared(text.replace(/;.*/s, '')));
  return on(type, member).filter((text) => [text, ...carriedBy(text)].some((name) => pattern.test(name)));
}

function gainsAnnotation(project: Project, pattern: RegExp, { before, after }: ClassChange, member?: Member): boolean {
  const old = member && withKey(before?.methods ?? [], member);
  const had = member && !old ? [] : annotationsMatching(project, pattern, before, old);
  return annotationsMatching(project, pattern, after, member).some((text) => !had.includes(text));
}

/**
 * The guard beans that an edit adds or redeclares, and the chains that it removes, since a stricter one may take over.
 */
export function editedGuards(project: Project, change: ClassChange): GuardPlace[] {
  const { name: className, before, after, members, oldMembers, reannotated, retyped } = change;
  const isWired = [...members, ...oldMembers].some((member) => !!member.annotated || isConstructor(member));
  const isGuard = !!after && (reannotated || retyped.length > 0 || isWired) && isGuardType(project, className);
  const methodsOf = (owner: ClassModel | undefined, changed: Member[]): Member[] =>
    routinesOf(owner ? [owner] : [])
      .filter((routine) => (reannotated || changed.includes(routine.method)) && setsGuardUp(project, routine))
      .map(({ method }) => method);
  return [
    ...(isGuard ? [{ className }] : []),
    ...(gainsAnnotation(project, ENABLES_SECURITY, change) ? [{ className, enables: true }] : []),
    ...[...methodsOf(after, members), ...methodsOf(before, oldMembers).filter(returnsChain)].map((member) => ({
      className,
      member,
    })),
  ];
}

/** The paths that the edited guard at this place protects, if there is one. */
export function pathsOfEditedGuard({ project, classes }: Change, place: Place): Paths[] {
  if ('path' in place) return [];
  return classes
    .filter(({ name }) => name === place.className)
    .flatMap((change) => editedGuards(project, change))
    .filter(({ member }) => member?.name === place.member?.name)
    .flatMap((guard) => pathsOfGuard(project, guard));
}

/** The methods that have gained or changed a rule. A class that is new needs no protection until it is a bean. */
function newlyRuled(project: Project, change: ClassChange): Routine[] {
  const owner = change.before && project.type(change.name);
  if (!owner) return [];
  const isRuled = (member?: Member): boolean => gainsAnnotation(project, METHOD_RULE, change, member);
  const members = change.members.filter(isRuled);
  const hasClassRule = isRuled();
  return routinesOf([owner]).filter(({ method }) => (hasClassRule ? isVirtual(method) : withKey(members, method)));
}

/** The guards that are built with a property's value. */
function guardsReading(project: Project, key: string): GuardPlace[] {
  const names = (type: ClassModel, member: Member): boolean =>
    annotationsIn(type, member.attributes).join().includes(key);
  return project.withText(key).flatMap((type) => [
    ...(type.fields.some((field) => names(type, field)) ? guardsIn(project, type) : []),
    ...routinesOf([type])
      .filter((routine) => names(type, routine.method) || instructionsOf([routine]).some((step) => isText(step, key)))
      .flatMap((routine) => guardsMadeOf(project, routine)),
  ]);
}

/** The paths that the guards changed by a save would protect. `keys` are the save's changed properties. */
export function pathsAtRisk({ project, classes, outdated }: Change, keys: string[]): Paths[] {
  const guards = [
    ...classes.flatMap((change) => editedGuards(project, change)),
    ...outdated.flatMap((code) => guardsMadeOf(project, code)),
    ...keys.flatMap((key) => guardsReading(project, key)),
  ];
  const methods = classes.flatMap((change) => newlyRuled(project, change));
  return [
    ...guards.flatMap((guard) => pathsOfGuard(project, guard)),
    ...pathsOfMethods(project, methods, (className) => classes.find(({ name }) => name === className)?.before),
  ];
}
