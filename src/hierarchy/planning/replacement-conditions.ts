// Whether a loaded class can make way for a replacement class: nothing of it may be left that new code could meet.
import { supertypes } from '../../analysis/resolution';
import { annotationsIn } from '../../classfile/annotations';
import {
  Access,
  type ClassHeader,
  type ClassModel,
  type Code,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  type Method,
} from '../../classfile/model';
import { OBJECT, typeOf, withoutReplacements } from '../../classfile/names';
import { isStaticOp, Op, opOf } from '../../classfile/opcodes';
import { readClass } from '../../classfile/read-class';
import * as say from '../../diagnostics/catalogue';
import type { Condition, Finding } from '../../diagnostics/diagnostic';
import { consumerOf } from '../../graft/closures';
import type { Program } from '../../graft/hierarchy';
import { withKey } from '../../graft/class-state';
import { isLambdaSite, partsOf } from '../rewriting/lambdas';
import { TAKES_NAME } from '../rewriting/replacement-classes';
import { CLASS, mentions } from '../rewriting/type-tests';
import { isSerialized } from '../../plan/warnings';
import type { CompiledProject, LoadedProgram } from '../../plan/inputs';
import { type PlannedClass } from '../../plan/plan';
import { classesCreated } from '../../plan/refusals';
import { librarysAnnotations } from './interfaces';

/** A library would go on finding the old class by its name. */
function isFoundByName(project: CompiledProject, type: ClassModel): boolean {
  const family = [type.name, ...project.subtypes(type.name)];
  const creates = (user: string): boolean => {
    const bytes = project.classFile(user);
    const code = bytes ? readClass(bytes).methods.flatMap((method) => method.code?.instructions ?? []) : [];
    return code.flatMap(classesCreated).some((name) => family.includes(name));
  };
  const mayBeMade =
    !has(type, Access.Abstract) && type.methods.some((method) => isConstructor(method) && !has(method, Access.Private));
  const isPlain =
    type.superName === OBJECT &&
    type.interfaces.length === 0 &&
    [...type.fields, ...type.methods].every((member) => isStatic(member) || isConstructor(member));
  return (
    librarysAnnotations(type).length > 0 ||
    (mayBeMade && !isPlain && !family.flatMap((name) => project.users(name)).some(creates))
  );
}

/** As far as the new source tells. */
export function lastingReason(
  project: CompiledProject,
  name: string,
  loaded: ClassHeader | undefined,
): say.NotReplaceable | undefined {
  const type = project.declared(name);
  if (!type || [type, loaded ?? type].some((header) => has(header, Access.Annotation | Access.Enum))) return 'kind';
  return isFoundByName(project, type) ? 'name' : undefined;
}

/** An object that only a static holds is gone if the edit takes that field away. */
export function objectsLeft(type: string, planned: PlannedClass[]): Condition {
  const statics = planned.flatMap(({ before, after }) => {
    const dropped = before?.fields.filter(
      (field) =>
        isStatic(field) && field.descriptor === typeOf(withoutReplacements(type)) && !withKey(after.fields, field),
    );
    return dropped?.map(({ name }) => ({ owner: after.name, name })) ?? [];
  });
  return { kind: 'otherInstances', type, statics };
}

/** Whether the class literal is used at once, and so is not held anywhere that we know of. */
function isPassing(project: CompiledProject, code: Code, literal: Instruction): boolean {
  const next = opOf(code.instructions[code.instructions.indexOf(literal) + 1]);
  const { op, ref } = consumerOf(code, literal) ?? {};
  if (!ref || !op) return next === Op.if_acmpne || next === Op.if_acmpne - 1;
  const isLibrarys = op >= Op.invokevirtual && !ref.owner.startsWith('java/') && !project.declared(ref.owner);
  return isLibrarys || ref.owner === CLASS || TAKES_NAME.test(ref.name);
}

/** Whether the code that has run may have left the class, or an array of it, in a place where it stays. */
export function keepsClass(project: CompiledProject, user: ClassModel, name: string): boolean {
  const members = [...user.fields, ...user.methods];
  const holds = ({ code }: Method): boolean =>
    !!code?.instructions.some(
      (instruction) =>
        instruction.kind === 'constant' &&
        instruction.value.kind === 'class' &&
        instruction.value.name === name &&
        !isPassing(project, code, instruction),
    );
  return (
    user.fields.some(({ descriptor }) => descriptor.includes(`[${typeOf(name)}`)) ||
    user.methods.some(holds) ||
    [user, ...members].some(({ attributes }) => annotationsIn(user, attributes).join().includes(typeOf(name)))
  );
}

function typesOf(instruction: Instruction): string {
  if (instruction.kind === 'type') return typeOf(instruction.name);
  if (instruction.kind === 'dynamic') return instruction.site.descriptor;
  if (instruction.kind !== 'member') return '';
  return instruction.ref.descriptor + (isStaticOp(instruction.op) ? '' : typeOf(instruction.ref.owner));
}

/** What must not be so: a lambda of the user's would cast to the old class, and a call in progress would go on using it. */
export function vacanciesIn({ name: owner, methods }: ClassModel, names: string[]): Condition[] {
  return methods.flatMap(({ access, name, descriptor, code }): Condition[] => {
    const instructions = code?.instructions ?? [];
    const lambdas = instructions.flatMap((instruction): Condition[] => {
      const parts = instruction.kind === 'dynamic' && isLambdaSite(instruction.site) && partsOf(instruction.site);
      const { ref } = (parts && parts.handle) || {};
      const made = ref && isConstructor(ref) ? typeOf(ref.owner) : '';
      return parts && ref && mentions(names, parts.declared + ref.descriptor + made)
        ? [{ kind: 'lambda', owner, method: ref.name }]
        : [];
    });
    const usesOne =
      lambdas.length > 0 ||
      mentions(names, instructions.map(typesOf).join()) ||
      !!code?.handlers.some(({ type = '' }) => names.includes(type));
    return usesOne ? [...lambdas, { kind: 'running', type: owner, method: { access, name, descriptor } }] : [];
  });
}

/** Where the replacement class's own name gets out. */
export function replacementCautions(
  program: Program,
  project: CompiledProject,
  jvm: LoadedProgram,
  name: string,
): Finding[] {
  if (project.hasLibraries) return [say.replacementIsSeen(name, 'framework')];
  return isSerialized(supertypes(program.source, name), jvm) ? [say.replacementIsSeen(name, 'serialization')] : [];
}
