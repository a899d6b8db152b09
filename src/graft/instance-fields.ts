// Objects that exist never run a constructor again. This gives them the first value of an added field, and says
// which added fields have none.
import { parameterSlots } from '../classfile/fingerprint';
import { frameSlots } from '../classfile/frames';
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
  type Method,
  newLabel,
  refTo,
} from '../classfile/model';
import { isReference } from '../classfile/names';
import { isStore, Op, opOf } from '../classfile/opcodes';
import { chainCalls, splitStatements, type Statement } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { joinStatements, loadThis, plain, returnOf, use, zeroOf } from './emit';
import type { Program } from './hierarchy';
import { carriedValue, fieldsUsed, missingFrom, realInstructions, sameEssence, statementKey } from './initializers';
import type { Layout } from './layout';
import type { Linker } from './link';
import { type ClassRecord, keyOf, withKey } from './record';

interface Constructor {
  method: Method;
  code: Code;
  statements: Statement[];
  callsSuper: boolean;
}

function constructorsOf(type: ClassModel): Constructor[] {
  return type.methods.filter(isConstructor).flatMap((method) => {
    const { code } = method;
    if (!code) return [];
    const chain = code.instructions[chainCalls(code.instructions)[0] ?? -1];
    const callsSuper = chain?.kind === 'member' && chain.ref.owner !== type.name;
    return [{ method, code, statements: splitStatements(code), callsSuper }];
  });
}

/** The statements that assign the field, that start from it as `names.add("x")` does, or that loop over it alone. */
export function statementsFor({ statements }: { statements: Statement[] }, owner: string, name: string): Statement[] {
  return statements.filter((statement) => {
    const [, second] = realInstructions(statement);
    const startsFromIt = second?.kind === 'member' && second.op === Op.getfield && second.ref.name === name;
    const fillsIt =
      statement.instructions.some(({ kind }) => kind === 'jump') &&
      fieldsUsed(statement, owner, Op.getfield).join() === name;
    return startsFromIt || fillsIt || fieldsUsed(statement, owner, Op.putfield).includes(name);
  });
}

/** A parameter that goes straight into a final field can be read back from it. */
function recoverableParameters(
  constructor: Constructor,
  isUsable: (field: string) => boolean,
): Map<number, Instruction[]> {
  const found = new Map<number, Instruction[]>();
  for (const statement of constructor.statements) {
    const [, value, write, ...rest] = realInstructions(statement);
    if (rest.length > 0 || value?.kind !== 'local' || write?.kind !== 'member' || write.op !== Op.putfield) continue;
    const reassigned = constructor.code.instructions.some(
      (i) => i.kind === 'local' && i.slot === value.slot && (isStore(i.op) || i.op === Op.iinc),
    );
    if (!reassigned && isUsable(write.ref.name)) found.set(value.slot, [loadThis(), use(Op.getfield, write.ref)]);
  }
  return found;
}

/** The statement as it can run outside its constructor; undefined if it needs an argument. */
function outside(
  statement: Statement,
  constructor: Constructor,
  recovered: Map<number, Instruction[]>,
): Statement | undefined {
  const parameters = parameterSlots(constructor.method);
  const isParameter = (i: Instruction): boolean => i.kind === 'local' && i.slot > 0 && i.slot < parameters;
  const leaves = (i: Instruction): boolean => opOf(i) === Op.return || (i.kind === 'frame' && i.locals[0] === 'U');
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

interface Initializer {
  /** What every constructor does to the field, as far as it can be done later. */
  statements: Statement[];
  /** That is all that any constructor does to it. */
  complete: boolean;
}

function initializerOf(
  { source: type, fieldHomes }: ClassRecord,
  constructors: Constructor[],
  field: Field,
  isOld: (field: Field) => boolean,
): Initializer {
  const added = type.fields.filter((other) => keyOf(other) in fieldHomes).map(({ name }) => name);
  const isUsable = (name: string): boolean =>
    name !== field.name && type.fields.some((other) => other.name === name && has(other, Access.Final) && isOld(other));
  const key = statementKey(true, 1);
  const runs = constructors.map((constructor) => {
    const recovered = recoverableParameters(constructor, isUsable);
    const all = statementsFor(constructor, type.name, field.name);
    const spoilsNothing = (statement: Statement): boolean =>
      fieldsUsed(statement, type.name, Op.putfield).every((name) => name === field.name || added.includes(name));
    return {
      ...constructor,
      moved: all.map((statement) =>
        spoilsNothing(statement) ? outside(statement, constructor, recovered) : undefined,
      ),
    };
  });
  const roots = runs.filter(({ callsSuper }) => callsSuper);
  const statements: Statement[] = [];
  for (const statement of roots[0]?.moved ?? []) {
    const agrees = (other: Statement | undefined): boolean => !!other && !!statement && key(other) === key(statement);
    if (!statement || !roots.every(({ moved }) => agrees(moved[statements.length]))) break;
    statements.push(statement);
  }
  return {
    statements,
    complete: runs.every(({ moved, callsSuper }) => moved.length === (callsSuper ? statements.length : 0)),
  };
}

export interface InstanceChanges {
  findings: Finding[];
  /** Methods to run on every existing object: they set a loaded field that the source dropped and now has again. */
  refills: Method[];
  /** Fields whose value depends on a constructor's arguments, or on code in it that changed. */
  constructed: Field[];
  constructorChanged: boolean;
}

/** Runs the initializer unless the field has a value, which an object from before its removal does. */
function refillCode(type: ClassModel, field: Field, statements: Statement[], limits: Code[]): Code {
  const unset = newLabel();
  const compare = { J: Op.lcmp, F: Op.fcmpl, D: Op.dcmpl }[field.descriptor];
  const test: Instruction[] = [
    loadThis(),
    use(Op.getfield, refTo(type, field)),
    ...(compare ? [zeroOf(field.descriptor), plain(compare)] : []),
    { kind: 'jump', op: isReference(field.descriptor) ? Op.ifnull : Op.ifeq, to: unset },
    returnOf('V'),
    { kind: 'label', label: unset },
    { kind: 'frame', locals: [`L${type.name};`], stack: [] },
  ];
  return joinStatements([{ instructions: test, handlers: [] }, ...statements], [returnOf('V')], limits);
}

/** Writes the initializer of each added instance field into its companion. */
export function graftInstanceFields(program: Program, layout: Layout, linker: Linker): InstanceChanges {
  const { before, record } = layout;
  const { source } = record;
  const [constructors, oldConstructors] = [constructorsOf(source), constructorsOf(before.source)];
  const limits = constructors.map(({ code }) => code);
  const isOld = (field: Field): boolean =>
    !!withKey(before.source.fields, field) && !layout.newStorage.has(keyOf(field));
  const changes: InstanceChanges = { findings: [], refills: [], constructed: [], constructorChanged: false };
  const install = (method: Method, code: Code, home = layout.homeOf(method)): void =>
    layout.setBody(home, { ...method, code: linker.link(code, method, true) });

  const changed = changedStatements(layout, constructors, oldConstructors, isOld);
  for (const field of source.fields.filter((candidate) => !isStatic(candidate))) {
    const home = record.fieldHomes[keyOf(field)];
    const isNew = !isOld(field);
    if (!home && !isNew && !has(source, Access.Enum)) continue;
    const initializer = initializerOf(record, constructors, field, isOld);
    const oldStatements = oldConstructors
      .filter(({ callsSuper }) => callsSuper)
      .slice(0, 1)
      .flatMap((c) => statementsFor(c, source.name, field.name));
    const keepsValue = isNew && home && (!initializer.complete || sameEssence(initializer.statements, oldStatements));
    const carried = keepsValue ? carriedValue(program, layout, field) : undefined;
    const result = returnOf(field.descriptor);
    const method = { access: Access.Synthetic, name: `${field.name}$init`, descriptor: `()${field.descriptor}` };
    if (home && carried) {
      record.fieldHomes[keyOf(field)] = { ...home, carried: true };
      install(method, joinStatements([], [loadThis(), ...carried, result], []), home);
    } else if (home && !home.carried) {
      install(
        method,
        joinStatements(initializer.statements, [loadThis(), use(Op.getfield, refTo(source, field)), result], limits),
        home,
      );
    } else if (!home && isNew && initializer.statements.length > 0) {
      const refill = { access: Access.Synthetic, name: `${field.name}$refill`, descriptor: '()V' };
      install(refill, refillCode(source, field, initializer.statements, limits));
      changes.refills.push(refill);
    }
    const reassigned = changed.some((statement) =>
      fieldsUsed(statement, source.name, Op.putfield).includes(field.name),
    );
    if (!carried && (!initializer.complete || reassigned)) changes.constructed.push(field);
    if (isNew && !initializer.complete && !carried)
      changes.findings.push(say.fieldHasNoValue(source.name, field, !home));
  }
  changes.constructorChanged = changed.length > 0;
  return changes;
}

/** What differs in the constructors that both versions have, apart from setting added, removed and constant fields. */
function changedStatements(
  layout: Layout,
  fresh: Constructor[],
  old: Constructor[],
  isOld: (field: Field) => boolean,
): Statement[] {
  const { source } = layout.record;
  const lasting = (field: Field): boolean => isOld(field) && !!withKey(source.fields, field) && !field.constant;
  const relevant = (constructor: Constructor, type: ClassModel): Statement[] => {
    const passing = type.fields.filter((field) => !lasting(field));
    const skipped = new Set(passing.flatMap(({ name }) => statementsFor(constructor, type.name, name)));
    const setsLasting = (statement: Statement): boolean =>
      fieldsUsed(statement, type.name, Op.putfield).some((name) => !passing.some((field) => field.name === name));
    return constructor.statements.filter((statement) => !skipped.has(statement) || setsLasting(statement));
  };
  return fresh.flatMap((constructor) => {
    const previous = old.find(({ method }) => findMember([method], constructor.method));
    if (!previous) return [];
    const key = statementKey(layout.before.comparable, parameterSlots(constructor.method));
    const [was, is] = [relevant(previous, layout.before.source), relevant(constructor, source)];
    return [...missingFrom(was, is, key), ...missingFrom(is, was, key)];
  });
}
