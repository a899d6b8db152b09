// Edits that a running Spring context cannot apply.
import { needsRestart } from '../../diagnostics/catalogue';
import { type Problem, warning } from '../../diagnostics/diagnostic';
import { list } from '../../diagnostics/wording';

export const beanIsFixed = (bean: string): Problem =>
  needsRestart(
    `This edit would create, remove or recreate the bean \`${bean}\`, which cannot be done while the application runs.`,
    ['bean', bean],
  );

export const startIsOver = (name: string): Problem =>
  needsRestart(`${list([name])} runs once, when the application has started, and a reload does not run it.`, [
    'startup',
    name,
  ]);

export const wouldRepeat = (name: string, call: string): Problem =>
  needsRestart(
    `${list([name])} was not initialized again, since that would call \`${call}()\` a second time. It keeps its state from startup.`,
    ['repeated call', name],
  );

export const wouldLoseState = (name: string, field: string): Problem =>
  needsRestart(
    `${list([name])} was not initialized again, since that would lose the data in \`${field}\`. It keeps its state from startup.`,
    ['lost state', name],
  );

export const holdersNotSearched = (): Problem =>
  needsRestart(
    'The edit replaced a bean, but the application has too many objects to search for references to the old bean, so it may still be in use.',
    ['holders'],
  );

export const filtersAreFixed = (): Problem =>
  needsRestart('Servlet filters can be changed at run time only in an embedded Tomcat.', ['filters']);

export const beanNotCollected = (name: string, as: string): Problem =>
  needsRestart(
    `Beans of type ${list([as])} are collected only at startup, so the change to ${list([name])} is not in effect.`,
    ['collected', name],
  );

export const annotationReadsOnce = (key: string, annotation: string): Problem =>
  needsRestart(`\`${key}\` is used in \`@${annotation}\`, which is read only at startup.`, [annotation, key]);

export const bootReadsOnce = (key: string): Problem =>
  needsRestart(`Spring Boot reads \`${key}\` only when it starts.`, ['setting', key]);

export const settingBelongsTo = (key: string, other: string): Problem =>
  warning(
    'framework',
    `\`${key}\` was not applied, since \`${other}\` needs a restart and the previous database is still in use. Restart to apply both.`,
    ['database', key],
  );
