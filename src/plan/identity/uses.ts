// Describes how code uses the members that an edit removes or adds, in text that leaves their names out.
import { resolveField, resolveMethod, type View } from '../../analysis/resolution';
import { coarseFingerprint } from '../../classfile/fingerprint';
import {
  type ClassHeader,
  type ClassModel,
  type Constant,
  type Instruction,
  type InstructionOf,
  isConstructor,
  type Member,
  type MemberRef,
  type Method,
} from '../../classfile/model';
import { slotSize } from '../../classfile/names';
import { isArrayStore, isFieldOp, isMarker, Op, opOf } from '../../classfile/opcodes';
import { operandsAt, splitStatements, stackDepths, type Statement } from '../../classfile/statements';
import { consumerOf } from '../../graft/closures';
import { statementsFor } from '../../graft/state/initializers';
import { statementsMaking } from '../../graft/state/statics';

export interface Occurrence {
  /** The method that contains the use. */
  within: Method;
  /** The code that gives a call its arguments or a field its value, or that takes what is read. */
  text: string;
  /** The code assigns the field, or changes the object in it. */
  writes: boolean;
}

/** A member that only one of the two versions has. */
export interface Unmatched<T extends Member = Member> {
  owner: ClassModel;
  member: T;
  /** The uses outside the member's initializer. */
  uses: Occurrence[];
  initializer: Statement[];
}

const CHANGES =
  /^(add|put|offer|push|set|remove|clear|compute|merge|replace|append|insert|(in|de)crement|getAnd|compareAnd|updateAnd|accumulate)/;

export const resolve = (view: View, ref: MemberRef): { owner: ClassHeader; member: Member } | undefined =>
  (ref.descriptor.startsWith('(') ? resolveMethod : resolveField)(view, ref.owner, ref);

/** Turns code into text that stays the same across renames and compilers. */
export class CodeText {
  /** `changedNames` are the names of the members and classes that only one version has. */
  constructor(readonly changedNames: Set<string>) {}

  private ref(ref: MemberRef): MemberRef {
    const word = (name: string): string => (this.changedNames.has(name) ? '*' : name.replace(/\$\d+$/, ''));
    return { ...ref, owner: word(ref.owner), name: word(ref.name) };
  }

  private constant(value: Constant): Constant {
    if (value.kind === 'string' && this.changedNames.has(value.value)) return { ...value, value: '*' };
    return value.kind === 'class' && this.changedNames.has(value.name) ? { ...value, name: '*' } : value;
  }

  of(instructions: Instruction[]): string {
    const blanked = instructions.map((instruction): Instruction => {
      if (instruction.kind === 'member') return { ...instruction, ref: this.ref(instruction.ref) };
      if (instruction.kind === 'constant') return { ...instruction, value: this.constant(instruction.value) };
      if (instruction.kind !== 'dynamic') return instruction;
      const args = instruction.site.bootstrap.args.map((arg) =>
        arg.kind === 'handle' ? { ...arg, ref: this.ref(arg.ref) } : arg,
      );
      return { ...instruction, site: { ...instruction.site, bootstrap: { ...instruction.site.bootstrap, args } } };
    });
    // An addition is the same whatever the width of its numbers.
    return coarseFingerprint(blanked).replace(/"op(9[6-9]|1[01]\d)"/g, (_, op: string) => `"op${Number(op) & ~3}"`);
  }

  ofBody({ code }: Method): string {
    return this.of(code?.instructions ?? []);
  }

  /** Like `of`, with the local variables that the code reads, which may be all that tells two fields apart. */
  exactly(instructions: Instruction[]): string {
    return (
      this.of(instructions) +
      instructions.flatMap((instruction) => (instruction.kind === 'local' ? instruction.slot : [])).join()
    );
  }
}

function initializerOf({ owner, member }: Unmatched, method: Method): Statement[] {
  const statements = method.code && method.name.startsWith('<') ? splitStatements(method.code) : [];
  return isConstructor(method)
    ? statementsFor({ statements }, owner.name, member.name)
    : statementsMaking(member.name, owner, statements);
}

function useAt(
  within: Method,
  use: InstructionOf<'member'>,
  at: number,
  depths: number[],
  codeText: CodeText,
): Occurrence {
  const instructions = within.code?.instructions ?? [];
  if (use.op !== Op.getfield && use.op !== Op.getstatic) {
    const operands = operandsAt(instructions, at, depths);
    let given = (use.op === Op.invokestatic || use.op === Op.putstatic ? operands : operands.slice(1)).flat();
    // An assignment whose value is used, as in `return ++count`, stores a copy of that.
    const op = given.length === 1 ? (opOf(given[0]) ?? Op.nop) : Op.nop;
    if (isFieldOp(use.op) && op >= Op.dup && op < Op.swap) {
      const below = (depths[at] ?? 0) - slotSize(use.ref.descriptor);
      given = instructions.slice(depths.slice(0, at).findLastIndex((depth) => depth <= below) + 1, at);
    }
    return { within, text: codeText.of(given), writes: isFieldOp(use.op) };
  }
  const consumer = within.code && consumerOf(within.code, use, depths);
  const end = instructions.find(
    (instruction, index) => index > at && !isMarker(instruction) && (depths[index] ?? 0) < (depths[at] ?? 0),
  );
  const storesInto = end?.kind === 'plain' && isArrayStore(end.op) && use.ref.descriptor.startsWith('[');
  const isReceiver =
    !!consumer &&
    consumer.op !== Op.invokestatic &&
    operandsAt(instructions, instructions.indexOf(consumer), depths)[0]?.at(-1) === use;
  const changes = isReceiver && (consumer.op === Op.putfield || CHANGES.test(consumer.ref.name));
  return { within, text: consumer ? codeText.of([consumer]) : '', writes: storesInto || changes };
}

/** Fills in the uses and initializers of one version's members. */
export function findUses(classes: ClassModel[], view: View, members: Unmatched[], codeText: CodeText): void {
  const byMember = new Map<Member, Unmatched>(members.map((unmatched) => [unmatched.member, unmatched]));
  const find = (ref: MemberRef): Unmatched | undefined => {
    const found = codeText.changedNames.has(ref.name) ? resolve(view, ref) : undefined;
    return found && byMember.get(found.member);
  };
  for (const type of classes) {
    for (const method of type.methods) {
      const instructions = method.code?.instructions ?? [];
      const initial = new Map<Unmatched, Instruction[]>();
      for (const unmatched of members.filter(
        ({ owner, member }) => owner === type && !member.descriptor.startsWith('('),
      )) {
        const own = initializerOf(unmatched, method);
        unmatched.initializer.push(...own);
        initial.set(
          unmatched,
          own.flatMap((statement) => statement.instructions),
        );
      }
      let depths: number[] | undefined;
      instructions.forEach((instruction, at) => {
        const unmatched = instruction.kind === 'member' ? find(instruction.ref) : undefined;
        if (instruction.kind === 'member' && unmatched && !initial.get(unmatched)?.includes(instruction))
          unmatched.uses.push(useAt(method, instruction, at, (depths ??= stackDepths(instructions)), codeText));
        const handles = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : [];
        for (const [index, arg] of handles.entries()) {
          const target = arg.kind === 'handle' && find(arg.ref);
          if (!target || !method.code) continue;
          const consumer = consumerOf(method.code, instruction);
          target.uses.push({
            within: method,
            text: `${index} ${consumer ? codeText.of([consumer]) : ''}`,
            writes: false,
          });
        }
      });
    }
  }
}
