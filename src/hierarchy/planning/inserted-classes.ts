// What cannot be done with a class that the JVM takes for an interface.
import { supertypes } from '../../analysis/resolution';
import {
  Access,
  type ClassModel,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  type Member,
  type Method,
} from '../../classfile/model';
import { OBJECT, packageOf, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { withLines } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { consumerOf } from '../../graft/closures';
import type { Program } from '../../graft/hierarchy';
import type { ClassState } from '../../graft/class-state';
import { realClassOf, halvesOf, isEmulatedClass, emulatedClasses } from '../rewriting/inserted-classes';
import { wasFinal } from '../rewriting/final-and-sealed';
import { TAKES_NAME } from '../rewriting/replacement-classes';
import { isSerialized } from '../../plan/warnings';
import type { CompiledProject, LoadedProgram } from '../../plan/inputs';
import { librarysAnnotations } from './interfaces';

/** What of the class's own source stands in the way, with the member that it is in. */
function ownFaults(program: Program, jvm: LoadedProgram, source: ClassModel): [string, Member?][] {
  const { name, fields, methods } = source;
  const below = program.subtypes(name);
  const isStored = [name, ...below].some((className) => isSerialized(supertypes(program.source, className), jvm));
  const isFar = below.some((subclass) => packageOf(subclass) !== packageOf(name));
  const isCopied = (member: Method): boolean => {
    const opening = member.code && halvesOf(member.code)?.opening;
    return !!opening && !(isFar && opening.some(({ kind }) => kind === 'type'));
  };
  const anchor = program.loaded(realClassOf(program, name));
  const isHidden = has(source, Access.Public) && !!anchor && !has(anchor, Access.Public);
  const each = (what: string, members: Member[]): [string, Member][] => members.map((member) => [what, member]);
  return [
    ...(isHidden ? [['be public below a class that is not'] satisfies [string]] : []),
    ...each(
      'have a member that a library may read',
      [...fields, ...methods].filter((member) => librarysAnnotations(source, member).length > 0),
    ),
    ...each(
      'have a field that is serialized',
      fields.filter((field) => isStored && !isStatic(field) && !has(field, Access.Transient)),
    ),
    ...each(
      'have a native method',
      methods.filter((method) => has(method, Access.Native)),
    ),
    ...each(
      'do this before its `super(...)`',
      methods.filter((method) => isConstructor(method) && !isCopied(method)),
    ),
  ];
}

/** Its own objects are a subclass's, so its `Class` is not the one that they give. */
function comparesClass(program: Program, { code }: Method, name: string): boolean {
  const isConcrete = !has(program.source(name) ?? { access: Access.Abstract }, Access.Abstract);
  return (
    isConcrete &&
    !!code?.instructions.some(
      (instruction) =>
        instruction.kind === 'constant' &&
        instruction.value.kind === 'class' &&
        instruction.value.name === name &&
        !TAKES_NAME.test(consumerOf(code, instruction)?.ref.name ?? ''),
    )
  );
}

function typesIn(instruction: Instruction): string {
  if (instruction.kind === 'type')
    return instruction.op === Op.anewarray ? `[${typeOf(instruction.name)}` : instruction.name;
  return instruction.kind === 'member' ? instruction.ref.descriptor : '';
}

export function emulatedClassRefusals(program: Program, jvm: LoadedProgram, source: ClassModel): Finding[] {
  return emulatedClasses(program).flatMap((name) => {
    const refuse = (what: string, member?: Member, line?: number): Finding => ({
      ...say.insertedClassCannot(source.name, name, what, member, line),
      obstacles: [name, ...program.subtypes(name)],
    });
    // Nothing tells the type of an element that is read, so it could not be cast to the anchor.
    const namesArray = (text: string): boolean =>
      realClassOf(program, name) !== OBJECT && text.includes(`[${typeOf(name)}`);
    return [
      ...(name === source.name ? ownFaults(program, jvm, source).map(([what, member]) => refuse(what, member)) : []),
      ...source.methods.flatMap((method) => [
        ...(method.code?.handlers.some(({ type }) => type === name) ? [refuse('be caught', method)] : []),
        ...(comparesClass(program, method, name) ? [refuse('be the class of its own objects', method)] : []),
        ...(namesArray(method.descriptor) ? [refuse('be the type of an array', method)] : []),
      ]),
      ...[...withLines(source.methods)].flatMap(([instruction, line]) =>
        namesArray(typesIn(instruction)) ? refuse('be the type of an array', undefined, line) : [],
      ),
    ];
  });
}

/** Libraries never meet it. That leaves its type variables without a meaning, and its own objects under another name. */
export function emulatedClassCautions(project: CompiledProject, classState: ClassState): Finding[] {
  const { name, source } = classState;
  const isPlain = has(source, Access.Abstract) && !source.signature?.startsWith('<');
  return project.hasLibraries && isEmulatedClass(classState) && !isPlain
    ? [say.librariesDoNotSee(name, 'the new superclass')]
    : [];
}

/** A library may go by the declared type where that is final, as JSON mappers do, and so miss what a subclass adds. */
export function subclassCautions(program: Program, project: CompiledProject, { name, source }: ClassState): Finding[] {
  const parent =
    project.hasLibraries && project.brings(name) ? program.classState(source.superName ?? OBJECT) : undefined;
  return parent && wasFinal(parent.bodies) ? [say.librariesTakeForFinal(name, parent.name)] : [];
}
