// Finds set-up code that fetches beans from the context, which Spring does not record as a dependency. No I/O.
import { sitesIn } from '../../../analysis/call-graph';
import type { Project, Routine } from '../../../analysis/snapshot';
import type { Instruction } from '../../../classfile/model';
import { internalName } from '../../../classfile/names';
import { setUpCallers } from '../../../stale/set-up-callers';
import { isSetUpEntry } from './set-up-code';

const COLLECTS = /^(getBeansOfType|getBeanProvider|getBeanNamesForType|bean(sOf|NamesFor)TypeIncludingAncestors)$/;

const collects = (step: Instruction): boolean => step.kind === 'member' && COLLECTS.test(step.ref.name);

/** The bean methods, init methods and constructors that ask for all beans of one of these types. */
export function collectingCode(project: Project, types: string[]): Routine[] {
  const names = types.filter((type) => type !== 'java.lang.Object').map(internalName);
  const askers = ['getBeansOfType', 'getBeanProvider', 'getBeanNamesForType'].flatMap((name) =>
    project.users(`.${name}`),
  );
  const sites = sitesIn(
    [...askers, ...project.users('org/springframework/beans/factory/BeanFactoryUtils')],
    (step) => step.kind === 'constant' && step.value.kind === 'class' && names.includes(step.value.name),
  ).filter(({ method }) => method.code?.instructions.some(collects));
  return setUpCallers(project, sites).filter(isSetUpEntry);
}
