// An object in a final static is made once, so it never gets to an edited constructor. This gives it the value of an
// added field that a fresh start would have given it, where a dry run of the initializer knows that for certain.
import { supertypes } from '../analysis/resolution';
import type { Snapshot } from '../analysis/snapshot';
import { Access, type ClassModel, type Field, has, type Instruction, isStatic, type Method } from '../classfile/model';
import { classOf, packageOf } from '../classfile/names';
import { Op, opOf } from '../classfile/opcodes';
import { stackDepths } from '../classfile/statements';
import type { Finding, Spared } from '../diagnostics/diagnostic';
import { keyOf, storageOf } from '../graft/class-state';
import { joinStatements, returnOf } from '../graft/emit';
import { fieldAccess, Linker } from '../graft/link';
import { assignment } from '../graft/state/carried';
import { DryRun, type DryRunInputs } from '../graft/state/dry-run/dry-run';
import { fieldUsesFrom, hasOldSetter } from '../graft/state/dry-run/field-uses';
import { keyOfField } from '../graft/state/dry-run/values';
import { unlessSet } from '../graft/state/instance-fields';
import { isInitialized, type PlanContext, withClassStates } from './inputs';
import type { Given, Step } from './plan';
import type { StateChanges } from './state-steps';

interface Constant {
  holder: string;
  field: Field;
}

export class ConstantObjects {
  /** The steps to run before the reload's static initializers, which may copy the objects, and those to run after. */
  readonly early: Step[] = [];
  readonly late: Step[] = [];
  readonly given: Given[] = [];
  private readonly runs = new Map<string, DryRun>();
  /** For each added field, whether no method that may have run sets it. Most edits never need to know. */
  private readonly untouched = new Map<string, boolean | (() => boolean)>();
  private readonly byName: Map<string, StateChanges>;
  private readonly edited: Snapshot;

  constructor(
    private readonly context: PlanContext,
    private readonly states: StateChanges[],
  ) {
    this.edited = withClassStates(context.project, (name) => context.program.classState(name));
    this.byName = new Map(states.map((state) => [state.layout.classState.name, state]));
  }

  /** Adds to the classes' companions, and narrows their warnings to the objects that still lack a value. */
  async plan(): Promise<void> {
    const keyIn = ({ layout }: StateChanges, { name }: Field): string =>
      keyOfField({ owner: layout.classState.name, name });
    const previous = (name: string): ClassModel | undefined => this.byName.get(name)?.layout.before.source;
    for (const state of this.states)
      for (const field of state.addedFields)
        this.untouched.set(
          keyIn(state, field),
          () => !hasOldSetter(this.edited, state.layout.classState.name, field, previous),
        );
    for (const state of this.states.filter(({ addedFields }) => addedFields.length > 0)) {
      const constants = await this.constantsOf(state.layout.classState.name);
      for (const field of state.addedFields) {
        const spared: Spared[] = [];
        for (const constant of constants) {
          const isReplaced = this.isSetAnew(constant);
          if (isReplaced || (this.isUntouched(keyIn(state, field)) && (await this.fill(state, field, constant))))
            spared.push({ ...this.placeOf(constant), isReplaced });
        }
        if (spared.length === 0) continue;
        state.findings = state.findings.map((finding) => sparing(finding, field, spared));
        for (const step of state.afterwards)
          if (step.kind === 'runOnEach' && step.field === field.name)
            step.spared = spared.filter(({ isReplaced }) => !isReplaced);
      }
    }
  }

  private isUntouched(key: string): boolean {
    const known = this.untouched.get(key) ?? false;
    const answer = typeof known === 'boolean' ? known : known();
    this.untouched.set(key, answer);
    return answer;
  }

  private dryRun(holder: string): DryRun {
    const runs: DryRunInputs['runs'] = (owner, { instructions: [first] }) =>
      this.byName.get(owner)?.untouched.every(({ instructions }) => instructions[0] !== first) ?? false;
    const inputs = { ...this.edited, runs, isUntouched: (key: string) => this.isUntouched(key) };
    const run = this.runs.get(holder) ?? new DryRun(inputs, holder);
    this.runs.set(holder, run);
    return run;
  }

  /** The final statics that may hold an object of the class. */
  private async constantsOf(name: string): Promise<Constant[]> {
    const { project, program } = this.context;
    if (!(await isInitialized(this.context.jvm, name))) return [];
    const family = [name, ...project.subtypes(name)];
    const fitting = new Set(family.flatMap((relative) => [...supertypes(program.source, relative)]));
    const found: Constant[] = [];
    for (const holder of new Set([...family, ...family.flatMap((relative) => project.users(relative))])) {
      const fields = (program.source(holder)?.fields ?? []).filter(
        (field) => isStatic(field) && has(field, Access.Final) && fitting.has(classOf(field.descriptor)),
      );
      if (fields.length > 0 && (await isInitialized(this.context.jvm, holder)))
        found.push(...fields.map((field) => ({ holder, field })));
    }
    return found;
  }

  private isSetAnew({ holder, field }: Constant): boolean {
    const state = this.byName.get(holder);
    return !!state?.assigned.some(({ name }) => name === field.name) || !!state?.layout.carried.has(keyOf(field));
  }

  private placeOf({ holder, field }: Constant): { owner: string; name: string } {
    const classState = this.context.program.classState(holder);
    return classState ? storageOf(classState, field) : { owner: holder, name: field.name };
  }

  /** The project's static that the instruction reads. */
  private readBy(instruction: Instruction): Constant | undefined {
    if (instruction.kind !== 'member' || instruction.op !== Op.getstatic) return undefined;
    const field = this.edited.type(instruction.ref.owner)?.fields.find(({ name }) => name === instruction.ref.name);
    return field && { holder: instruction.ref.owner, field };
  }

  /** The code comes from any class, and has to run in a companion of `host`. */
  private isNameable(host: string, instruction: Instruction): boolean {
    const read = this.readBy(instruction)?.field.descriptor;
    const literal =
      instruction.kind === 'constant' && instruction.value.kind === 'class' ? instruction.value.name : undefined;
    const name =
      instruction.kind === 'type' ? instruction.name : (literal ?? (read?.endsWith(';') ? classOf(read) : undefined));
    if (name === undefined || name.startsWith('java/')) return true;
    // Only the planner knows by which name the JVM has a closure.
    const type =
      /\$\d/.test(name) && !this.context.program.classState(name) ? undefined : this.context.program.loaded(name);
    return !!type && (has(type, Access.Public) || packageOf(name) === packageOf(host));
  }

  /** A value that needs what the reload's initializers make has to wait for them, so they must not use the field. */
  private async turnOf(value: Instruction[], key: string): Promise<Step[] | undefined> {
    let isReady = true;
    for (const instruction of value) {
      const read = this.readBy(instruction);
      if (read && (this.isSetAnew(read) || !(await isInitialized(this.context.jvm, read.holder)))) isReady = false;
      if (opOf(instruction) === Op.new && instruction.kind === 'type' && this.byName.get(instruction.name)?.code)
        isReady = false;
    }
    if (isReady) return this.early;
    const initializers = this.states.flatMap(({ code }) => code?.instructions ?? []);
    const uses = fieldUsesFrom(this.edited, initializers, (name) => !this.context.jvm.isLoaded(name));
    return uses.some(({ ref }) => keyOfField(ref) === key) ? undefined : this.late;
  }

  private async fill({ layout }: StateChanges, field: Field, constant: Constant): Promise<boolean> {
    const { source, name: host } = layout.classState;
    const { holder } = constant;
    const run = this.dryRun(holder);
    const value = run.firstValue(constant.field.name, host, field);
    if (!value?.every((instruction) => this.isNameable(host, instruction))) return false;
    const turn = await this.turnOf(value, keyOfField({ owner: host, name: field.name }));
    if (!turn) return false;

    const reachable = value.map((instruction) => {
      const read = this.readBy(instruction);
      return read
        ? fieldAccess(Op.getstatic, read.holder, read.field, this.context.program.classState(read.holder))
        : instruction;
    });
    const opening = layout.newStorage.has(keyOf(field)) ? [] : [unlessSet(source, field)];
    const setting = assignment(host, field, reachable);
    // The assignment counts as a constructor's, so that the field still takes later edits of its initializer.
    if (keyOf(field) in layout.classState.fieldHomes)
      setting.instructions.splice(-1, 1, fieldAccess(Op.putfield, host, field, layout.classState, 'initField'));
    const code = joinStatements([...opening, setting], [returnOf('V')], []);
    code.maxStack += Math.max(...stackDepths(value));
    const name = `${field.name}$give${this.given.length}`;
    const method: Method = { access: Access.Synthetic, name, descriptor: '()V' };
    const home = new Linker(this.context.program, layout).install(method, code);
    const place = { ...this.placeOf(constant), descriptor: constant.field.descriptor };
    turn.push({ kind: 'runOnStatic', type: home.companion, name: home.name, instancesOf: host, place });
    this.given.push({ holder, constant: constant.field.name, field: field.name });
    return true;
  }
}

function sparing(finding: Finding, field: Field, spared: Spared[]): Finding {
  const { code, member, onlyIf } = finding;
  const isAboutObjects = onlyIf?.kind === 'instances' || onlyIf?.kind === 'ownInstances';
  return code === 'field-without-value' && member?.name === field.name && isAboutObjects
    ? { ...finding, onlyIf: { ...onlyIf, spared } }
    : finding;
}
