// A JPA provider maps its entities once. The Spring plug-in has Hibernate map them again; other cases get a warning.
import { Access, type ClassModel, has, type Member } from '../../classfile/model';
import * as say from '../../diagnostics/catalogue';
import type { Problem } from '../../diagnostics/diagnostic';
import { list } from '../../diagnostics/wording';
import { annotationsOf, type ClassChange, isAnnotated } from '../changes';
import type { Plugin } from '../plugin';
import { handlesAnnotation } from '../result';

export const MAPPED = 'persistence/(Entity|Embeddable|MappedSuperclass|Converter)';
export const MAPPING_ANNOTATIONS =
  /^(\w+\/persistence|org\/(hibernate\/annotations|eclipse\/persistence|springframework\/data\/annotation))\//;

/** The parts of a class or member that a provider reads. Other libraries' annotations are left to their plug-ins. */
function mappingOf(type: ClassModel | undefined, member?: Member): string {
  const annotations = annotationsOf(type, member)
    .split('@L')
    .filter((annotation) => MAPPING_ANNOTATIONS.test(annotation));
  return [member?.name, member?.descriptor, member?.signature, ...annotations].join();
}

export function changeOfMapping({
  name,
  before,
  after,
  members,
  oldMembers,
}: ClassChange): { className: string; member?: Member }[] {
  if (!isAnnotated(annotationsOf(before) + annotationsOf(after), MAPPED)) return [];
  const isMapped =
    (type: typeof after) =>
    (member: Member): boolean =>
      member.descriptor.startsWith('(')
        ? /\/persistence\/(?!Transient;)/.test(annotationsOf(type, member))
        : !has(member, Access.Static | Access.Transient) && !isAnnotated(annotationsOf(type, member), 'Transient');
  const differing = (type: typeof after, these: Member[], other: typeof after, those: Member[]): Member[] =>
    these.filter(
      (member) => isMapped(type)(member) && !those.some((old) => mappingOf(other, old) === mappingOf(type, member)),
    );
  const changed = before ? differing(after, members, before, oldMembers) : [];
  if (changed.length > 0) return changed.map((member) => ({ className: name, member }));
  const hasLost = differing(before, oldMembers, after, members).length > 0;
  return hasLost || mappingOf(before) !== mappingOf(after) ? [{ className: name }] : [];
}

/** Whether an existing field is mapped differently, so that `ddl-auto=update` may convert its column at startup. */
export const remapsColumn = (change: ClassChange): boolean =>
  changeOfMapping(change).some(({ member }) => change.oldMembers.some(({ name }) => name === member?.name));

const mappingChanged = (entity: string): Problem =>
  say.needsRestart(`The mapping of ${list([entity])} changed, and this JPA provider reads it only at startup.`, [
    'mapping',
    entity,
  ]);

export const jpa: Plugin = {
  id: 'JPA',
  detect: ['jakarta.persistence.EntityManagerFactory', 'javax.persistence.EntityManagerFactory'],
  after: ['Spring'],
  facts: {
    proxyNames: [/\$HibernateProxy/],
    proxies: [
      { implementing: 'org/hibernate/proxy/HibernateProxy', interceptor: { field: '$$_hibernate_interceptor' } },
    ],
  },
  concerns: ({ classes }) => classes.flatMap(changeOfMapping).length > 0,
  prepare: ({ classes }, _, handledEarlier) => ({
    problems: classes
      .filter(({ name, after }) => after && !handlesAnnotation(handledEarlier, name, 'jakarta/persistence/Entity'))
      .flatMap(changeOfMapping)
      .map((place) => ({ ...mappingChanged(place.className), place })),
  }),
};
