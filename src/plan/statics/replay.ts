// The value that an old initializer gave a static was not recorded. If its code has no side effects, a copy can run
// again into fields of its own, and the static can be compared with the result.
import { createHash } from 'node:crypto';
import {
  Access,
  type ClassModel,
  type Code,
  type Field,
  findMember,
  has,
  type Instruction,
  type Method,
} from '../../classfile/model';
import { isFieldOp, Op } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import { bytesOf } from '../../classfile/write-class';
import { joinStatements, returnOf, use } from '../../graft/emit';
import type { Program } from '../../graft/program';
import { Layout } from '../../graft/layout';
import { Linker } from '../../graft/link';
import type { ClassState } from '../../graft/class-state';
import type { StaticEdit } from '../../graft/state/static-edit';
import { helpersOf, writtenBy } from '../../graft/state/static-uses';
import { initializerCode } from '../../graft/state/statics';

/** The part of an initializer that made one static's value. */
export interface InitializerSlice {
  host: ClassModel;
  /** The statics that the statements set or fill. */
  names: Set<string>;
  statements: Statement[];
  /** The class's own static methods that the statements call. They are copied too, since they may use those statics. */
  helpers: Method[];
}

/** An enum's `values()` is called as it is, since each compiler keeps the constants in a field of another name. */
export const isValuesOf = (type: ClassModel, { name, descriptor }: Pick<Method, 'name' | 'descriptor'>): boolean =>
  has(type, Access.Enum) && name === 'values' && descriptor.startsWith('()');

export function sliceFor({ layout, oldStatements }: StaticEdit, name: string): InitializerSlice {
  const host = layout.before.source;
  const names = new Set([name]);
  const makers = (field: string): Statement[] =>
    oldStatements.filter((statement) => writtenBy(statement, host).includes(field));
  for (const field of names)
    for (const other of makers(field).flatMap((statement) => writtenBy(statement, host))) names.add(other);
  const statements = oldStatements.filter((statement) => writtenBy(statement, host).some((field) => names.has(field)));
  const instructions = statements.flatMap((statement) => statement.instructions);
  return {
    host,
    names,
    statements,
    helpers: helpersOf(instructions, host).filter((helper) => !isValuesOf(host, helper)),
  };
}

export const isOwnField = ({ host, names }: InitializerSlice, instruction: Instruction): boolean =>
  instruction.kind === 'member' &&
  (instruction.op === Op.getstatic || instruction.op === Op.putstatic) &&
  instruction.ref.owner === host.name &&
  names.has(instruction.ref.name);

/** A class with a static method `replay`, which leaves its result in a static of the same name as `field`. */
export interface Replay {
  name: string;
  bytes: Buffer;
}

const ENTRY: Method = { access: Access.Static | Access.Synthetic, name: 'replay', descriptor: '()V' };

function replayClass(
  running: Program,
  before: ClassState,
  slice: InitializerSlice,
  field: Field,
  name: string,
): Buffer {
  const layout = new Layout(before, before.source, () => name);
  const linker = new Linker(running, layout);
  const copyOf = (helper: Method): Method => ({ ...ENTRY, name: `copy$${helper.name}`, descriptor: helper.descriptor });
  const descriptors = new Map([[field.name, field.descriptor]]);
  const redirected = (instruction: Instruction): Instruction => {
    if (instruction.kind !== 'member' || instruction.ref.owner !== slice.host.name) return instruction;
    const { op, ref } = instruction;
    const helper = op === Op.invokestatic ? findMember(slice.helpers, ref) : undefined;
    if (!helper && !isOwnField(slice, instruction)) return instruction;
    if (isFieldOp(op)) descriptors.set(ref.name, ref.descriptor);
    return use(op, { ...ref, owner: name, name: helper ? copyOf(helper).name : ref.name, isInterface: false });
  };
  const add = (method: Method, code: Code): void => {
    const linked = linker.link({ ...code, instructions: code.instructions.map(redirected) }, method, true);
    layout.setBody(layout.homeOf(method), { ...method, code: linked });
  };
  const limits = [initializerCode(before.deferred?.initializer ?? before.source)];
  add(ENTRY, joinStatements(slice.statements, [returnOf('V')], limits));
  for (const helper of slice.helpers) if (helper.code) add(copyOf(helper), helper.code);
  const type = layout.classState.companions.find((companion) => companion.name === name);
  if (!type) throw new Error(`The class ${name} has not been made.`);
  const access = Access.Public | Access.Static;
  return bytesOf({ ...type, fields: [...descriptors].map(([name, descriptor]) => ({ access, name, descriptor })) });
}

/** `running` is the program before the edit. The class is named after its code, so the JVM needs each only once. */
export function replayOf(running: Program, before: ClassState, slice: InitializerSlice, field: Field): Replay {
  const stem = `${before.name}$$Replay`;
  const digest = createHash('sha1').update(replayClass(running, before, slice, field, stem));
  const name = stem + digest.digest('hex').slice(0, 12);
  return { name, bytes: replayClass(running, before, slice, field, name) };
}
