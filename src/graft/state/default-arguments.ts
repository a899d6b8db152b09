// Kotlin and Scala compile a parameter's default value into each call that leaves it out. So an initializer's code
// changes when a class that it uses gains such a parameter, although its source has not.
import { coarseFingerprint } from '../../classfile/fingerprint';
import type { Instruction, InstructionOf } from '../../classfile/model';
import { Op } from '../../classfile/opcodes';
import { operandsAt, type Statement } from '../../classfile/statements';
import { wholeNumberOf } from './initializers';

const KOTLIN_CONSTRUCTOR = 'ILkotlin/jvm/internal/DefaultConstructorMarker;)V';
const KOTLIN_SUFFIX = /\$default$/;
const SCALA_GETTER = /\$default\$\d+$/;

/** Kotlin passes a zero for each argument that is left out, then a mask with a bit for each of them, and a null. */
function kotlinFillers({ ref }: InstructionOf<'member'>, operands: Instruction[][]): Instruction[] {
  const isConstructor = ref.descriptor.endsWith(KOTLIN_CONSTRUCTOR);
  if (!isConstructor && !KOTLIN_SUFFIX.test(ref.name)) return [];
  const mask = wholeNumberOf(operands.at(-2)?.[0]) ?? 0;
  // The bits do not count a receiver, which a function has as its first parameter.
  const hasReceiver = isConstructor || ref.descriptor.startsWith(`(L${ref.owner};`);
  const given = operands.slice(hasReceiver ? 1 : 0, -2);
  return [...given.filter((_, at) => (mask >> at) & 1), ...operands.slice(-2)].flat();
}

/** The statements' coarse fingerprint, without the arguments that the compiler has filled in. */
export function fingerprintAsWritten(statements: Statement[]): string {
  const instructions = statements.flatMap((statement) => statement.instructions);
  const fillers = new Set(
    instructions.flatMap((call, at) => {
      if (call.kind !== 'member' || call.op < Op.invokevirtual) return [];
      const operands = operandsAt(instructions, at);
      return SCALA_GETTER.test(call.ref.name) ? [...operands.flat(), call] : kotlinFillers(call, operands);
    }),
  );
  const written = instructions.filter((instruction) => !fillers.has(instruction));
  return coarseFingerprint(
    written.map((call) =>
      call.kind === 'member' ? { ...call, ref: { ...call.ref, name: call.ref.name.replace(KOTLIN_SUFFIX, '') } } : call,
    ),
  );
}
