// When an added field's initializer is edited, each object whose field the program has neither assigned nor filled
// takes the new value. For the other objects that waits for consent. HotSwapFirstValues.java does the work.
import { createHash } from 'node:crypto';
import { resolveField } from '../analysis/resolution';
import type { Snapshot } from '../analysis/snapshot';
import { Access, type Code, type Field, has, type Instruction } from '../classfile/model';
import { classOf, OBJECT_TYPE } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { staticHandle } from '../classfile/pool';
import type { Statement } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import type { Condition, Finding } from '../diagnostics/diagnostic';
import { type Home, keyOf } from '../graft/class-state';
import {
  joinStatements,
  load,
  loadThis,
  plain,
  pushString,
  reserveLocal,
  returnOf,
  store,
  zeroOf,
} from '../graft/emit';
import type { Layout } from '../graft/layout';
import type { Linker } from '../graft/link';
import { linked, METHOD_HANDLE, type Operation } from '../graft/runtime-calls';
import { isImmutable } from '../graft/state/dry-run/jdk-calls';
import { type Initializer, initializerOf } from '../graft/state/first-values';
import { fieldsUsed, realInstructions, statementKey } from '../graft/state/initializers';
import type { PlanContext } from './inputs';
import type { Step } from './plan';
import { kindsOfObjects } from './statics/known-types';
import { effectsOf } from './statics/side-effects';
import { sourceOf } from './statics/source-lines';

const STRING = 'Ljava/lang/String;';

const digestOf = ({ statements }: Initializer): string =>
  createHash('sha1')
    .update(statements.map(statementKey(true, 1)).join('\n\n'))
    .digest('base64');

const isAccessTo = (host: string, field: Field, instruction: Instruction | undefined): boolean =>
  instruction?.kind === 'member' &&
  (instruction.op === Op.getfield || instruction.op === Op.putfield) &&
  instruction.ref.owner === host &&
  instruction.ref.name === field.name;

/** Whether the statements use their object only to get at the field, and to read values that cannot change. */
function keepsToField(host: string, field: Field, statements: Statement[]): boolean {
  const all = statements.flatMap(realInstructions);
  const readsValue = (next: Instruction | undefined): boolean =>
    next?.kind === 'member' &&
    next.op === Op.getfield &&
    !isAccessTo(host, field, next) &&
    isImmutable(next.ref.descriptor);
  const uses = all.filter((step, at) => step.kind === 'local' && step.slot === 0 && !readsValue(all[at + 1]));
  return uses.length === all.filter((step) => isAccessTo(host, field, step)).length;
}

/** The initializer with a local variable in place of the field, which it returns. */
function asFunction(host: string, field: Field, { statements, limits }: Initializer): Code {
  const type = field.descriptor;
  const { code, slot } = reserveLocal(joinStatements(statements, [], limits), type);
  const body = code.instructions.flatMap((step): Instruction[] => {
    if (step.kind !== 'member' || !isAccessTo(host, field, step)) return [step];
    return step.op === Op.putfield ? [store(type, slot), plain(Op.pop)] : [plain(Op.pop), load(type, slot)];
  });
  return { ...code, instructions: [zeroOf(type), store(type, slot), ...body, load(type, slot), returnOf(type)] };
}

export class ChangedInitializers {
  readonly steps: Step[] = [];
  readonly findings: Finding[] = [];
  private readonly host: string;

  constructor(
    private readonly context: PlanContext,
    private readonly layout: Layout,
    private readonly linker: Linker,
    private readonly sources: Snapshot,
  ) {
    this.host = layout.classState.name;
  }

  /** `initializer` is the one that the field's companion has just been given. */
  async plan(field: Field, initializer: Initializer): Promise<void> {
    const { program, project, jvm } = this.context;
    const { before, classState } = this.layout;
    const [was, home] = [before.fieldHomes[keyOf(field)], classState.fieldHomes[keyOf(field)]];
    const written = initializer.statements.flatMap((statement) => fieldsUsed(statement, this.host, Op.putfield));
    // Running `a = b = 1` again for one field would overwrite the other.
    if (!was || !home || was.partial || written.some((name) => name !== field.name)) return;
    const old = initializerOf(program, { before, classState: before }, field, () => true);
    const digests = [old, initializer].map(digestOf);
    const leftBehind: Condition = { kind: 'leftBehind', type: home.companion, field: home.name };
    const isChanged = digests[0] !== digests[1];
    const isChosen = project.consents?.some((given) => given.className === this.host && given.field === field.name);
    if (isChanged) {
      const operands = [this.replay(field, old), ...[kindsOfObjects(true), ...digests].map(pushString)];
      this.runOnEach(field, home, 'followField', operands, [`L${METHOD_HANDLE};`, STRING, STRING, STRING]);
    } else if (isChosen) this.runOnEach(field, home, 'discardField', [], []);
    const mayWait = isChanged || (!isChosen && !!was.mayWait && !!(await jvm.holds(leftBehind, false)));
    classState.fieldHomes[keyOf(field)] = { ...home, follows: isChanged || was.follows, mayWait };
    if (!mayWait) return;
    const code = sourceOf(initializer.statements, project.textOf(this.host) ?? '', true);
    this.findings.push({ ...say.firstValueWaits(this.host, field, code), onlyIf: leftBehind });
  }

  /** Whether a copy of the old initializer would give the same again, and do nothing else. */
  private isRepeatable(field: Field, { statements }: Initializer): boolean {
    const { host, sources } = this;
    const { program } = this.context;
    const { source } = this.layout.classState;
    const effects = effectsOf(sources, { host: source, names: new Set(), statements, helpers: [] });
    const isFixed = ({ owner, descriptor }: { owner: string; descriptor: string }): boolean =>
      isImmutable(descriptor) ||
      (owner.startsWith('java/') && classOf(descriptor) === owner) ||
      has(program.source(classOf(descriptor)) ?? { access: 0 }, Access.Enum);
    // The copy is linked with the edited code, which may lack a field or a closure that it names.
    const isLinkable = (step: Instruction): boolean =>
      step.kind === 'dynamic'
        ? !step.site.bootstrap.args.some((arg) => arg.kind === 'handle' && !!sources.type(arg.ref.owner))
        : step.kind !== 'member' ||
          step.ref.descriptor.startsWith('(') ||
          !sources.type(step.ref.owner) ||
          !!resolveField(program.source, step.ref.owner, step.ref);
    return (
      effects.isRepeatable &&
      effects.inputs.every(({ ref, isOnlyRead }) => isOnlyRead || isFixed(ref)) &&
      keepsToField(host, field, statements) &&
      statements.every(({ instructions }) => instructions.every(isLinkable))
    );
  }

  /** Pushes a handle of the old initializer's copy, or null. */
  private replay(field: Field, old: Initializer): Instruction {
    if (!this.isRepeatable(field, old)) return zeroOf(OBJECT_TYPE);
    const method = { access: Access.Synthetic, name: `${field.name}$was`, descriptor: `()${field.descriptor}` };
    const { companion: owner, name } = this.linker.install(method, asFunction(this.host, field, old));
    const descriptor = this.layout.staticDescriptor(method);
    return { kind: 'constant', value: staticHandle({ owner, name, descriptor, isInterface: false }) };
  }

  private runOnEach(field: Field, home: Home, operation: Operation, operands: Instruction[], types: string[]): void {
    const takes = [OBJECT_TYPE, ...types];
    const call = linked(operation, { ...field, owner: this.host }, { takes, gives: 'V' }, home);
    const code = joinStatements([], [loadThis(), ...operands, call, returnOf('V')], []);
    const method = { access: Access.Synthetic, name: `${field.name}$follow`, descriptor: '()V' };
    const { companion, name } = this.linker.install(method, code);
    this.steps.push({ kind: 'runOnEach', type: companion, name, instancesOf: this.host, below: [], field: field.name });
  }
}
