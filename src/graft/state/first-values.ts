// Extracts a field's initializer from the constructors, through `this(...)` and helper methods, as far as it can still
// run on an object that exists.
import { parameterSlots } from '../../classfile/fingerprint';
import { frameSlots } from '../../classfile/frames';
import {
  Access,
  type ClassModel,
  type Code,
  type Field,
  findMember,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  isVirtual,
  type Method,
} from '../../classfile/model';
import { parameterTypes } from '../../classfile/names';
import { isReturn, isStore, Op, opOf } from '../../classfile/opcodes';
import { chainCalls, operandsAt, splitStatements, type Statement } from '../../classfile/statements';
import { loadThis, slotsOf, use } from '../emit';
import type { Program } from '../program';
import type { Layout } from '../layout';
import { keyOf, withKey } from '../class-state';
import { fieldsUsed, realInstructions, statementKey, statementsFor } from './initializers';

export interface Body {
  method: Method;
  code: Code;
  statements: Statement[];
}
/** By slot, the code that gives a parameter's value. */
type Known = Map<number, Instruction[]>;

const bodies = new WeakMap<Method, Body>();

function bodyOf(method: Method): Body[] {
  const { code } = method;
  if (code && !bodies.has(method)) bodies.set(method, { method, code, statements: splitStatements(code) });
  return [bodies.get(method) ?? []].flat();
}

export const constructorsOf = (type: ClassModel): Body[] => type.methods.filter(isConstructor).flatMap(bodyOf);

/** The statements that set the field in the first constructor that calls `super(...)`, without its helper methods. */
export function ownStatements(type: ClassModel, name: string): Statement[] {
  const primary = constructorsOf(type).find(({ code: { instructions } }) => {
    const chain = instructions[chainCalls(instructions)[0] ?? -1];
    return chain?.kind === 'member' && chain.ref.owner !== type.name;
  });
  return primary ? statementsFor(primary, type.name, name) : [];
}

const isReassigned = ({ code }: Body, slot: number): boolean =>
  code.instructions.some(
    (instruction) =>
      instruction.kind === 'local' &&
      instruction.slot === slot &&
      (isStore(instruction.op) || instruction.op === Op.iinc),
  );

/** A parameter that goes straight into a final field can be read back from it. */
function recoverable(body: Body, isUsable: (field: string) => boolean): Known {
  const found: Known = new Map();
  for (const statement of body.statements) {
    const [, value, write, ...rest] = realInstructions(statement);
    if (rest.length > 0 || value?.kind !== 'local' || write?.kind !== 'member' || write.op !== Op.putfield) continue;
    if (!isReassigned(body, value.slot) && isUsable(write.ref.name))
      found.set(value.slot, [loadThis(), use(Op.getfield, write.ref)]);
  }
  return found;
}

/** The statement as it can run outside its method; undefined if it needs an argument. */
function outside(statement: Statement, body: Body, recovered: Known): Statement | undefined {
  const parameters = parameterSlots(body.method);
  const isParameter = (i: Instruction): boolean => i.kind === 'local' && i.slot > 0 && i.slot < parameters;
  const leaves = (i: Instruction): boolean => isReturn(opOf(i)) || (i.kind === 'frame' && i.locals[0] === 'U');
  const instructions = statement.instructions.flatMap((instruction): Instruction[] => {
    if (instruction.kind === 'local' && isParameter(instruction))
      return recovered.get(instruction.slot) ?? [instruction];
    if (instruction.kind !== 'frame') return [instruction];
    const locals = instruction.locals.flatMap((type, at) => {
      const slot = frameSlots(instruction.locals.slice(0, at));
      return slot > 0 && slot < parameters ? Array<string>(frameSlots([type])).fill('T') : [type];
    });
    return [{ ...instruction, locals }];
  });
  const movable = !instructions.some((i) => isParameter(i) || leaves(i)) && chainCalls(instructions).length === 0;
  return movable ? { ...statement, instructions } : undefined;
}

/** The arguments of a call that can be computed again. An argument with a call or `new` may be used only once. */
function argumentsOf(instructions: Instruction[], at: number, caller: Body, known: Known, callee: Body): Known {
  const slots = slotsOf(parameterTypes(callee.method.descriptor), 1);
  const operands = operandsAt(instructions, at).slice(1);
  const isPlain = (instruction: Instruction): boolean =>
    instruction.kind !== 'frame' &&
    instruction.kind !== 'jump' &&
    !(instruction.kind === 'local' && instruction.slot > 0 && !known.has(instruction.slot));
  return new Map(
    slots.flatMap((slot, index) => {
      const operand = operands[index] ?? [];
      const uses = callee.code.instructions.filter(
        (instruction) => instruction.kind === 'local' && instruction.slot === slot,
      ).length;
      const isKnown = operands.flat().every(({ kind }) => kind !== 'frame') && operand.every(isPlain);
      const value = isKnown ? outside({ instructions: operand, handlers: [] }, caller, known)?.instructions : undefined;
      const isRepeatable = value?.every(
        (instruction) =>
          instruction.kind === 'constant' || instruction.kind === 'local' || (opOf(instruction) ?? 0) <= Op.getfield,
      );
      return value && (uses < 2 || isRepeatable) && !isReassigned(callee, slot) ? [[slot, value] as const] : [];
    }),
  );
}

export interface Initializer {
  /** The statements that every constructor runs for the field, as far as they can run later. */
  statements: Statement[];
  /** No constructor does more to the field than `statements`. */
  complete: boolean;
  /** If not `complete`: the whole initializer for each subclass that passes constants to `super(...)`. */
  bySubclass: Map<string, Statement[]>;
  /** The code that the statements come from. */
  limits: Code[];
}

export function initializerOf(
  program: Program,
  layout: Pick<Layout, 'before' | 'classState'>,
  field: Field,
  isOld: (field: Field) => boolean,
): Initializer {
  const { source: type, fieldHomes } = layout.classState;
  const added = type.fields.filter((other) => keyOf(other) in fieldHomes).map(({ name }) => name);
  const isUsable = (name: string): boolean =>
    name !== field.name && type.fields.some((other) => other.name === name && has(other, Access.Final) && isOld(other));
  const spoilsNothing = (statement: Statement): boolean =>
    fieldsUsed(statement, type.name, Op.putfield).every((name) => name === field.name || added.includes(name));
  const calleeOf = (instruction: Instruction | undefined): Body[] => {
    const method =
      instruction?.kind === 'member' &&
      instruction.ref.owner === type.name &&
      findMember(type.methods, instruction.ref);
    return method && !isStatic(method) ? bodyOf(method) : [];
  };
  const isOverridden = ({ method }: Body): boolean =>
    isVirtual(method) &&
    program.subtypes(type.name).some((name) => findMember(program.source(name)?.methods ?? [], method));
  const limits = new Set<Code>();

  /** The statements by which a method sets the field. Undefined stands for a statement that cannot run later. */
  const settings = (body: Body, given: Known, trail: Body[]): (Statement | undefined)[] => {
    if (trail.includes(body)) return [];
    limits.add(body.code);
    const known = new Map([...given, ...(isConstructor(body.method) ? recoverable(body, isUsable) : [])]);
    const own = statementsFor(body, type.name, field.name).filter(
      (statement) =>
        body.method.descriptor.endsWith('V') || fieldsUsed(statement, type.name, Op.putfield).includes(field.name),
    );
    const follow = (statement: Statement): (Statement | undefined)[] => {
      if (own.includes(statement)) return [spoilsNothing(statement) ? outside(statement, body, known) : undefined];
      const real = realInstructions(statement);
      const chain = chainCalls(statement.instructions)[0];
      const last = statement.instructions.findLastIndex(({ kind }) => kind === 'member');
      const isStraight =
        !real.some(({ kind }) => kind === 'jump' || kind === 'switch') && statement.handlers.length === 0;
      return statement.instructions.flatMap((instruction, at) =>
        calleeOf(instruction).flatMap((callee) => {
          if (isConstructor(callee.method) && at !== chain) return [];
          const inner = settings(callee, argumentsOf(statement.instructions, at, body, known, callee), [
            ...trail,
            body,
          ]);
          const [receiver = []] = operandsAt(statement.instructions, at);
          const isOnThis = receiver.length === 1 && receiver[0]?.kind === 'local' && receiver[0].slot === 0;
          const isCertain = at === chain || (at === last && isStraight && isOnThis);
          return inner.length === 0 || (isCertain && !isOverridden(callee)) ? inner : [undefined];
        }),
      );
    };
    const leaving = body.statements.findIndex(({ instructions }) =>
      instructions.some((instruction) => isReturn(opOf(instruction))),
    );
    return body.statements.flatMap((statement, at) =>
      follow(statement).map((statement) => (leaving >= 0 && at > leaving ? undefined : statement)),
    );
  };

  const key = statementKey(true, 1);
  const agreed = (runs: (Statement | undefined)[][]): Omit<Initializer, 'limits' | 'bySubclass'> => {
    const statements: Statement[] = [];
    for (const statement of runs[0] ?? []) {
      const agrees = (other: Statement | undefined): boolean => !!other && !!statement && key(other) === key(statement);
      // Code with labels cannot stand twice in one method.
      const isRepeat = statements.some(({ instructions }) =>
        instructions.some(
          (instruction) => instruction.kind === 'jump' && statement?.instructions.includes(instruction),
        ),
      );
      if (!statement || isRepeat || !runs.every((run) => agrees(run[statements.length]))) break;
      statements.push(statement);
    }
    return { statements, complete: runs.every((run) => run.length === statements.length) };
  };
  // The objects that exist were made by the old constructors. An enum's may since have been given to a new one.
  const all = constructorsOf(type);
  const lasting = all.filter(({ method }) => withKey(layout.before.source.methods, method));
  const areAllThere = lasting.length === constructorsOf(layout.before.source).length && !has(type, Access.Enum);
  const own = agreed((areAllThere ? lasting : all).map((constructor) => settings(constructor, new Map(), [])));

  const bySubclass = new Map<string, Statement[]>();
  for (const name of own.complete || has(type, Access.Enum) ? [] : program.subtypes(type.name)) {
    const subclass = program.classState(name)?.source;
    const runs = (subclass?.superName === type.name ? constructorsOf(subclass) : []).flatMap((body) => {
      const { instructions } = body.code;
      const at = chainCalls(instructions)[0] ?? -1;
      limits.add(body.code);
      return calleeOf(instructions[at]).map((callee) =>
        settings(callee, argumentsOf(instructions, at, body, new Map(), callee), []),
      );
    });
    const { statements, complete } = agreed(runs);
    const hasLabels = statements.some(({ instructions }) => instructions.some(({ kind }) => kind === 'frame'));
    if (runs.length > 0 && complete && !hasLabels) bySubclass.set(name, statements);
  }
  return { ...own, bySubclass, limits: [...limits] };
}
