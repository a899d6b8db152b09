// Rejects what cannot be done with an inserted superclass, which the JVM takes for an interface.
import {
  Access,
  type ClassModel,
  has,
  type Instruction,
  isConstructor,
  type Member,
  type Method,
} from '../../classfile/model';
import { OBJECT, packageOf, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { withLines } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { classLiteralOf, instructionsOf, libraryAnnotations, memberOf } from '../../graft/instructions';
import type { PlanContext } from '../../plan/inputs';
import { isSerialized } from '../../plan/warnings';
import { emulatedClasses, halvesOf, realClassOf } from '../rewriting/inserted-classes';
import { isUsedForName } from '../rewriting/replacement-classes';

type Refuse = (what: string, member?: Member, line?: number) => Finding;

/** The faults of the inserted class's own source. */
function ownRefusals({ program, jvm }: PlanContext, source: ClassModel, refuse: Refuse): Finding[] {
  const { name, fields, methods } = source;
  const below = program.subtypes(name);
  const isStored = [name, ...below].some((type) => isSerialized(program, jvm, type));
  const isInOtherPackage = below.some((subclass) => packageOf(subclass) !== packageOf(name));
  const canBeCopied = ({ code }: Method): boolean => {
    const opening = code && halvesOf(code)?.opening;
    return !!opening && !(isInOtherPackage && opening.some(({ kind }) => kind === 'type'));
  };
  const real = program.loaded(realClassOf(program, name));
  const found: Finding[] = [];
  if (has(source, Access.Public) && real && !has(real, Access.Public))
    found.push(refuse('be public below a class that is not'));
  for (const member of [...fields, ...methods])
    if (libraryAnnotations(source, member).length > 0)
      found.push(refuse('have a member that a library may read', member));
  for (const field of isStored ? fields : [])
    if (!has(field, Access.Static | Access.Transient)) found.push(refuse('have a field that is serialized', field));
  for (const method of methods) {
    if (has(method, Access.Native)) found.push(refuse('have a native method', method));
    if (isConstructor(method) && !canBeCopied(method)) found.push(refuse('do this before its `super(...)`', method));
  }
  return found;
}

function typesIn(instruction: Instruction): string {
  if (instruction.kind !== 'type') return memberOf(instruction)?.descriptor ?? '';
  return instruction.op === Op.anewarray ? `[${typeOf(instruction.name)}` : instruction.name;
}

export function insertedClassRefusals(context: PlanContext, source: ClassModel): Finding[] {
  const { program } = context;
  return emulatedClasses(program).flatMap((name) => {
    const refuse: Refuse = (what, member, line) => ({
      ...say.insertedClassCannot(source.name, name, what, member, line),
      obstacles: [name, ...program.subtypes(name)],
    });
    // Nothing tells the type of an element that is read, so it could not be cast to the real class.
    const namesArray = (text: string): boolean =>
      realClassOf(program, name) !== OBJECT && text.includes(`[${typeOf(name)}`);
    // The objects of a concrete inserted class belong to a generated subclass, so `getClass()` never equals its
    // literal.
    const isConcrete = !has(program.source(name) ?? { access: Access.Abstract }, Access.Abstract);
    const found = name === source.name ? ownRefusals(context, source, refuse) : [];
    for (const method of source.methods) {
      const literals = isConcrete
        ? instructionsOf(method).filter((instruction) => classLiteralOf(instruction) === name)
        : [];
      if (method.code?.handlers.some(({ type }) => type === name)) found.push(refuse('be caught', method));
      if (literals.some((literal) => !isUsedForName(method, literal)))
        found.push(refuse('be the class of its own objects', method));
      if (namesArray(method.descriptor)) found.push(refuse('be the type of an array', method));
    }
    for (const [instruction, line] of withLines(source.methods))
      if (namesArray(typesIn(instruction))) found.push(refuse('be the type of an array', undefined, line));
    return found;
  });
}
