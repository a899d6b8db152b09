// Set-up code that fetches beans from the context itself, which leaves no trace in Spring's record of dependencies. No I/O.
import type { Project, Routine } from '../../../analysis/snapshot';
import { type Instruction, isConstructor } from '../../../classfile/model';
import { sitesIn } from '../../../analysis/call-graph';
import { setUpCallers } from '../../../stale/set-up-callers';
import { isBeanMethod, isInit } from './set-up-code';

const GATHERS = /^(getBeansOfType|getBeanProvider|getBeanNamesForType|bean(sOf|NamesFor)TypeIncludingAncestors)$/;

const gathers = (step: Instruction): boolean => step.kind === 'member' && GATHERS.test(step.ref.name);

/** The bean methods, init methods and constructors that ask for all beans of one of these types. */
export function gatheringCode(project: Project, types: string[]): Routine[] {
  const names = types.filter((type) => type !== 'java.lang.Object').map((type) => type.replaceAll('.', '/'));
  const askers = ['getBeansOfType', 'getBeanProvider', 'getBeanNamesForType'].flatMap((name) =>
    project.users(`.${name}`),
  );
  const sites = sitesIn(
    [...askers, ...project.users('org/springframework/beans/factory/BeanFactoryUtils')],
    (step) => step.kind === 'constant' && step.value.kind === 'class' && names.includes(step.value.name),
  ).filter(({ method }) => method.code?.instructions.some(gathers));
  return setUpCallers(project, sites).filter(
    (routine) => isBeanMethod(routine) || isInit(routine) || isConstructor(routine.method),
  );
}
