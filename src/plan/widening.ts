// An enhanced JVM can give a loaded class more members and interfaces. The planner is then shown the class as if it had
// been loaded with them and had lost them since, which is a case that it knows: only their state is left to do.
import { Access, type ClassModel, detached, has, type Member } from '../classfile/model';
import { type ClassRecord, keyOf, withKey } from '../graft/record';

/** The same record if there is nothing to add. A member that lives in a companion stays there. */
export function widened(record: ClassRecord, source: ClassModel): ClassRecord {
  const { bodies } = record;
  if (has(source, Access.Enum | Access.Annotation) || source.components) return record;
  const grafted = [
    ...Object.keys(record.methodHomes),
    ...Object.keys(record.fieldHomes),
    ...record.constructors.map(keyOf),
  ];
  const added = <T extends Member>(loaded: T[], members: T[]): T[] =>
    members
      .filter((member) => member.name !== '<clinit>' && !withKey(loaded, member) && !grafted.includes(keyOf(member)))
      .map(detached);
  const [fields, methods] = [added(bodies.fields, source.fields), added(bodies.methods, source.methods)];
  const interfaces = source.interfaces.filter((name) => !bodies.interfaces.includes(name));
  if (fields.length + methods.length + interfaces.length === 0) return record;
  return {
    ...record,
    bodies: {
      ...bodies,
      interfaces: [...bodies.interfaces, ...interfaces],
      fields: [...bodies.fields, ...fields],
      methods: [...bodies.methods, ...methods],
    },
  };
}
