// Objects that exist never run a constructor again. This gives them the first value of an added or moved field, and
// says which fields have none.
import { supertypes } from '../../analysis/resolution';
import { parameterSlots } from '../../classfile/fingerprint';
import {
  Access,
  type ClassModel,
  type Code,
  type Field,
  findMember,
  has,
  type Instruction,
  isStatic,
  type Method,
  newLabel,
  refTo,
} from '../../classfile/model';
import { isReference, OBJECT_TYPE } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import { type Condition, type Finding } from '../../diagnostics/diagnostic';
import { joinStatements, loadThis, plain, returnOf, use, zeroOf } from '../emit';
import type { Program } from '../program';
import type { Layout } from '../layout';
import { type Predecessor } from '../layout';
import type { Linker } from '../link';
import { keyOf, withKey } from '../class-state';
import { linked } from '../runtime-calls';
import { isEmulatedClass } from '../../hierarchy/rewriting/inserted-classes';
import { assignment, converted, isRemade, sameNamed, copiedCollection, valueOf } from './carried';
import { type Body, constructorsOf, type Initializer, initializerOf, ownStatements } from './first-values';
import { fieldsUsed, missingFrom, isSameCode, statementKey, statementsFor } from './initializers';

export interface InstanceChanges {
  findings: Finding[];
  /** Methods to run on every existing object, each of which sets a field that already has storage. */
  refills: { field: Field; method: Method }[];
  /** Fields whose value depends on a constructor's arguments, or on code in it that changed. */
  constructed: Field[];
  /** Fields that were there before, and that a changed statement of a constructor sets. */
  reassigned: Field[];
  constructorChanged: boolean;
  /** Added fields that take over no value from another. */
  added: Field[];
  /** Fields that an earlier edit added, and whose whole initializer has been written again, changed or not. */
  rewritten: { field: Field; initializer: Initializer }[];
}

/** A statement in which `test` jumps past `then`. The code of `then` has to return. */
function branch(type: ClassModel, operands: Instruction[], test: number, then: Instruction[]): Statement {
  const past = newLabel();
  const instructions: Instruction[] = [
    ...operands,
    { kind: 'jump', op: test, to: past },
    ...then,
    { kind: 'label', label: past },
    { kind: 'frame', locals: [`L${type.name};`], stack: [] },
  ];
  return { instructions, handlers: [] };
}

/** Returns early if the field has a value, as it does in an object from before the field was removed. */
export function unlessSet(type: ClassModel, field: Field): Statement {
  const compare = { J: Op.lcmp, F: Op.fcmpl, D: Op.dcmpl }[field.descriptor];
  const value = [
    loadThis(),
    use(Op.getfield, refTo(type, field)),
    ...(compare ? [zeroOf(field.descriptor), plain(compare)] : []),
  ];
  return branch(type, value, isReference(field.descriptor) ? Op.ifnull : Op.ifeq, [returnOf('V')]);
}

/** Whether a constructor hands the field's collection on, as to a view, which would go on showing the old one. */
export const isShared = (type: ClassModel, { name }: Field): boolean =>
  constructorsOf(type).some((body) => {
    const own = statementsFor(body, type.name, name);
    return body.statements.some(
      (statement) => !own.includes(statement) && fieldsUsed(statement, type.name, Op.getfield).includes(name),
    );
  });

/** The value that a field takes over from its old version, when its type or its kind of collection has changed. */
function takenOver(
  program: Program,
  layout: Layout,
  field: Field,
  initializer: Initializer,
  isNew: boolean,
): Instruction[] | undefined {
  const old = sameNamed(layout, field);
  if (!old) return undefined;
  const was = ownStatements(layout.before.source, field.name);
  const is = { field, statements: initializer.statements };
  const same =
    isNew && (!initializer.complete || isSameCode(is.statements, was)) ? converted(program, old, field) : undefined;
  if (same || isShared(layout.classState.source, field)) return same;
  if (!isNew)
    return initializer.complete && isRemade({ field: old.field, statements: was }, is)
      ? copiedCollection(old, was, is)
      : undefined;
  if (!initializer.complete) return copiedCollection(old, [], { field, statements: [] });
  return was.length === is.statements.length ? copiedCollection(old, was, is) : undefined;
}

/** Writes the initializer of each added instance field into its companion. */
export function graftInstanceFields(program: Program, layout: Layout, linker: Linker): InstanceChanges {
  const { before, classState } = layout;
  const { source } = classState;
  const isOld = (field: Field): boolean =>
    !!withKey(before.source.fields, field) && !layout.newStorage.has(keyOf(field));
  const changed = changedStatements(layout, isOld);
  const changes: InstanceChanges = {
    findings: [],
    refills: [],
    constructed: [],
    reassigned: [],
    added: [],
    rewritten: [],
    constructorChanged: changed.length > 0,
  };
  const install = (method: Method, code: Code, home = layout.homeOf(method)): void =>
    layout.setBody(home, { ...method, code: linker.link(code, method, true) });
  const isA = (name: string, parent: string): boolean => supertypes(program.source, name).has(parent);
  // A removed emulated class has no objects by the time that the test runs.
  const holderOf = ({ classState: old }: Predecessor): string =>
    isEmulatedClass(old) && !isA(old.name, source.name) ? source.name : old.name;

  for (const field of source.fields.filter((candidate) => !isStatic(candidate))) {
    const key = keyOf(field);
    const home = classState.fieldHomes[key];
    const isNew = !isOld(field);
    const reassigned = changed.some((statement) =>
      fieldsUsed(statement, source.name, Op.putfield).includes(field.name),
    );
    if (!home && !isNew && !reassigned && !has(source, Access.Enum)) continue;
    const initializer = initializerOf(program, layout, field, isOld);
    const { statements, complete, limits } = initializer;
    const value = isNew || reassigned ? takenOver(program, layout, field, initializer, isNew) : undefined;
    const moved = layout.moved.predecessors.get(key) ?? [];
    const isCarried = !!value || moved.length > 0;
    if (isCarried) layout.carried.add(key);

    const cases = new Map([
      ...initializer.bySubclass,
      ...moved.map((old): [string, Statement[]] => [holderOf(old), [assignment(source.name, field, valueOf(old))]]),
    ]);
    const setting = (ending: Instruction[], opening: Statement[]): Code => {
      const branches = [...cases].map(([owner, then]) => {
        const test = [loadThis(), linked('isInstance', { ...field, owner }, { takes: [OBJECT_TYPE], gives: 'Z' })];
        const instructions = then.flatMap((statement) => statement.instructions.filter(({ kind }) => kind !== 'label'));
        return branch(source, test, Op.ifeq, [...instructions, ...ending]);
      });
      const chosen = isCarried ? [...branches, ...opening] : [...opening, ...branches];
      return joinStatements(
        value ? [assignment(source.name, field, value)] : [...chosen, ...statements],
        ending,
        limits,
      );
    };
    const isIdle = !isCarried && statements.length + cases.size === 0;

    if (home) classState.fieldHomes[key] = { ...home, partial: !complete, follows: false };
    if (home && (isNew || (complete && !home.carried && !value))) {
      const method = { access: Access.Synthetic, name: `${field.name}$init`, descriptor: `()${field.descriptor}` };
      classState.fieldHomes[key] = { ...home, carried: isCarried, idle: isIdle, partial: !complete, follows: false };
      if (!isNew && !isCarried) changes.rewritten.push({ field, initializer });
      install(
        method,
        setting([loadThis(), use(Op.getfield, refTo(source, field)), returnOf(field.descriptor)], []),
        home,
      );
    } else if (isCarried || (isNew && !isIdle)) {
      const refill = { access: Access.Synthetic, name: `${field.name}$refill`, descriptor: '()V' };
      install(refill, setting([returnOf('V')], [unlessSet(source, field)]));
      changes.refills.push({ field, method: refill });
    }
    if (isNew && !isCarried) changes.added.push(field);
    if (!isCarried && (!complete || reassigned)) changes.constructed.push(field);
    if (!isCarried && !isNew && reassigned) changes.reassigned.push(field);
    if (!isNew || complete || value) continue;
    const isCovered = (name: string): boolean => [...cases.keys()].some((parent) => isA(name, parent));
    const lacking: Condition[] =
      cases.size === 0 && !classState.bodies.isEmulated
        ? [{ kind: 'instances', type: source.name }]
        : [source.name, ...program.subtypes(source.name)]
            .filter((name) => !isCovered(name))
            .map((type) => ({ kind: 'ownInstances', type }));
    changes.findings.push(...lacking.map((onlyIf) => say.fieldHasNoValue(source.name, field, !home, onlyIf)));
  }
  return changes;
}

/** The changed statements of the lasting constructors, without those for added, removed and constant fields. */
function changedStatements(layout: Layout, isOld: (field: Field) => boolean): Statement[] {
  const { source } = layout.classState;
  const lasting = (field: Field): boolean => isOld(field) && !!withKey(source.fields, field) && !field.constant;
  const relevant = (constructor: Body, type: ClassModel): Statement[] => {
    const passing = type.fields.filter((field) => !lasting(field));
    const skipped = new Set(passing.flatMap(({ name }) => statementsFor(constructor, type.name, name)));
    const setsLasting = (statement: Statement): boolean =>
      fieldsUsed(statement, type.name, Op.putfield).some((name) => !passing.some((field) => field.name === name));
    return constructor.statements.filter((statement) => !skipped.has(statement) || setsLasting(statement));
  };
  const old = constructorsOf(layout.before.source);
  return constructorsOf(source).flatMap((constructor) => {
    const previous = old.find(({ method }) => findMember([method], constructor.method));
    if (!previous) return [];
    const key = statementKey(layout.before.comparable, parameterSlots(constructor.method));
    const [was, is] = [relevant(previous, layout.before.source), relevant(constructor, source)];
    return [...missingFrom(was, is, key), ...missingFrom(is, was, key)];
  });
}
