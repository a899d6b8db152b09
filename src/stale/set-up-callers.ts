// Finds the set-up code that leads to a given method: the code that a container runs while it creates its beans.
import type { Project, Routine } from '../analysis/snapshot';
import { isConstructor, isVirtual, type Method } from '../classfile/model';
import { classOf, returnType } from '../classfile/names';
import { isShortLived } from '../graft/closures';
import { callersOf, type Site, sitesIn, useOf } from '../analysis/call-graph';
import { isCalledByContainer, isInitMethod, libraryParents } from './conventions';
import type { Calls } from './inputs';

const MOST_ROUTINES = 100;

/** False where the site only makes a closure, which runs at some other time. */
export const callsAtOnce = ({ method: { code }, instruction }: Site): boolean =>
  instruction.kind !== 'dynamic' || (!!code && isShortLived(code, instruction));

/** The bean methods, init methods and components' constructors that are among `start`, or that call one of those. */
export function setUpCallers(project: Project, start: Routine[]): Routine[] {
  const seen = new Map<Method, Routine>(start.map(({ owner, method }) => [method, { owner, method }]));
  const found: Routine[] = [];
  for (const routine of seen.values()) {
    const { owner, method } = routine;
    const callers = seen.size < MOST_ROUTINES ? callersOf(project, routine) : [];
    const isComponents = isConstructor(method) && callers.length === 0;
    if (isComponents || isCalledByContainer(project, routine) || isInitMethod(project, method))
      found.push({ owner, method });
    else
      for (const caller of callers.filter(callsAtOnce)) if (!seen.has(caller.method)) seen.set(caller.method, caller);
  }
  return found;
}

/** A call of such a bean is always part of set-up, even if it happens lazily, in a request. */
const isConfigurer = (name: string): boolean => /(Configurer|Customizer)$/.test(name);

/** Whether a library calls the method in order to be configured. */
export const configuresLibrary = (project: Project, { owner, method }: Routine): boolean =>
  isVirtual(method) && libraryParents(project.declared, owner.name).some(isConfigurer);

/** Whether the site makes a lambda that is a bean, and the set-up of another bean has called the lambda's method. */
export function isBeanUsedInSetUp(project: Project, site: Site, seen: Calls | undefined): boolean {
  const { instruction, method } = site;
  if (instruction.kind !== 'dynamic' || !isCalledByContainer(project, site)) return false;
  const { name, descriptor } = instruction.site;
  if (returnType(descriptor) !== returnType(method.descriptor)) return false;
  const type = classOf(returnType(descriptor));
  if (seen === 'never') return false;
  if (isConfigurer(type) && !project.declared(type)) return true;
  const calls = sitesIn(project.users(`${type}.${name}`), (step) => {
    const ref = useOf(step)?.ref;
    return ref?.owner === type && ref.name === name;
  });
  return setUpCallers(project, calls.filter(callsAtOnce)).length > 0;
}
