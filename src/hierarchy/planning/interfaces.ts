// Only code that we rewrite learns of an emulated interface. This finds the places where other code could act on the
// JVM's answer instead, and rejects the edit.
import { supertypes } from '../../analysis/resolution';
import { annotationsIn } from '../../classfile/annotations';
import type { Reader } from '../../classfile/library-facts';
import { type ClassModel, isConstructor, type Member, type MemberRef, selectorOf } from '../../classfile/model';
import { isMethodDescriptor, OBJECT, parameterTypes, typeOf } from '../../classfile/names';
import { withLines } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import type { ClassState } from '../../graft/class-state';
import { codeOf, hasLiteralOf, libraryAnnotations, mentions } from '../../graft/instructions';
import type { Layout } from '../../graft/layout';
import { COMPARABLE, USERS } from '../rewriting/jdk-patches';
import { TAKES_NAME } from '../rewriting/replacement-classes';
import { CLASS, typeTestedBy } from '../rewriting/type-tests';
import { type HierarchyContext, JDK_INTERFACES } from './difference';
import { arrayUses, makesArray } from './value-flow';

/** The libraries that have been patched to go by the source's types. */
const patchedReaders = ({ jvm, difference }: HierarchyContext): Reader[] =>
  difference.emulated.tests ? jvm.readers() : [];

/** Whether the class or member has an annotation of a library that would go by the JVM's types. */
const isMisread = (readers: Reader[], type: ClassModel, member?: Member): boolean =>
  libraryAnnotations(type, member).some((text) => !readers.some(({ wiring }) => wiring.test(text)));

/** Whether the class can gain and lose the interfaces that its source says. */
export function interfaceRefusals(context: HierarchyContext, classState: ClassState): Finding[] {
  const { name, source, bodies, differingTypes, agentInterfaces } = classState;
  if (differingTypes.length === 0) return [];
  const { project, difference } = context;
  // A container calls the methods of its own interfaces, and of some of the JDK's, when it makes an object.
  const readers = differingTypes.every((type) => difference.own.includes(type)) ? patchedReaders(context) : [];
  const family = [source, ...project.subtypes(name).flatMap((subtype) => project.declared(subtype) ?? [])];
  const possible = [...difference.own, ...difference.patched, ...JDK_INTERFACES];
  const isPossible = differingTypes.every((type) => possible.includes(type));
  if (isPossible && !family.some((type) => isMisread(readers, type))) return [];
  if (source.superName !== bodies.superName) return [say.superclassChanged(name, source.superName ?? OBJECT)];
  const added = source.interfaces.filter((type) => !bodies.interfaces.includes(type));
  const removed = bodies.interfaces.filter((type) => ![...source.interfaces, ...agentInterfaces].includes(type));
  return [say.interfacesChanged(name, added, removed, isPossible ? 'annotated' : 'library')];
}

/** Whether a library or serialization may set the member to an object of one of the project's emulated types. */
function mayBeFilled(context: HierarchyContext, source: ClassModel, member: Member): boolean {
  const { descriptor, signature, attributes } = member;
  const { own } = context.difference;
  const text = `${descriptor}${signature}${annotationsIn(source, attributes).join()}`;
  if (!own.some((type) => text.includes(`L${type};`) || signature?.includes(`L${type}<`))) return false;
  const readers = patchedReaders(context);
  const isField = !isMethodDescriptor(descriptor);
  const takesArray = own.some((type) => descriptor.includes(`[${typeOf(type)}`));
  return (
    (isMisread(readers, source) && (isField || isConstructor(member))) ||
    isMisread(readers, source, member) ||
    // A container makes the array itself, and the JVM checks each store.
    (takesArray && libraryAnnotations(source, isConstructor(member) ? undefined : member).length > 0) ||
    (isField && supertypes(context.program.source, source.name).has('java/io/Serializable'))
  );
}

/** Why a call of a library cannot be made right, if it cannot. `hasLiteral`: the caller names an emulated `Class`. */
function faultOfCall(
  context: HierarchyContext,
  { owner, name, descriptor }: MemberRef,
  hasLiteral: boolean,
): string | undefined {
  const { differing, patched } = context.difference;
  if (owner === CLASS || context.project.declared(owner.replace(/\$\d.*/, ''))) return undefined;
  const takes = parameterTypes(descriptor).join('');
  if (hasLiteral && takes.includes(typeOf(CLASS)) && !TAKES_NAME.test(name)) {
    // A proxy is made from what reflection shows.
    const following = ['java/lang/reflect/Proxy', ...patchedReaders(context).flatMap(({ packages }) => packages)];
    if (!following.some((prefix) => owner.startsWith(prefix))) return 'a call that gives its class to a library';
  }
  const isPatched = (type: string): boolean =>
    patched.includes(type) || (type === COMPARABLE && !!USERS[COMPARABLE]?.includes(owner));
  const unsafe = differing.filter((type) => !isPatched(type) || takes.includes(`[${typeOf(type)}`));
  return mentions(unsafe, takes) ? 'a call of a library' : undefined;
}

/** The uses of emulated interfaces in a class that neither we nor the JVM could make right. */
export function useRefusals(context: HierarchyContext, { classState, before }: Layout, isLoaded: boolean): Finding[] {
  const { own, patched, fresh, emulated } = context.difference;
  if (emulated.types.length === 0) return [];
  const { name, source } = classState;
  const found: Finding[] = [];
  if (own.includes(name) && isMisread(patchedReaders(context), source))
    found.push(say.emulatedInterfaceIn(name, 'an annotation that a library may read', undefined));
  for (const member of [...source.fields, ...source.methods]) {
    if (mayBeFilled(context, source, member))
      found.push(say.emulatedInterfaceIn(name, 'a member that a library may fill', undefined, member));
  }
  for (const type of isLoaded ? fresh : []) {
    if (!codeOf(before.source).some((instruction) => makesArray(type, instruction))) continue;
    const line = [...withLines(source.methods)].find(([instruction]) => makesArray(type, instruction))?.[1];
    const onlyIf = { kind: 'arrays', type } as const;
    found.push({ ...say.emulatedInterfaceIn(name, 'arrays that may exist already', line), onlyIf });
  }
  for (const method of source.methods) {
    const hasLiteral = hasLiteralOf(method, [...own, ...patched]);
    for (const [instruction, line] of withLines([method])) {
      const tested = typeTestedBy(instruction);
      if (tested.startsWith('[') && mentions(emulated.types, tested))
        found.push(say.emulatedInterfaceIn(name, 'the type of an array', line));
      const fault = instruction.kind === 'member' && faultOfCall(context, instruction.ref, hasLiteral);
      if (fault) found.push(say.emulatedInterfaceIn(name, fault, line));
    }
  }
  return found;
}

/**
 * An array of an emulated type is really an `Object[]`. Code that would notice is rejected, and code that passes such
 * an array out of sight is warned of once: when the code is added, or when the type becomes emulated.
 */
export function arrayFindings(context: HierarchyContext, { classState, before }: Layout, isLoaded: boolean): Finding[] {
  const { name, source } = classState;
  const { emulated, fresh } = context.difference;
  const found = arrayUses(context, emulated.types, source);
  const earlier = emulated.types.filter((type) => !fresh.includes(type));
  const known = found.length > 0 && isLoaded ? arrayUses(context, earlier, before.source) : [];
  return found.flatMap(({ risk, method, line }) => {
    if (risk === 'noticed') return say.emulatedInterfaceIn(name, 'the type of an array', line);
    const count = (uses: typeof found): number =>
      uses.filter((other) => selectorOf(other.method) === selectorOf(method)).length;
    return count(found) > count(known) ? say.arrayOfObjects(name, method, line) : [];
  });
}
