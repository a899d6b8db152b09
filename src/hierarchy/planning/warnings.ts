// Warns of the code that goes on acting on a class's loaded header, or its old `hashCode`, once the edit is in.
import { supertypes } from '../../analysis/resolution';
import { Access, type ClassModel, has } from '../../classfile/model';
import { OBJECT } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import type { ClassState } from '../../graft/class-state';
import { hasLiteralOf, instructionsOf, lambdaOf } from '../../graft/instructions';
import type { Layout } from '../../graft/layout';
import type { PlanContext } from '../../plan/inputs';
import type { OutsideClasses } from '../../plan/outside-classes';
import { isSerialized } from '../../plan/warnings';
import { wasFinal } from '../rewriting/final-and-sealed';
import { isEmulatedClass } from '../rewriting/inserted-classes';
import { COMPARABLE } from '../rewriting/jdk-patches';
import { castsTo } from '../rewriting/lambdas';
import { isClassTest } from '../rewriting/type-tests';
import { gainsHashCode, HASH_METHOD, type HierarchyContext } from './difference';

/** A lambda that exists goes on casting as the JVM would. */
function heldLambdas({ name, methods }: ClassModel, fresh: string[]): Finding[] {
  return methods.flatMap((method) =>
    instructionsOf(method).flatMap((instruction) => {
      const lambda = lambdaOf(instruction);
      const casts =
        lambda && (castsTo(fresh, lambda) || (isClassTest(lambda.handle.ref) && hasLiteralOf(method, fresh)));
      return casts ? say.lambdaKeepsOldTypes(name, lambda.handle.ref.name, method) : [];
    }),
  );
}

export function loadedClassWarnings(context: HierarchyContext, outside: OutsideClasses, layout: Layout): Finding[] {
  const { program, project, jvm, difference } = context;
  const { before, classState } = layout;
  const { name, source } = classState;
  const changed = classState.differingTypes.filter((type) => !before.differingTypes.includes(type));
  const patched = changed.filter((type) => difference.patched.includes(type));
  const refusingArrays = patched.flatMap((type) => {
    if (!supertypes(program.source, name).has(type)) return [];
    const holder = outside.changed().find(({ heldArrays }) => heldArrays.includes(type))?.name ?? jvm.arrayHolder(type);
    return holder ? say.arraysRefuse(name, type, holder) : [];
  });
  const found = difference.fresh.length > 0 ? heldLambdas(before.source, difference.fresh) : [];
  found.push(...refusingArrays.slice(0, 1));
  if (!project.hasLibraries) return found;

  if (difference.emulated.hashes && gainsHashCode(before, source) && !gainsHashCode(before, before.source))
    found.push(say.librariesDoNotSee(name, '`hashCode()`', HASH_METHOD));
  if (changed.includes(COMPARABLE)) found.push(say.librariesDoNotSee(name, 'whether it is `Comparable`'));
  if (patched.length > 0) found.push(say.librariesMayRemember(name, patched));
  return found;
}

export function newClassWarnings({ program, project, jvm }: PlanContext, classState: ClassState): Finding[] {
  const { name, source } = classState;
  // The name of a replacement class shows where a library or serialization asks the JVM for it.
  if (Object.values(program.emulated.replacements).includes(name) && !isEmulatedClass(classState)) {
    if (project.hasLibraries) return [say.replacementIsSeen(name, 'framework')];
    return isSerialized(program, jvm, name) ? [say.replacementIsSeen(name, 'serialization')] : [];
  }
  if (!project.hasLibraries) return [];
  const found: Finding[] = [];
  // Libraries never meet an inserted superclass, so its type variables mean nothing and its objects have another name.
  if (isEmulatedClass(classState) && (!has(source, Access.Abstract) || source.signature?.startsWith('<')))
    found.push(say.librariesDoNotSee(name, 'the new superclass'));
  // A library may trust a declared type that is final, as JSON mappers do, and so miss what a subclass adds.
  const parent = project.brings(name) ? program.classState(source.superName ?? OBJECT) : undefined;
  if (parent && wasFinal(parent.bodies)) found.push(say.librariesTakeForFinal(name, parent.name));
  return found;
}
