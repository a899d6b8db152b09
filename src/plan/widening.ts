// An enhanced JVM (DCEVM) can give a loaded class an interface. It is also given added overrides of a library's
// methods, since an override check would make it rebuild every class below, which fails for `Object`. The planner then
// sees the class as if it had been loaded that way. All else is grafted there too: DCEVM loses the values of changed
// fields, and exits when a field becomes static.
import { inheritedMethod, type View } from '../analysis/resolution';
import { Access, type ClassHeader, type ClassModel, detached, has, isVirtual, type Method } from '../classfile/model';
import { type ClassState, keyOf, withKey } from '../graft/class-state';

/** The same class state if it gains neither. A method that lives in a companion stays there. */
export function widened(
  classState: ClassState,
  source: ClassModel,
  view: View,
  library: Map<string, ClassHeader>,
): ClassState {
  const { bodies } = classState;
  const isPlain = !has(source, Access.Enum | Access.Annotation) && !source.components;
  const interfaces = isPlain ? source.interfaces.filter((name) => !bodies.interfaces.includes(name)) : [];
  const overridesLibrary = (method: Method): boolean => {
    const inherited = inheritedMethod(view, source, method);
    if (!inherited || !library.has(inherited.owner.name) || has(inherited.member, Access.Native)) return false;
    // The collector decided what it does with these objects when their class was loaded.
    return method.name !== 'finalize' && inherited.owner.name !== 'java/lang/ref/Reference';
  };
  const methods = source.methods
    .filter(
      (method) => isVirtual(method) && !withKey(bodies.methods, method) && !(keyOf(method) in classState.methodHomes),
    )
    .filter((method) => interfaces.length > 0 || overridesLibrary(method))
    .map(detached);
  if (interfaces.length + methods.length === 0) return classState;
  return {
    ...classState,
    bodies: { ...bodies, interfaces: [...bodies.interfaces, ...interfaces], methods: [...bodies.methods, ...methods] },
  };
}
