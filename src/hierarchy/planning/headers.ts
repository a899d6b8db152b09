// The headers that the JVM admits, and the rejections of those that it does not and that cannot be emulated.
import { superclasses } from '../../analysis/resolution';
import { annotationText } from '../../classfile/annotations';
import {
  Access,
  type ClassHeader,
  type ClassModel,
  type Constant,
  firstLine,
  has,
  type Instruction,
  isConstructor,
  type Member,
  supertypeNames,
} from '../../classfile/model';
import { classOf, OBJECT, returnType, typeOf } from '../../classfile/names';
import { withLines } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { installable } from '../../graft/assemble';
import type { ClassState } from '../../graft/class-state';
import { classesCreated, lambdaOf } from '../../graft/instructions';
import type { Program } from '../../graft/program';
import { METHOD_HANDLE } from '../../graft/runtime-calls';
import type { LoadedProgram, PlanContext } from '../../plan/inputs';
import { canOpen, needsPermittedStub } from '../rewriting/final-and-sealed';
import { isEmulatedClass, realClassOf, type SourceTypes } from '../rewriting/inserted-classes';
import { inaccessibleFrom } from '../rewriting/made-public';

function kindOf(type: ClassModel): string {
  if (has(type, Access.Annotation)) return 'an annotation';
  if (has(type, Access.Interface)) return 'an interface';
  if (has(type, Access.Enum)) return 'an enum';
  return type.components ? 'a record' : 'a class';
}

/** No framework would create such a class, so `abstract` makes a difference only where code does. */
function holdsOnlyStatics(type: ClassModel): boolean {
  const isIdle = (member: Member): boolean =>
    has(member, Access.Static) || (member.name === '<init>' && !has(member, Access.Public));
  return (
    type.superName === OBJECT &&
    type.interfaces.length === 0 &&
    annotationText(type, type.attributes) === '' &&
    [...type.fields, ...type.methods].every(isIdle)
  );
}

/** The class that the JVM has above the objects of a loaded class. */
export function loadedSuperclass(jvm: LoadedProgram, classState: ClassState): string {
  const { superName = OBJECT } = isEmulatedClass(classState) ? classState.source : classState.bodies;
  const parent = jvm.classState(superName);
  return parent && isEmulatedClass(parent) ? loadedSuperclass(jvm, parent) : superName;
}

/**
 * The supertypes for a class that is about to be defined. A sealed interface admits only the classes that it was loaded
 * with, and an emulated superclass becomes one more interface.
 */
export function admittedHeader(
  types: SourceTypes,
  { name, superName = OBJECT, interfaces }: ClassHeader,
  loaded: (name: string) => ClassModel | undefined,
): Pick<ClassHeader, 'superName' | 'interfaces'> {
  const admitted = interfaces.filter((type) => loaded(type)?.permitted?.includes(name) ?? true);
  const real = realClassOf(types, superName);
  return {
    superName: name === OBJECT ? undefined : realClassOf(types, name) === name ? real : OBJECT,
    interfaces: real === superName ? admitted : [...admitted, superName],
  };
}

export function kindAndSuperclassRefusals(
  { program, jvm }: PlanContext,
  before: ClassState,
  source: ClassModel,
): Finding[] {
  const { name, superName = OBJECT } = source;
  const loaded = isEmulatedClass(before) ? before.source : before.bodies;
  if (kindOf(loaded) !== kindOf(source)) return [say.kindChanged(name, kindOf(loaded), kindOf(source))];
  const turnsConcrete = !isEmulatedClass(before) && has(loaded, Access.Abstract) && !has(source, Access.Abstract);
  const found = turnsConcrete && !holdsOnlyStatics(source) ? [say.kindChanged(name, 'abstract', 'concrete')] : [];
  const loadedSuper = loadedSuperclass(jvm, before);
  if (realClassOf(program, superName) === loadedSuper) return found;
  const line = superclasses(program.source, superName).map((header) => header.name);
  const between = line.slice(0, Math.max(0, [...line, OBJECT].indexOf(loadedSuper)));
  const real = between.filter((superclass) => realClassOf(program, superclass) === superclass);
  return [...found, { ...say.superclassChanged(name, superName), between: real.length > 0 ? real : undefined }];
}

/** A class that is about to be defined needs supertypes that admit it, as they were loaded. */
export function supertypeRefusals(program: Program, source: ClassModel): Finding[] {
  const line = firstLine(source.methods.find(isConstructor)?.code?.instructions);
  const isEmulated = realClassOf(program, source.name) !== source.name;
  return [isEmulated ? OBJECT : realClassOf(program, source.superName ?? OBJECT), ...source.interfaces].flatMap(
    (name) => {
      const parent = program.classState(name)?.bodies;
      const where = source.enclosing ? line : undefined;
      if (parent && has(parent, Access.Final))
        return [say.closedSupertype(source.name, name, 'final', where, canOpen(parent))];
      const isAdmitted =
        !parent?.permitted || parent.permitted.includes(source.name) || needsPermittedStub(source.name, parent);
      return isAdmitted || has(parent, Access.Interface)
        ? []
        : [say.closedSupertype(source.name, name, 'sealed', where, canOpen(parent))];
    },
  );
}

function typesIn(value: Constant): string {
  if (value.kind === 'class') return typeOf(value.name);
  if (value.kind === 'handle') return typeOf(value.ref.owner) + value.ref.descriptor;
  if (value.kind === 'dynamic') return value.site.descriptor + value.site.bootstrap.args.map(typesIn).join('');
  return value.kind === 'methodType' ? value.descriptor : '';
}

/** The types to which the JVM checks the instruction's access. */
function typesChecked(instruction: Instruction): string {
  if (instruction.kind === 'member')
    return instruction.ref.owner === METHOD_HANDLE ? instruction.ref.descriptor : typeOf(instruction.ref.owner);
  if (instruction.kind === 'type') return typeOf(instruction.name);
  if (instruction.kind === 'dynamic') return typesIn(instruction);
  return instruction.kind === 'constant' ? typesIn(instruction.value) : '';
}

/** Rejects the uses of classes that were made public which linking could not redirect. */
export function accessRefusals(program: Program, classState: ClassState): Finding[] {
  const inaccessible = inaccessibleFrom(program, classState.name);
  if (inaccessible.length === 0) return [];
  const methods = [installable(classState), ...classState.companions].flatMap((type) => type.methods);
  const caught = methods.flatMap(({ code }) => code?.handlers.flatMap(({ type }) => type ?? []) ?? []);
  const uses = [...withLines(methods)];
  return inaccessible.flatMap((name) => {
    const use = uses.find(([instruction]) => typesChecked(instruction).includes(typeOf(name)));
    const isUsed = use ?? [...supertypeNames(classState.bodies), ...caught].includes(name);
    return isUsed ? say.classOutOfReach(classState.name, name, use?.[1]) : [];
  });
}

/** The source may have dropped `abstract` from a class of statics, or `sealed` from an interface; the JVM has not. */
export function creationRefusals(program: Program, source: ClassModel): Finding[] {
  const found: Finding[] = [];
  for (const [instruction, line] of withLines(source.methods)) {
    for (const name of classesCreated(instruction)) {
      const classState = program.classState(name);
      if (classState && has(classState.bodies, Access.Abstract) && holdsOnlyStatics(classState.source))
        found.push(say.createsAbstract(source.name, name, line));
    }
    const made =
      instruction.kind === 'dynamic' && lambdaOf(instruction) && classOf(returnType(instruction.site.descriptor));
    if (made && program.classState(made)?.bodies.permitted) found.push(say.lambdaOfSealed(source.name, made, line));
  }
  return found;
}
