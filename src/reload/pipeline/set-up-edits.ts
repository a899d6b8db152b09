// Tells before a swap, from the class files alone, whether changed method bodies are likely to make a framework redo its set-up.
import type { Project, Routine } from '../../analysis/snapshot';
import { coarseFingerprint, fingerprint } from '../../classfile/fingerprint';
import { findMember, isConstructor, type Method } from '../../classfile/model';
import { returnType } from '../../classfile/names';
import { readOnDemand } from '../../classfile/read-class';
import type { Unit } from '../../compiler/unit';
import { hasGuards } from '../../plugins';
import { callersOf, type Site } from '../../analysis/call-graph';
import { isCalledByContainer, isInitMethod, isSetUpByName, isSetUpType } from '../../stale/conventions';
import { callsAtOnce } from '../../stale/set-up-callers';

/** Code with more callers than this is in general use. */
const MOST_ROUTINES = 100;

/** The methods of `old`, the unit that the program runs, whose code differs in `unit`. */
export function editedRoutines(old: Unit | undefined, unit: Unit): Routine[] {
  const comparable = old?.isOurs ? old.classes : old?.origin.compiled;
  const print = (method: Method): string =>
    comparable ? fingerprint(method) : coarseFingerprint(method.code?.instructions ?? []);
  return [...(comparable ?? old?.classes ?? [])].flatMap(([name, oldBytes]) => {
    const bytes = unit.classes.get(name);
    if (!bytes || bytes.equals(oldBytes)) return [];
    const [owner, { methods }] = [readOnDemand(oldBytes), readOnDemand(bytes)];
    return owner.methods.flatMap((method) => {
      const edited = findMember(methods, method);
      return edited && print(edited) !== print(method) ? { owner, method } : [];
    });
  });
}

/** `project` is as the program runs it before the edit. */
export function reachesSetUp(project: Project, edited: Routine[]): boolean {
  // A closure that is kept for later, such as a route's handler, is not set-up code for having been made there.
  const runsWithCaller = (site: Site): boolean =>
    callsAtOnce(site) ||
    (site.instruction.kind === 'dynamic' && isSetUpType(returnType(site.instruction.site.descriptor))) ||
    hasGuards(project, site.owner);
  const seen = new Map(edited.map((routine) => [routine.method, routine]));
  for (const routine of seen.values()) {
    const { owner, method } = routine;
    if (isCalledByContainer(project, routine) || isSetUpByName(project, routine)) return true;
    if (method.name === '<clinit>' || isInitMethod(project, method)) return true;
    // A filter's new check and the code that it protects must not be seen apart.
    if (edited.length > 1 && /^(doFilter\w*|preHandle|filter)$/.test(method.name) && hasGuards(project, owner))
      return true;
    const callers = seen.size < MOST_ROUTINES + edited.length ? callersOf(project, routine) : undefined;
    if (isConstructor(method) && callers?.length === 0) return true;
    for (const caller of callers?.filter(runsWithCaller) ?? [])
      if (!seen.has(caller.method)) seen.set(caller.method, caller);
  }
  return false;
}
