// Filters, converters and injected lists are gathered by type at the start, and a bean that comes or goes later is missed.
import { type ClassModel, supertypeNames } from '../../classfile/model';
import * as say from '../../diagnostics/catalogue';
import type { ClassChange } from '../changes';
import type { Change } from '../framework';
import type { Context } from './context';

/** Spring acts on these for each bean by itself, or not at all. */
const OF_ONE_BEAN = /^java\/|\/(InitializingBean|DisposableBean|ApplicationListener|Ordered|\w+Aware)$/;

export async function warnIfGathered(
  context: Context,
  { name, before, after }: ClassChange,
  classesWith: Change['classesWith'],
): Promise<void> {
  const own = after ?? before;
  const parents = new Set(own ? supertypeNames(own) : []);
  for (const parent of parents) {
    const declared = classesWith(parent).find((type) => type.name === parent);
    for (const above of declared ? supertypeNames(declared) : []) parents.add(above);
    const gathers = ({ name: user, fields, methods }: ClassModel): boolean =>
      user !== name &&
      [...fields, ...methods].some(({ descriptor, signature = '' }) =>
        ['<', ';', '+', '['].some((mark) =>
          `${descriptor} ${signature}`.includes(`${mark}L${parent};${mark === '[' ? '' : '>'}`),
        ),
      );
    const hasRivals = async (): Promise<boolean> => (await context.beansOf(parent)).length > (after ? 1 : 0);
    const isGathered = declared ? classesWith(parent).some(gathers) || (await hasRivals()) : !OF_ONE_BEAN.test(parent);
    if (isGathered) return context.verdict.needsRestart({ className: name }, say.beanNotGathered(name, parent));
  }
}
