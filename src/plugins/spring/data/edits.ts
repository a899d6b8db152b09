// Plans for changed entities, and for the repositories that return a changed class.
import { Access, has, isStatic, type Member } from '../../../classfile/model';
import { passThrough } from '../../../jvm/remote/pass-through';
import { annotationsOf, type ClassChange, isAnnotated } from '../../changes';
import { changeOfMapping, MAPPED, MAPPING_ANNOTATIONS } from '../../jpa';
import type { Planner } from '../beans/plan';
import { isRepository } from '../beans/roles';
import { evictAll } from '../caches';
import type { Context } from '../context';
import { isHibernate } from './persistence';

const GETTER_ORDER = 'org.springframework.data.projection.DefaultProjectionInformation$PropertyDescriptorSource';
const KEEP_ORDER = passThrough('filterAndOrder');

const isInstanceField = (member: Member): boolean => !member.descriptor.startsWith('(') && !isStatic(member);

export async function planData(context: Context, planner: Planner, changes: ClassChange[]): Promise<void> {
  const { project, verdict } = context;
  const isEntity = (name: string): boolean => isAnnotated(annotationsOf(project.declared(name)), MAPPED);
  const isStoredEnum = ({ name, before, after, members }: ClassChange): boolean =>
    !!before && !!after && members.some((member) => has(member, Access.Enum)) && project.declaring(name).some(isEntity);
  const mapped = changes.filter((change) => changeOfMapping(change).length > 0 || isStoredEnum(change));
  const places = mapped.flatMap((change) =>
    change.after ? (changeOfMapping(change)[0] ?? { className: change.name }) : [],
  );
  if (places.length > 0) context.mapped = places;
  const factories =
    mapped.length > 0 ? await context.namesOf(context.type('orm.jpa.LocalContainerEntityManagerFactoryBean')) : [];
  // Objects that were loaded with the old mapping, or made without a field, must not be served again.
  const reshaped = changes.filter(({ before, members }) => before && members.some(isInstanceField));
  if (mapped.length + reshaped.length > 0)
    context.finish.push(() => evictAll(context, mapped.length > 0 ? undefined : reshaped.map(({ name }) => name)));
  for (const name of factories.map((factoryName) => factoryName.slice(1))) {
    if (!(await isHibernate(context, name))) continue;
    await planner.partOrWarn({ className: mapped[0]?.name ?? '' }, () => planner.follow(name, 'remade'));
    for (const change of mapped) verdict.read(change.name, MAPPING_ANNOTATIONS);
  }
  // A projection is read with the query that returns it.
  for (const { name: type } of changes.filter(({ name, before, after }) => before && after && !isEntity(name))) {
    const users = context.program.hasLoaded('org.springframework.data.repository.Repository')
      ? project.withText(`L${type};`)
      : [];
    for (const { name: user } of users.filter(
      (model) =>
        has(model, Access.Interface) &&
        model.methods.some(({ descriptor, signature = descriptor }) => signature.includes(`L${type};`)),
    )) {
      for (const bean of await context.beansOf(user)) {
        if (!isRepository(await planner.live.typesOf(bean))) continue;
        await planner.partOrWarn({ className: type }, () => planner.follow(bean, 'remade'));
        verdict.proxied(type);
        // Spring Data orders a projection's getters by its class file, and fails on one that the file lacks.
        if (has(project.declared(type) ?? { access: 0 }, Access.Interface))
          await context.program.patch(GETTER_ORDER, KEEP_ORDER);
        verdict.read(type, /\/annotation\/Value$/);
      }
    }
  }
}
