// Which methods an initializer may call, on its own thread or through a task that it hands to another.
import { resolveMethod } from '../../analysis/resolution';
import { type ClassModel, type Instruction, isConstructor, type MemberRef, type Method } from '../../classfile/model';
import { Op } from '../../classfile/opcodes';

/** The project's classes with their code, as the edit has them. */
export type ClassOf = (name: string) => ClassModel | undefined;

const MOST_BODIES = 500;

const directCalls = (step: Instruction): MemberRef[] =>
  step.kind === 'member' && step.op >= Op.invokevirtual ? [step.ref] : [];

const callsAndLambdas = (step: Instruction): MemberRef[] =>
  step.kind === 'dynamic'
    ? step.site.bootstrap.args.flatMap((arg) => (arg.kind === 'handle' ? arg.ref : []))
    : directCalls(step);

function resolved(classOf: ClassOf, ref: MemberRef): Method[] {
  const target = resolveMethod(classOf, ref.owner, ref)?.member;
  return target ? [target] : [];
}

/** The bodies of `start`, and of every method that `follow` leads to from them. */
function walk(start: Instruction[][], follow: (step: Instruction) => Method[]): Instruction[][] {
  const bodies = new Set(start);
  for (const body of bodies)
    for (const { code } of body.flatMap(follow)) if (code && bodies.size < MOST_BODIES) bodies.add(code.instructions);
  return [...bodies];
}

/** The code itself, and the project's methods that it calls on its own thread. */
export const bodiesCalled = (classOf: ClassOf, code: Instruction[]): Instruction[][] =>
  walk([code], (step) => directCalls(step).flatMap((ref) => resolved(classOf, ref)));

/** By name alone, so that overrides count too. An object that the code makes may have any of its methods called. */
export function namesReached(classOf: ClassOf, start: Instruction[][]): string[] {
  const names = new Set<string>();
  walk(start, (step) =>
    callsAndLambdas(step).flatMap((ref) => {
      const methods = isConstructor(ref) ? (classOf(ref.owner)?.methods ?? []) : resolved(classOf, ref);
      for (const { name } of isConstructor(ref) ? methods : [ref]) names.add(name);
      return methods;
    }),
  );
  return [...names];
}
