// A failed save is undone by putting the statics back, which leaves whatever else its initializer did. This tells those
// statements apart, so that the retry skips the ones that have run.
import { createHash } from 'node:crypto';
import { instructionsOf, type MemberUse, resolved, routinesOf, routinesReached } from '../../analysis/call-graph';
import { overlay, type Routine, type Snapshot } from '../../analysis/snapshot';
import { type Code, type Instruction, isConstructor, type MemberRef } from '../../classfile/model';
import { isReference, slotSize } from '../../classfile/names';
import { isFieldOp, Op } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import { castTo, joinStatements, plain, pushClass, pushInt, returnOf } from '../../graft/emit';
import { runtimeCall } from '../../graft/runtime-calls';
import { boxing } from '../../graft/state/carried';
import { fieldsUsed, realInstructions, statementKey } from '../../graft/state/initializers';
import type { StaticEdit } from '../../graft/state/static-edit';
import { isAssignment, useOf, writtenBy } from '../../graft/state/static-uses';
import { initializerCode } from '../../graft/state/statics';
import { startsThread } from './known-types';

/** A statement whose effect outlasts an undo. */
export interface RanAhead {
  /** A hash of the statement's code, and of the project's code that it calls. */
  key: string;
  line?: number;
  /** The statics whose objects the statement fills. Its effect ends if they are created anew. */
  fills: string[];
}

export interface Resumable {
  code: Code;
  /** For each statement, by the position that the code reports when it gets there. */
  lasting: (RanAhead | undefined)[];
  writes: string[];
  calls: string[];
  /** The keys of the statements from failed saves that need not be remembered once this code has run. */
  caughtUp: string[];
}

const [CLASS, STRING, OBJECT] = ['Ljava/lang/Class;', 'Ljava/lang/String;', 'Ljava/lang/Object;'];
const REACHED = runtimeCall('Commit', 'reached', '(I)V');
const CHECKPOINT = runtimeCall('Commit', 'checkpoint', '()V');
const KEEP_RESULT = runtimeCall('Commit', 'keepResult', `(${OBJECT}${CLASS}${STRING})V`);
const KEPT_RESULT = runtimeCall('Commit', 'keptResult', `(${CLASS}${STRING})${OBJECT}`);
/** Beyond this, a method might outgrow its 64 kB, so only statements with lasting effects get the calls above. */
const MOST_INSTRUCTIONS = 5000;
const MOST_METHODS = 500;

/** The code itself, then that of the project's methods which it calls on its own thread. */
function bodiesCalled(snapshot: Snapshot, code: Instruction[]): Instruction[][] {
  const called = routinesReached(code, ({ ref, isHandle }) => (isHandle ? [] : resolved(snapshot, ref)), MOST_METHODS);
  return [code, ...called.filter(({ method }) => method.code).map(instructionsOf)];
}

/**
 * The methods that the code may call, on any thread. They go by name alone, so that overrides count too. An object that
 * the code makes may have any of its methods called.
 */
function namesReached(snapshot: Snapshot, code: Instruction[]): string[] {
  const names = new Set<string>();
  const follow = ({ op, ref }: MemberUse): Routine[] => {
    if (isFieldOp(op)) return [];
    const routines = isConstructor(ref) ? routinesOf(snapshot.type(ref.owner)) : resolved(snapshot, ref);
    for (const { name } of isConstructor(ref) ? routines.map(({ method }) => method) : [ref]) names.add(name);
    return routines;
  };
  routinesReached(code, follow, MOST_METHODS);
  return [...names];
}

/** Whether the code is seen to start a thread, or to change a static other than by the assignment `own`. */
const hasEffect = (body: Instruction[], own: Instruction): boolean =>
  body.some((step, at) => {
    if (step.kind !== 'member' || step === own) return false;
    if (step.op === Op.getstatic) return ['adds', 'puts', 'changes'].includes(useOf(body, at).use);
    return step.op === Op.putstatic || startsThread(step.ref);
  });

/** The store that ends a plain assignment to one of the class's statics. */
function storeOf(statement: Statement, owner: string): (Instruction & { ref: MemberRef }) | undefined {
  const last = realInstructions(statement).at(-1);
  const isPlain = fieldsUsed(statement, owner, Op.putstatic).length === 1 && statement.handlers.length === 0;
  const isLast = statement.instructions.findLast(({ kind }) => kind !== 'line' && kind !== 'label') === last;
  return isPlain && isLast && last?.kind === 'member' && last.op === Op.putstatic && last.ref.owner === owner
    ? last
    : undefined;
}

/** A call into `java.lang` either takes no time or can be interrupted. */
const mayBlock = (step: Instruction): boolean =>
  step.kind === 'member' && step.op >= Op.invokevirtual && !step.ref.owner.startsWith('java/lang/');

/** `parts` are the statements that the edit has to run, of which failed saves may have run those in `earlier`. */
export function resumableCode(project: Snapshot, edit: StaticEdit, parts: Statement[], earlier: RanAhead[]): Resumable {
  const { source } = edit.layout.classState;
  const snapshot = overlay(project, (name) => (name === source.name ? source : undefined));
  const isRemade = (name: string): boolean => edit.dirty.has(name) || edit.renewed.some((field) => field.name === name);
  /** For the statics whose new values are kept for a retry, the key of the assignment. */
  const kept = new Map<string, string>();
  const keyOf = (bodies: Instruction[][], more: string[]): string => {
    const texts = bodies.map((instructions) => statementKey(true, 0)({ instructions, handlers: [] }));
    return createHash('sha1')
      .update(JSON.stringify([texts, more]))
      .digest('base64');
  };
  const lastingOf = (statement: Statement): RanAhead | undefined => {
    if (!edit.running.has(statement)) return undefined;
    const { line } = statement;
    if (!isAssignment(statement, source.name)) {
      const fills = writtenBy(statement, source);
      if (fills.length > 0 && fills.every((name) => isRemade(name) && !kept.has(name))) return undefined;
      const makers = fills.flatMap((name) => kept.get(name) ?? []);
      return { key: keyOf(bodiesCalled(snapshot, statement.instructions), makers), line, fills };
    }
    // An assignment without side effects runs again, since the user may have mended what it reads.
    const [store, bodies] = [storeOf(statement, source.name), bodiesCalled(snapshot, statement.instructions)];
    if (!store || !bodies.some((body) => hasEffect(body, store))) return undefined;
    const key = keyOf(bodies, []);
    kept.set(store.ref.name, key);
    return { key, line, fills: [] };
  };

  const unmatched = earlier.map(({ key }) => key);
  const caughtUp: string[] = [];
  const lasting = parts.map(lastingOf);
  const isShort = parts.reduce((sum, { instructions }) => sum + instructions.length, 0) < MOST_INSTRUCTIONS;
  const statements = parts.map((statement, position): Statement => {
    const key = lasting[position]?.key;
    const store = key === undefined ? undefined : storeOf(statement, source.name);
    const place: Instruction[] = [
      pushClass(source.name),
      { kind: 'constant', value: { kind: 'string', value: key ?? '' } },
    ];
    const start = isShort || key || lasting[position - 1] ? [pushInt(position), REACHED] : [];
    if (key !== undefined && unmatched.includes(key)) {
      caughtUp.push(...unmatched.splice(unmatched.indexOf(key), 1));
      const again = store ? [...place, KEPT_RESULT, ...castTo(store.ref.descriptor), store] : [];
      return { instructions: [...start, ...again], handlers: [], line: statement.line };
    }
    const instructions = statement.instructions.flatMap((step) => {
      if (step !== store) return isShort && mayBlock(step) ? [step, CHECKPOINT] : [step];
      const { descriptor } = store.ref;
      const boxed = isReference(descriptor) ? [] : [boxing(descriptor)];
      return [plain(slotSize(descriptor) === 2 ? Op.dup2 : Op.dup), ...boxed, ...place, KEEP_RESULT, step];
    });
    return { ...statement, instructions: [...start, ...instructions] };
  });
  const isGone = ({ key, fills }: RanAhead): boolean =>
    unmatched.includes(key) && fills.length > 0 && fills.every(isRemade);
  return {
    code: joinStatements(statements, [returnOf('V')], [initializerCode(source)]),
    lasting,
    writes: parts.flatMap((statement) => writtenBy(statement, source)),
    calls: namesReached(
      snapshot,
      parts.flatMap(({ instructions }) => instructions),
    ),
    caughtUp: [...caughtUp, ...earlier.filter(isGone).map(({ key }) => key)],
  };
}
