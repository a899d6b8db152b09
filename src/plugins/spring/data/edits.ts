// Plans for changed entities, and for the repositories that return a changed class.
import { Access, has, isStatic, type Member } from '../../../classfile/model';
import { binaryName, typeOf } from '../../../classfile/names';
import { passThrough } from '../../../jvm/remote/pass-through';
import { annotationsOf, type ClassChange, isAnnotated } from '../../changes';
import { changeOfMapping, MAPPED, MAPPING_ANNOTATIONS } from '../../libraries/jpa';
import type { Planner } from '../beans/planner';
import { isRepository } from '../beans/roles';
import { evictAll } from '../caches';
import type { Context } from '../context';
import { isHibernate } from './persistence';

const GETTER_ORDER = 'org.springframework.data.projection.DefaultProjectionInformation$PropertyDescriptorSource';
const KEEP_ORDER = passThrough('filterAndOrder');

const isInstanceField = (member: Member): boolean => !member.descriptor.startsWith('(') && !isStatic(member);

export async function planData(context: Context, planner: Planner, changes: ClassChange[]): Promise<void> {
  const { project, journal } = context;
  const isEntity = (name: string): boolean => isAnnotated(annotationsOf(project.declared(name)), MAPPED);
  const isStoredEnum = ({ name, before, after, members }: ClassChange): boolean =>
    !!before && !!after && members.some((member) => has(member, Access.Enum)) && project.declaring(name).some(isEntity);
  const mapped = changes.filter((change) => changeOfMapping(change).length > 0 || isStoredEnum(change));
  const places = mapped.flatMap((change) =>
    change.after ? (changeOfMapping(change)[0] ?? { className: change.name }) : [],
  );
  if (places.length > 0) context.entityPlaces = places;
  const factories =
    mapped.length > 0 ? await context.namesOf(context.type('orm.jpa.LocalContainerEntityManagerFactoryBean')) : [];
  // Objects that were loaded with the old mapping, or made without a field, must not be served again.
  const reshaped = changes.filter(({ before, members }) => before && members.some(isInstanceField));
  if (mapped.length + reshaped.length > 0)
    context.finish.push(() => evictAll(context, mapped.length > 0 ? undefined : reshaped.map(({ name }) => name)));
  for (const name of factories.map((factoryName) => factoryName.slice(1))) {
    if (!(await isHibernate(context, name))) continue;
    await planner.partOrWarn({ className: mapped[0]?.name ?? '' }, () => planner.follow(name, 'recreated'));
    for (const change of mapped)
      journal.handle({ kind: 'annotations', className: change.name, names: MAPPING_ANNOTATIONS });
  }
  for (const { name, before, after } of changes)
    if (before && after && !isEntity(name)) await planProjection(context, planner, name);
}

/** Spring Data reads a projection with the query that returns it, so that query's repository is recreated. */
async function planProjection(
  { program, project, journal }: Context,
  planner: Planner,
  className: string,
): Promise<void> {
  if (!program.hasLoaded('org.springframework.data.repository.Repository')) return;
  const { factory } = planner.live;
  const namesIt = ({ descriptor, signature = descriptor }: Member): boolean => signature.includes(typeOf(className));
  const users = project
    .withText(typeOf(className))
    .filter((user) => has(user, Access.Interface) && user.methods.some(namesIt));
  for (const user of users) {
    for (const bean of await factory.namesOfType(binaryName(user.name))) {
      if (!isRepository(await factory.typesOf(bean))) continue;
      await planner.partOrWarn({ className }, () => planner.follow(bean, 'recreated'));
      journal.handle({ kind: 'proxies', className }, { kind: 'annotations', className, names: /\/annotation\/Value$/ });
      // Spring Data orders a projection's getters by its class file, and fails on a getter that the file lacks.
      if (has(project.declared(className) ?? { access: 0 }, Access.Interface))
        await program.patch(GETTER_ORDER, KEEP_ORDER);
    }
  }
}
