// An enhanced JVM can give a loaded class an interface, which no graft can. The planner is then shown the class as if it
// had been loaded with that and with its new methods. All else is grafted there too: DCEVM loses the values of changed
// fields and the lines of added methods, and ends when a field becomes static.
import { Access, type ClassModel, detached, has, isVirtual } from '../classfile/model';
import { type ClassRecord, keyOf, withKey } from '../graft/record';

/** The same record if it gains no interface. A method that lives in a companion stays there. */
export function widened(record: ClassRecord, source: ClassModel): ClassRecord {
  const { bodies } = record;
  if (has(source, Access.Enum | Access.Annotation) || source.components) return record;
  const interfaces = source.interfaces.filter((name) => !bodies.interfaces.includes(name));
  if (interfaces.length === 0) return record;
  const methods = source.methods
    .filter((method) => isVirtual(method) && !withKey(bodies.methods, method) && !(keyOf(method) in record.methodHomes))
    .map(detached);
  return {
    ...record,
    bodies: { ...bodies, interfaces: [...bodies.interfaces, ...interfaces], methods: [...bodies.methods, ...methods] },
  };
}
