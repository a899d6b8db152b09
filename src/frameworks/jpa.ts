// A persistence provider maps its entities once, and the database's schema goes with that.
import { Access, has, type Member } from '../classfile/model';
import * as say from '../diagnostics/catalogue';
import { annotationsOf, type ClassChange, isAnnotated } from './changes';
import type { Framework } from './framework';

const MAPPED = 'persistence/(Entity|Embeddable|MappedSuperclass)';

function changeOfMapping({
  name,
  before,
  after,
  members,
  oldMembers,
  reannotated,
}: ClassChange): { className: string; member?: Member }[] {
  if (!isAnnotated(annotationsOf(before) + annotationsOf(after), MAPPED)) return [];
  const isMapped =
    (type: typeof after) =>
    (member: Member): boolean =>
      member.descriptor.startsWith('(')
        ? /\/persistence\/(?!Transient;)/.test(annotationsOf(type, member))
        : !has(member, Access.Static | Access.Transient) && !isAnnotated(annotationsOf(type, member), 'Transient');
  const changed = before ? members.filter(isMapped(after)) : [];
  if (changed.length > 0) return changed.map((member) => ({ className: name, member }));
  return after && (reannotated || oldMembers.some(isMapped(before))) ? [{ className: name }] : [];
}

export const jpa: Framework = {
  name: 'JPA',
  markers: ['jakarta/persistence/EntityManagerFactory', 'javax/persistence/EntityManagerFactory'],
  concerns: ({ classes }) => classes.flatMap(changeOfMapping).length > 0,
  refresh({ classes }, _, verdict) {
    for (const where of classes.flatMap(changeOfMapping)) {
      verdict.needsRestart(where, say.mappingChanged(where.className));
    }
    return Promise.resolve();
  },
};
