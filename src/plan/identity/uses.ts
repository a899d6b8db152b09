// How code uses the members that an edit takes away or brings, told without their names.
import { resolveField, resolveMethod, type View } from '../../analysis/resolution';
import { essenceOf } from '../../classfile/fingerprint';
import {
  type ClassHeader,
  type ClassModel,
  type Instruction,
  type InstructionOf,
  isConstructor,
  type Member,
  type MemberRef,
  type Method,
} from '../../classfile/model';
import { slotSize } from '../../classfile/names';
import { isFieldOp, isMarker, Op } from '../../classfile/opcodes';
import { operandsAt, splitStatements, stackDepths, type Statement } from '../../classfile/statements';
import { consumerOf } from '../../graft/closures';
import { statementsFor } from '../../graft/state/initializers';
import { subjectsOf } from '../../graft/state/statics';

export interface FieldUse {
  /** The method that it stands in. */
  within: Method;
  /** The code that gives a call its arguments or a field its value, or that takes what is read. */
  text: string;
  /** It assigns the field, or changes what that holds. */
  writes: boolean;
}

/** A member that only one of the two versions has. */
export interface Lone<T extends Member = Member> {
  owner: ClassModel;
  member: T;
  /** Apart from its initializer. */
  uses: FieldUse[];
  initializer: Statement[];
}

const CHANGES =
  /^(add|put|offer|push|set|remove|clear|compute|merge|replace|append|insert|(in|de)crement|getAnd|compareAnd|updateAnd|accumulate)/;

export const resolve = (view: View, ref: MemberRef): { owner: ClassHeader; member: Member } | undefined =>
  (ref.descriptor.startsWith('(') ? resolveMethod : resolveField)(view, ref.owner, ref);

/** Compares code across an edit, and across compilers. */
export class Wording {
  /** `passing` are the names of the members and classes that only one version has. */
  constructor(readonly passing: Set<string>) {}

  private ref(ref: MemberRef): MemberRef {
    const word = (name: string): string => (this.passing.has(name) ? '*' : name.replace(/\$\d+$/, ''));
    return { ...ref, owner: word(ref.owner), name: word(ref.name) };
  }

  of(instructions: Instruction[]): string {
    const blanked = instructions.map((instruction): Instruction => {
      if (instruction.kind === 'member') return { ...instruction, ref: this.ref(instruction.ref) };
      if (
        instruction.kind === 'constant' &&
        instruction.value.kind === 'string' &&
        this.passing.has(instruction.value.value)
      )
        return { ...instruction, value: { kind: 'string', value: '*' } };
      if (
        instruction.kind === 'constant' &&
        instruction.value.kind === 'class' &&
        this.passing.has(instruction.value.name)
      )
        return { ...instruction, value: { kind: 'class', name: '*' } };
      if (instruction.kind !== 'dynamic') return instruction;
      const args = instruction.site.bootstrap.args.map((arg) =>
        arg.kind === 'handle' ? { ...arg, ref: this.ref(arg.ref) } : arg,
      );
      return { ...instruction, site: { ...instruction.site, bootstrap: { ...instruction.site.bootstrap, args } } };
    });
    // An addition is the same whatever the width of its numbers.
    return essenceOf(blanked).replace(/"op(9[6-9]|1[01]\d)"/g, (_, op: string) => `"op${Number(op) & ~3}"`);
  }

  ofBody({ code }: Method): string {
    return this.of(code?.instructions ?? []);
  }

  /** With the variables that it reads, which tell two fields apart that are set alike. */
  exactly(instructions: Instruction[]): string {
    return (
      this.of(instructions) +
      instructions.flatMap((instruction) => (instruction.kind === 'local' ? instruction.slot : [])).join()
    );
  }
}

function initializerOf({ owner, member }: Lone, method: Method): Statement[] {
  const statements = method.code && method.name.startsWith('<') ? splitStatements(method.code) : [];
  return isConstructor(method)
    ? statementsFor({ statements }, owner.name, member.name)
    : statements.filter((statement) => subjectsOf(statement, owner).includes(member.name));
}

function useAt(within: Method, use: InstructionOf<'member'>, at: number, depths: number[], wording: Wording): FieldUse {
  const instructions = within.code?.instructions ?? [];
  if (use.op !== Op.getfield && use.op !== Op.getstatic) {
    const operands = operandsAt(instructions, at, depths);
    let given = (use.op === Op.invokestatic || use.op === Op.putstatic ? operands : operands.slice(1)).flat();
    // An assignment whose value is used, as in `return ++count`, stores a copy of that.
    if (
      isFieldOp(use.op) &&
      given.length === 1 &&
      given[0]?.kind === 'plain' &&
      given[0].op >= Op.dup &&
      given[0].op < Op.swap
    )
      given = instructions.slice(
        depths.slice(0, at).findLastIndex((depth) => depth <= (depths[at] ?? 0) - slotSize(use.ref.descriptor)) + 1,
        at,
      );
    return { within, text: wording.of(given), writes: isFieldOp(use.op) };
  }
  const consumer = within.code && consumerOf(within.code, use, depths);
  const end = instructions.find(
    (instruction, index) => index > at && !isMarker(instruction) && (depths[index] ?? 0) < (depths[at] ?? 0),
  );
  const storesInto =
    end?.kind === 'plain' && end.op >= Op.iastore && end.op <= Op.sastore && use.ref.descriptor.startsWith('[');
  const isReceiver =
    !!consumer &&
    consumer.op !== Op.invokestatic &&
    operandsAt(instructions, instructions.indexOf(consumer), depths)[0]?.at(-1) === use;
  const changes = isReceiver && (consumer.op === Op.putfield || CHANGES.test(consumer.ref.name));
  return { within, text: consumer ? wording.of([consumer]) : '', writes: storesInto || changes };
}

/** Fills in the uses and initializers of one version's members. */
export function findUses(classes: ClassModel[], view: View, members: Lone[], wording: Wording): void {
  const byMember = new Map<Member, Lone>(members.map((lone) => [lone.member, lone]));
  const find = (ref: MemberRef): Lone | undefined => {
    const found = wording.passing.has(ref.name) ? resolve(view, ref) : undefined;
    return found && byMember.get(found.member);
  };
  for (const type of classes) {
    for (const method of type.methods) {
      const instructions = method.code?.instructions ?? [];
      const initial = new Map<Lone, Instruction[]>();
      for (const lone of members.filter(({ owner, member }) => owner === type && !member.descriptor.startsWith('('))) {
        const own = initializerOf(lone, method);
        lone.initializer.push(...own);
        initial.set(
          lone,
          own.flatMap((statement) => statement.instructions),
        );
      }
      let depths: number[] | undefined;
      instructions.forEach((instruction, at) => {
        const lone = instruction.kind === 'member' ? find(instruction.ref) : undefined;
        if (instruction.kind === 'member' && lone && !initial.get(lone)?.includes(instruction))
          lone.uses.push(useAt(method, instruction, at, (depths ??= stackDepths(instructions)), wording));
        const handles = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : [];
        handles.forEach((arg, index) => {
          if (arg.kind !== 'handle' || !method.code) return;
          const consumer = find(arg.ref) && consumerOf(method.code, instruction);
          find(arg.ref)?.uses.push({
            within: method,
            text: `${index} ${consumer ? wording.of([consumer]) : ''}`,
            writes: false,
          });
        });
      });
    }
  }
}
