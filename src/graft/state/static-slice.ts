// A class is initialized once. This cuts out the part of its static initializer that has to run for an edit.
import { Access, type Code, type Field, has, refTo } from '../../classfile/model';
import { Op, opOf } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { joinStatements, returnOf, use, zeroOf } from '../emit';
import { type Deferred, keyOf, withKey } from '../class-state';
import { fieldsUsed, realInstructions } from './initializers';
import { type Group, isMadeBy, isNeeded, type StaticEdit } from './static-edit';
import { isAssignment, writtenBy } from './static-uses';
import { initializerCode, statementsMaking, staticsMadeBy } from './statics';

export interface StaticChanges {
  /** The code to run, not yet linked. Undefined if there is none. */
  code?: Code;
  /** The statements of that code. */
  parts: Statement[];
  assigned: Field[];
  /** Fields that are put back after a statement that has to run for a new field has set them. */
  restored: Field[];
  /** The statements that do not run. */
  untouched: Statement[];
  /** The untouched statements that wait for consent, or that did until this edit took the change back. */
  waiting: Statement[];
  findings: Finding[];
}

function lastingEffects({ layout, added, removed }: StaticEdit, waiting: Set<string>): Finding[] {
  const [source, previous] = [layout.classState.source, layout.before.source];
  const goneFields = previous.fields.filter((field) => !withKey(source.fields, field)).map(({ name }) => name);
  // An assignment leaves nothing behind if a new one takes its place.
  const isRedone = (statement: Statement): boolean =>
    opOf(realInstructions(statement).at(-1)) === Op.putstatic &&
    writtenBy(statement, previous).every((name) => added.some((other) => writtenBy(other, source).includes(name)));
  const lasts = (statement: Statement): boolean =>
    !isRedone(statement) &&
    staticsMadeBy(statement, previous).length === 0 &&
    !writtenBy(statement, previous).some((name) => waiting.has(name)) &&
    !fieldsUsed(statement, source.name, Op.getstatic).some((name) => goneFields.includes(name));
  const line = added.find((statement) => staticsMadeBy(statement, source).length === 0)?.line;
  return removed.some(lasts) ? [say.effectRemains(source.name, line)] : [];
}

/** A field starts from its default again, unless the first thing that happens to it is a plain assignment. */
function resetOf({ layout, statements }: StaticEdit, field: Field): Statement[] {
  const { source } = layout.classState;
  const [first] = statementsMaking(field.name, source, statements);
  const overwritten =
    first &&
    opOf(realInstructions(first).at(-1)) === Op.putstatic &&
    !fieldsUsed(first, source.name, Op.getstatic).includes(field.name);
  if (overwritten || layout.newStorage.has(keyOf(field))) return [];
  return [{ instructions: [zeroOf(field.descriptor), use(Op.putstatic, refTo(source, field))], handlers: [] }];
}

/** The fields of the `waiting` groups keep their values, and so do the `keptParts` of each enum constant. */
export function sliceStatics(edit: StaticEdit, waiting: Group[], keptParts: Map<Field, Field[]>): StaticChanges {
  const { layout, enumRules, fields, statements, dirty, carried, replaced, renewed, conversions } = edit;
  const { source } = layout.classState;
  const kept = new Set(waiting.flatMap(({ names }) => [...names]));
  const skipped = waiting.filter((group) => !group.statements.some((statement) => isNeeded(edit, statement)));
  const isSet = ({ name }: Field): boolean => dirty.has(name) && !skipped.some(({ names }) => names.has(name));
  const runs = (statement: Statement): boolean =>
    edit.running.has(statement) && !skipped.some((group) => group.statements.includes(statement));
  const converting = (among: Field[]): Statement[] => among.flatMap(({ name }) => conversions.get(name) ?? []);
  const keptFields = fields.filter(({ name }) => kept.has(name));
  for (const field of keptFields) if (conversions.has(field.name)) layout.carried.add(keyOf(field));

  // A new collection is created at its own statement, since it may use a static that this edit adds.
  const isLate = (carrying: Statement): boolean =>
    renewed.some(({ name }) => staticsMadeBy(carrying, source).includes(name));
  const running = statements.flatMap((statement) => {
    // A constant that waits still gets the fields that the edit adds.
    const parts = [...keptParts].find(([constant]) => isMadeBy(edit, constant, statement))?.[1];
    if (parts || runs(statement)) return enumRules?.rewrite(statement, parts ?? []) ?? statement;
    const [made] =
      replaced.has(statement) && isAssignment(statement, source.name) ? staticsMadeBy(statement, source) : [];
    return carried.filter((carrying) => isLate(carrying) && staticsMadeBy(carrying, source)[0] === made);
  });
  const hasWaited = (statement: Statement): boolean =>
    !!layout.before.deferred?.initializer.fields.some((field) => isMadeBy(edit, field, statement));
  const all = [
    ...carried.filter((carrying) => !running.includes(carrying)),
    ...converting(keptFields.filter((field) => !isSet(field))),
    ...fields.filter(isSet).flatMap((field) => resetOf(edit, field)),
    ...running,
    ...converting(keptFields.filter(isSet)),
  ];
  return {
    code: all.length > 0 ? joinStatements(all, [returnOf('V')], [initializerCode(source)]) : undefined,
    parts: all,
    assigned: fields.filter((field) => (dirty.has(field.name) && !kept.has(field.name)) || renewed.includes(field)),
    restored: keptFields.filter((field) => isSet(field) && !conversions.has(field.name)),
    untouched: statements.filter((statement) => !runs(statement) && !replaced.has(statement)),
    waiting: [...skipped.flatMap((group) => group.statements), ...statements.filter(hasWaited)],
    findings: lastingEffects(edit, kept),
  };
}

/** The initializer that the class state has to remember while these groups wait. */
export function deferredOf(edit: StaticEdit, waiting: Group[]): Deferred | undefined {
  if (waiting.length === 0) return undefined;
  const { classState, before } = edit.layout;
  const { source } = classState;
  const isKept = (name: string): boolean => waiting.some(({ names }) => names.has(name));
  const old = before.deferred?.initializer ?? before.source;
  const statements = [
    ...edit.statements.filter((statement) => !writtenBy(statement, source).some(isKept)),
    ...edit.oldStatements.filter((statement) => writtenBy(statement, before.source).some(isKept)),
  ];
  const code = joinStatements(statements, [returnOf('V')], [source, old].map(initializerCode));
  const fields = [
    ...old.fields.filter((field) => has(field, Access.Enum)),
    ...edit.fields.filter((field) => isKept(field.name) && !has(field, Access.Enum)),
  ].map(({ access, name, descriptor }) => ({ access, name, descriptor }));
  const methods = [{ access: Access.Static, name: '<clinit>', descriptor: '()V', code }];
  return {
    initializer: { ...source, fields, methods, origin: undefined, attributes: [], components: undefined },
    comparable: before.deferred?.comparable ?? before.comparable,
  };
}
