// Which methods an initializer may call, on its own thread or through a task that it hands to another.
import { type ClassModel, type Instruction, isConstructor, type MemberRef } from '../../classfile/model';
import { Op } from '../../classfile/opcodes';
import { resolveMethod } from '../../graft/hierarchy';

const MOST_BODIES = 500;

function calledBy(step: Instruction): MemberRef[] {
  if (step.kind === 'member') return step.op >= Op.invokevirtual ? [step.ref] : [];
  return step.kind === 'dynamic'
    ? step.site.bootstrap.args.flatMap((arg) => (arg.kind === 'handle' ? arg.ref : []))
    : [];
}

/** By name alone, so that overrides count too. An object that the code makes may have any of its methods called. */
export function namesReached(classOf: (name: string) => ClassModel | undefined, start: Instruction[][]): string[] {
  const [names, bodies] = [new Set<string>(), new Set(start)];
  for (const body of bodies) {
    for (const ref of body.flatMap(calledBy)) {
      const target = resolveMethod(classOf, ref.owner, ref)?.member;
      if (!isConstructor(ref)) names.add(ref.name);
      for (const method of isConstructor(ref) ? (classOf(ref.owner)?.methods ?? []) : target ? [target] : []) {
        names.add(method.name);
        if (method.code && bodies.size < MOST_BODIES) bodies.add(method.code.instructions);
      }
    }
  }
  return [...names];
}
