// Bodies for the loaded methods that the source no longer has. Each keeps its last body, unless it has to forward.
import { inheritedMethod, selectedMethod, supertypes } from '../analysis/resolution';
import {
  Access,
  type ClassHeader,
  type Code,
  firstLine,
  has,
  type Instruction,
  isStatic,
  isVirtual,
  type Method,
  refTo,
} from '../classfile/model';
import { isReference, OBJECT_TYPE, parameterTypes, returnType, typeOf } from '../classfile/names';
import { Op, operandsOf } from '../classfile/opcodes';
import { type ClassState, keyOf } from './class-state';
import { forwarder, lineMarker, loadAll, loadThis, returnOf, simpleCode, use } from './emit';
import type { Layout } from './layout';
import type { Program } from './program';
import { linked } from './runtime-calls';

/** The method that replaces a loaded one for its callers: with other modifiers, or a narrower result. */
function replacementOf({ source }: ClassState, loaded: Method): Method | undefined {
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

/** Unlinked code that forwards to the method with the new signature or to the inherited one, if there is either. */
export function toNewOrInherited(program: Program, classState: ClassState, loaded: Method): Code | undefined {
  if (loaded.name.startsWith('<')) return undefined;
  const { source } = classState;
  const parameters = loadAll(parameterTypes(loaded.descriptor), isStatic(loaded) ? 0 : 1);
  const result = returnOf(returnType(loaded.descriptor));

  const inherited = isVirtual(loaded) ? inheritedMethod(program.source, source, loaded) : undefined;
  const replacement = replacementOf(classState, loaded);
  if (replacement && (replacement.descriptor === loaded.descriptor || !inherited)) {
    const ref = refTo(source, replacement);
    // The JVM also comes here for an object that has lost the interface.
    const op = classState.bodies.isEmulated && isVirtual(replacement) ? Op.invokeinterface : Op.invokespecial;
    const call = isStatic(replacement)
      ? [...parameters, use(Op.invokestatic, ref)]
      : [loadThis(), ...parameters, use(op, ref)];
    return simpleCode(source.name, loaded, [...lineMarker(firstLine(replacement.code?.instructions)), ...call, result]);
  }
  if (!inherited || has(inherited.member, Access.Abstract)) return undefined;
  const parent = [source.superName, ...source.interfaces]
    .map((name) => (name === undefined ? undefined : program.source(name)))
    .find((type) => type && supertypes(program.source, type.name).has(inherited.owner.name));
  return parent && forwarder(source.name, loaded, use(Op.invokespecial, refTo(parent, loaded))).code;
}

function callOf(owner: ClassHeader, method: Method): Instruction {
  const op = has(owner, Access.Interface) ? Op.invokeinterface : Op.invokevirtual;
  return use(isStatic(method) ? Op.invokestatic : isVirtual(method) ? op : Op.invokespecial, refTo(owner, method));
}

/** Unlinked code that forwards a renamed or moved method, so that held references and old frames reach the new one. */
export function toMoved({ classState, moved }: Layout, old: Method): Code | undefined {
  const next = moved.methods.get(keyOf(old));
  return next && forwarder(classState.name, old, callOf(next.owner, next.method)).code;
}

/** Like `toMoved`, for a method that implements a renamed interface method under its original name. */
export function toRenamed(program: Program, { name }: ClassState, loaded: Method): Code | undefined {
  for (const parent of isVirtual(loaded) ? supertypes(program.source, name) : []) {
    const { source, backingNames } = program.classState(parent) ?? {};
    const renamed = source?.methods.find(
      (method) => backingNames?.[keyOf(method)] === loaded.name && method.descriptor === loaded.descriptor,
    );
    const own = program.source(name);
    if (source && renamed && own && selectedMethod(program.source, own, renamed)?.member.code)
      return forwarder(name, loaded, callOf(source, renamed)).code;
  }
  return undefined;
}

/** The body of a renamed interface method for an object that has only the original name, as a lambda does. */
export function toFirstName({ name: owner, backingNames }: ClassState, method: Method): Code | undefined {
  const name = backingNames[keyOf(method)];
  if (name === undefined) return undefined;
  const operands = operandsOf(Op.invokeinterface, method.descriptor, typeOf(owner));
  return forwarder(owner, method, linked('dispatch', { owner, name, descriptor: method.descriptor }, operands)).code;
}
