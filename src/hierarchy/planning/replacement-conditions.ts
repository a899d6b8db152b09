// The conditions for replacing a loaded class: nothing of it may be left that the new code could meet.
import { annotationsIn } from '../../classfile/annotations';
import {
  Access,
  type ClassHeader,
  type ClassModel,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  type Method,
} from '../../classfile/model';
import { OBJECT, typeOf, withoutReplacements } from '../../classfile/names';
import { isStaticOp, Op, opOf } from '../../classfile/opcodes';
import * as say from '../../diagnostics/catalogue';
import type { Condition } from '../../diagnostics/diagnostic';
import { withKey } from '../../graft/class-state';
import { consumerOf } from '../../graft/closures';
import {
  classesCreated,
  classLiteralOf,
  instructionsOf,
  lambdaOf,
  libraryAnnotations,
  mentions,
} from '../../graft/instructions';
import type { CompiledProject } from '../../plan/inputs';
import type { PlannedClass } from '../../plan/plan';
import { TAKES_NAME } from '../rewriting/replacement-classes';
import { CLASS } from '../rewriting/type-tests';

/** Whether a library may create the class's objects. It would go on finding the old class by its name. */
function isFoundByName(project: CompiledProject, type: ClassModel): boolean {
  const family = [type.name, ...project.subtypes(type.name)];
  const creates = (user: string): boolean =>
    (project.type(user)?.methods ?? [])
      .flatMap(instructionsOf)
      .flatMap(classesCreated)
      .some((name) => family.includes(name));
  const mayBeMade =
    !has(type, Access.Abstract) && type.methods.some((method) => isConstructor(method) && !has(method, Access.Private));
  const isPlain =
    type.superName === OBJECT &&
    type.interfaces.length === 0 &&
    [...type.fields, ...type.methods].every((member) => isStatic(member) || isConstructor(member));
  return (
    libraryAnnotations(type).length > 0 ||
    (mayBeMade && !isPlain && !family.flatMap((name) => project.users(name)).some(creates))
  );
}

/** The reasons that can be told from the source alone. */
export function whyIrreplaceable(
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
function isPassing(project: CompiledProject, { code }: Method, literal: Instruction): boolean {
  if (!code) return true;
  const next = opOf(code.instructions[code.instructions.indexOf(literal) + 1]);
  const { op, ref } = consumerOf(code, literal) ?? {};
  if (!ref || !op) return next === Op.if_acmpne || next === Op.if_acmpne - 1;
  const isLibrarys = op >= Op.invokevirtual && !ref.owner.startsWith('java/') && !project.declared(ref.owner);
  return isLibrarys || ref.owner === CLASS || TAKES_NAME.test(ref.name);
}

/** Whether the code that has run may have left the class, or an array of it, in a place where it stays. */
export function keepsClass(project: CompiledProject, user: ClassModel, name: string): boolean {
  const members = [...user.fields, ...user.methods];
  const holds = (method: Method): boolean =>
    instructionsOf(method).some((literal) => classLiteralOf(literal) === name && !isPassing(project, method, literal));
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

/** The conditions under which old code would go on using the class: a held lambda casts to it, or a call is running. */
export function activeUses({ name: owner, methods }: ClassModel, type: string): Condition[] {
  return methods.flatMap((method): Condition[] => {
    const { access, name, descriptor, code } = method;
    const lambdas = instructionsOf(method).flatMap((instruction): Condition[] => {
      const lambda = lambdaOf(instruction);
      if (!lambda) return [];
      const { ref } = lambda.handle;
      const types = lambda.declared + ref.descriptor + (isConstructor(ref) ? typeOf(ref.owner) : '');
      return mentions([type], types) ? [{ kind: 'lambda', owner, method: ref.name }] : [];
    });
    const isCaught = code?.handlers.some((handler) => handler.type === type);
    const isUsed = lambdas.length > 0 || isCaught || mentions([type], instructionsOf(method).map(typesOf).join());
    return isUsed ? [...lambdas, { kind: 'running', type: owner, method: { access, name, descriptor } }] : [];
  });
}
