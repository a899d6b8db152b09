// A loaded method that the source no longer has. It keeps its last body, unless it has to pass the call on.
import { Access, type Code, firstLine, has, isStatic, isVirtual, type Method, refTo } from '../classfile/model';
import { isReference, OBJECT_TYPE, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { lineMarker, loadAll, loadThis, returnOf, simpleCode, use } from './emit';
import { inheritedMethod, type Program, supertypes } from './hierarchy';
import type { ClassRecord } from './record';

/** The method that replaces a loaded one for its callers: with other modifiers, or a narrower result. */
function successorOf({ source }: ClassRecord, loaded: Method): Method | undefined {
  const parameters = (method: Method): string => parameterTypes(method.descriptor).join('');
  const fits = (type: string): boolean =>
    type === returnType(loaded.descriptor) || (returnType(loaded.descriptor) === OBJECT_TYPE && isReference(type));
  return source.methods.find(
    (method) =>
      method.code &&
      method.name === loaded.name &&
      parameters(method) === parameters(loaded) &&
      fits(returnType(method.descriptor)) &&
      (isStatic(method) || !isStatic(loaded)),
  );
}

/** Unlinked code that passes the call to a successor or to the inherited method, if there is either. */
export function forwarder(program: Program, record: ClassRecord, loaded: Method): Code | undefined {
  if (loaded.name.startsWith('<')) return undefined;
  const { source } = record;
  const parameters = loadAll(parameterTypes(loaded.descriptor), isStatic(loaded) ? 0 : 1);
  const result = returnOf(returnType(loaded.descriptor));

  const inherited = isVirtual(loaded) ? inheritedMethod(program.source, source, loaded) : undefined;
  const successor = successorOf(record, loaded);
  if (successor && (successor.descriptor === loaded.descriptor || !inherited)) {
    const ref = refTo(source, successor);
    const call = isStatic(successor)
      ? [...parameters, use(Op.invokestatic, ref)]
      : [loadThis(), ...parameters, use(Op.invokespecial, ref)];
    return simpleCode(source.name, loaded, [...lineMarker(firstLine(successor.code?.instructions)), ...call, result]);
  }
  if (!inherited || has(inherited.member, Access.Abstract)) return undefined;
  const parent = [source.superName, ...source.interfaces]
    .map((name) => (name === undefined ? undefined : program.source(name)))
    .find((type) => type && supertypes(program.source, type.name).has(inherited.owner.name));
  return (
    parent &&
    simpleCode(source.name, loaded, [loadThis(), ...parameters, use(Op.invokespecial, refTo(parent, loaded)), result])
  );
}
