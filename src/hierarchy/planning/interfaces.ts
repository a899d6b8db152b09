// Only code that we rewrite learns of an interface that the JVM does not know. This finds the places
// where something else could act on the JVM's answer.
import { supertypes } from '../../analysis/resolution';
import type { Reader } from '../../classfile/library-facts';
import { annotationsIn } from '../../classfile/annotations';
import { type ClassModel, isConstructor, type Member, selectorOf } from '../../classfile/model';
import { OBJECT, parameterTypes, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { withLines } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import type { Program } from '../../graft/hierarchy';
import type { Layout } from '../../graft/layout';
import { COMPARABLE, USERS } from '../rewriting/jdk-patches';
import { TAKES_NAME } from '../rewriting/replacement-classes';
import { CLASS, mentions } from '../rewriting/type-tests';
import type { CompiledProject, LoadedProgram } from '../../plan/inputs';
import { type HierarchyDifference, JDK_INTERFACES } from './difference';
import { arrayExposures, makesArray } from './value-flow';

export const librarysAnnotations = (type: ClassModel, member?: Member): string[] =>
  annotationsIn(type, (member ?? type).attributes).filter((text) => !text.startsWith('@Ljava/lang/'));

/** The libraries that go by the source's types. */
const followers = (jvm: LoadedProgram, { emulated }: HierarchyDifference): Reader[] =>
  emulated.tests ? jvm.readers() : [];

/** Whether it has an annotation of a library that would go by the JVM's. */
const isMisread = (readers: Reader[], type: ClassModel, member?: Member): boolean =>
  librarysAnnotations(type, member).some((text) => !readers.some(({ wiring }) => wiring.test(text)));

/** Whether the class's own header can be as its source has it. */
export function headerRefusals(
  project: CompiledProject,
  jvm: LoadedProgram,
  drift: HierarchyDifference,
  { classState }: Layout,
): Finding[] {
  const { name, source, bodies, differingTypes, agentInterfaces } = classState;
  if (differingTypes.length === 0) return [];
  // A container calls the methods of its own interfaces, and of some of the JDK's, when it makes an object.
  const readers = differingTypes.every((type) => drift.own.includes(type)) ? followers(jvm, drift) : [];
  const isManaged = [...project.subtypes(name).flatMap((below) => project.declared(below) ?? []), source].some((type) =>
    isMisread(readers, type),
  );
  const isPossible = differingTypes.every((type) =>
    [...drift.own, ...drift.rerouted, ...JDK_INTERFACES].includes(type),
  );
  if (isPossible && !isManaged) return [];
  if (source.superName !== bodies.superName) return [say.superclassChanged(name, source.superName ?? OBJECT)];
  const added = source.interfaces.filter((interfaceName) => !bodies.interfaces.includes(interfaceName));
  const removed = bodies.interfaces.filter(
    (interfaceName) => ![...source.interfaces, ...agentInterfaces].includes(interfaceName),
  );
  return [say.interfacesChanged(name, added, removed, isPossible ? 'annotated' : 'library')];
}

/** What a class does with the interfaces that have drifted, and that neither we nor the JVM could make right. */
export function useRefusals(
  program: Program,
  project: CompiledProject,
  jvm: LoadedProgram,
  drift: HierarchyDifference,
  { classState, before }: Layout,
  isLoaded: boolean,
): Finding[] {
  const { current, own, rerouted, fresh, emulated } = drift;
  if (emulated.types.length === 0) return [];
  const { name, source } = classState;
  const readers = followers(jvm, drift);
  const found: Finding[] = [];
  const refuse = (what: string, line?: number, member?: Member): void =>
    void found.push(say.emulatedInterfaceIn(name, what, line, member));

  const isRead = isMisread(readers, source);
  if (isRead && own.includes(name)) refuse('an annotation that a library may read');
  for (const member of [...source.fields, ...source.methods]) {
    const isInjected =
      (isRead && (isConstructor(member) || !member.descriptor.startsWith('('))) ||
      isMisread(readers, source, member) ||
      // A container makes the array itself, and the JVM checks each store.
      (own.some((type) => member.descriptor.includes(`[${typeOf(type)}`)) &&
        librarysAnnotations(source, isConstructor(member) ? undefined : member).length > 0);
    const names = own.some(
      (type) =>
        `${member.descriptor}${member.signature}${annotationsIn(source, member.attributes).join()}`.includes(
          `L${type};`,
        ) || member.signature?.includes(`L${type}<`),
    );
    const isStored =
      !member.descriptor.startsWith('(') && names && supertypes(program.source, name).has('java/io/Serializable');
    if ((isInjected && names) || isStored) refuse('a member that a library may fill', undefined, member);
  }
  for (const type of isLoaded ? fresh : []) {
    if (
      !before.source.methods.some(({ code }) =>
        code?.instructions.some((instruction) => makesArray([type], instruction)),
      )
    )
      continue;
    const line = [...withLines(source.methods)].find(([instruction]) => makesArray([type], instruction))?.[1];
    found.push({
      ...say.emulatedInterfaceIn(name, 'arrays that may exist already', line),
      onlyIf: { kind: 'arrays', type },
    });
  }

  const isLibrarys = (owner: string): boolean => !project.declared(owner.replace(/\$\d.*/, ''));
  for (const method of source.methods) {
    const literal = method.code?.instructions.some(
      (instruction) =>
        instruction.kind === 'constant' &&
        instruction.value.kind === 'class' &&
        [...own, ...rerouted].includes(instruction.value.name),
    );
    for (const [instruction, line] of withLines([method])) {
      const isArrayTest =
        instruction.kind === 'type'
          ? instruction.op === Op.instanceof
          : instruction.kind === 'constant' && instruction.value.kind === 'class';
      const named =
        instruction.kind === 'type'
          ? instruction.name
          : instruction.kind === 'constant' && instruction.value.kind === 'class'
            ? instruction.value.name
            : '';
      if (isArrayTest && named.startsWith('[') && mentions(emulated.types, named)) refuse('the type of an array', line);
      if (instruction.kind !== 'member' || !isLibrarys(instruction.ref.owner) || instruction.ref.owner === CLASS)
        continue;
      const takes = parameterTypes(instruction.ref.descriptor).join('');
      const isRouted = (type: string): boolean =>
        (rerouted.includes(type) ||
          (type === COMPARABLE && USERS[COMPARABLE]?.includes(instruction.ref.owner) === true)) &&
        !takes.includes(`[${typeOf(type)}`);
      // A proxy is made from what reflection shows.
      const follows =
        instruction.ref.owner === 'java/lang/reflect/Proxy' ||
        readers.some(({ packages }) => packages.some((prefix) => instruction.ref.owner.startsWith(prefix)));
      if (literal && !follows && takes.includes(typeOf(CLASS)) && !TAKES_NAME.test(instruction.ref.name))
        refuse('a call that gives its class to a library', line);
      else if (
        mentions(
          current.filter((type) => !isRouted(type)),
          takes,
        )
      )
        refuse('a call of a library', line);
    }
  }
  return found;
}

/** An array of an emulated type is an `Object[]`. A class that is only linked anew is warned of once, as the type becomes emulated. */
export function arrayFindings(
  program: Program,
  project: CompiledProject,
  { emulated, fresh }: HierarchyDifference,
  { classState, before }: Layout,
  isLoaded: boolean,
): Finding[] {
  const { name, source } = classState;
  // A library's class that has not been looked at may have a library's interface.
  const isBelow = (type: string, above: string): boolean =>
    [...supertypes(program.source, type)].some(
      (supertype) =>
        supertype === above || (supertype !== OBJECT && !program.source(supertype) && !project.declared(above)),
    );
  const exposures = (types: string[], type: ClassModel): ReturnType<typeof arrayExposures> =>
    types.length > 0 ? arrayExposures(project, types, isBelow, type) : [];
  const found = exposures(emulated.types, source);
  const known =
    found.length > 0 && isLoaded
      ? exposures(
          emulated.types.filter((type) => !fresh.includes(type)),
          before.source,
        )
      : [];
  return found.flatMap(({ exposure, method, line }) => {
    if (exposure === 'shown') return say.emulatedInterfaceIn(name, 'the type of an array', line);
    const count = (all: typeof found): number =>
      all.filter((found) => selectorOf(found.method) === selectorOf(method)).length;
    return count(found) > count(known) ? say.arrayOfObjects(name, method, line) : [];
  });
}
