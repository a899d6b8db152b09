// Who goes on acting on a class's old supertypes, or its old `hashCode`, once the edit is in.
import { supertypes } from '../../analysis/resolution';
import type { ClassModel, Method } from '../../classfile/model';
import { withLines } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import type { Program } from '../../graft/hierarchy';
import type { Layout } from '../../graft/layout';
import { castsTo, isLambdaSite, partsOf } from '../rewriting/lambdas';
import { COMPARABLE, HASH_CODE } from '../rewriting/jdk-patches';
import { isClassTest } from '../rewriting/type-tests';
import type { CompiledProject } from '../../plan/inputs';
import { type HierarchyDifference, gainsHashCode } from './difference';

/** A lambda that exists goes on casting as the JVM would. */
function heldLambdas({ fresh }: HierarchyDifference, { name, methods }: ClassModel): Finding[] {
  const asks = (method: Method): boolean =>
    !!method.code?.instructions.some(
      (instruction) =>
        instruction.kind === 'constant' && instruction.value.kind === 'class' && fresh.includes(instruction.value.name),
    );
  return methods.flatMap((method) =>
    [...withLines([method])].flatMap(([instruction]) => {
      const ref =
        instruction.kind === 'dynamic' && isLambdaSite(instruction.site) && partsOf(instruction.site)?.handle.ref;
      return ref && (castsTo(fresh, instruction.site) || (isClassTest(ref) && asks(method)))
        ? say.lambdaKeepsOldTypes(name, ref.name, method)
        : [];
    }),
  );
}

export function driftCautions(
  program: Program,
  project: CompiledProject,
  drift: HierarchyDifference,
  { before, classState }: Layout,
  arrayKeeper: (type: string) => string | undefined,
): Finding[] {
  const { name, source, differingTypes } = classState;
  const hashCode = source.methods.find((method) => method.name + method.descriptor === HASH_CODE);
  const isNewlyHashed = drift.emulated.hashes && gainsHashCode(before, source) && !gainsHashCode(before, before.source);
  const isNewlySorted = differingTypes.includes(COMPARABLE) && !before.differingTypes.includes(COMPARABLE);
  const gained = differingTypes.filter(
    (type) => drift.rerouted.includes(type) && !before.differingTypes.includes(type),
  );
  const refused = gained.flatMap((type) => {
    const keeper = supertypes(program.source, name).has(type) && arrayKeeper(type);
    return keeper ? say.arraysRefuse(name, type, keeper) : [];
  });
  return [
    ...(drift.fresh.length > 0 ? heldLambdas(drift, before.source) : []),
    ...(project.hasLibraries && isNewlyHashed ? [say.librariesDoNotSee(name, 'the new `hashCode()`', hashCode)] : []),
    ...(project.hasLibraries && isNewlySorted
      ? [say.librariesDoNotSee(name, 'the added or removed `Comparable`')]
      : []),
    ...refused.slice(0, 1),
    ...(project.hasLibraries && gained.length > 0 ? [say.librariesMayRemember(name, gained)] : []),
  ];
}
