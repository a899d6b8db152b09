// Compares the effects of a method in the program before and after an edit.
import { inheritedMethod, superclasses } from '../analysis/resolution';
import { keyOfRoutine, overlay, type Project, type Routine, type Snapshot } from '../analysis/snapshot';
import { coarseFingerprint, fingerprint } from '../classfile/fingerprint';
import {
  Access,
  type ClassModel,
  type Field,
  findMember,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  isVirtual,
  type Method,
  selectorOf,
} from '../classfile/model';
import { Op } from '../classfile/opcodes';
import { splitStatements } from '../classfile/statements';
import { isShortLived } from '../graft/closures';
import { withKey } from '../graft/class-state';
import { isRemade, type InitializedField } from '../graft/state/carried';
import { ownStatements } from '../graft/state/first-values';
import { statementsFor } from '../graft/state/initializers';
import { isShared } from '../graft/state/instance-fields';
import { targetsIn, usesOfField } from '../analysis/call-graph';
import { type Difference, difference, type Effect } from './effects/effects';
import { effectsOf, type Context, sharedNames } from './effects/evaluate';
import type { ClassEdit } from './inputs';

/** The subject of a comparison. The keys are those of routines, or of tagged values. */
export interface Focus {
  /** The edit, and the routines that lead to it. */
  onPath: Set<string>;
  /** Closures that have run, and that nothing holds. */
  discarded: Set<string>;
  /** If not empty, only effects that depend on these values count, and both runs use the current code. */
  values: Set<string>;
}

const NO_FOCUS: Focus = { onPath: new Set(), discarded: new Set(), values: new Set() };

const NOTHING = new Set<Instruction>();

/** Whether a method only sets an object up, as far as its class shows. */
const isHelper = (owner: ClassModel, method: Method): boolean =>
  (has(method, Access.Private) || method.descriptor.startsWith('()')) &&
  owner.methods.some(
    (caller) =>
      isConstructor(caller) &&
      caller.code?.instructions.some(
        (instruction) =>
          instruction.kind === 'member' &&
          instruction.ref.owner === owner.name &&
          selectorOf(instruction.ref) === selectorOf(method),
      ),
  );

/** Whether the reload has copied the field's collection into one of the new kind, in the objects that exist. */
function isCopiedOver(before: ClassModel | undefined, after: ClassModel | undefined, field: Field): boolean {
  if (!before || !after || !field.descriptor.startsWith('Ljava/util/')) return false;
  const made = (type: ClassModel): InitializedField => ({
    field: withKey(type.fields, field) ?? field,
    statements: ownStatements(type, field.name),
  });
  return isRemade(made(before), made(after)) && !isShared(after, field);
}

export class Versions {
  private readonly edits: Map<string, ClassEdit>;
  private readonly snapshots: Record<'before' | 'after', Snapshot>;
  private readonly withNewSuperclass: ClassEdit[];
  private readonly given: NonNullable<ClassEdit['given']>;
  private readonly exempt = new Map<Method, Set<Instruction>>();

  constructor(
    readonly project: Project,
    edits: ClassEdit[],
  ) {
    this.edits = new Map(edits.map((edit) => [edit.name, edit]));
    const after = overlay(project, (name) => this.edits.get(name)?.after);
    this.snapshots = {
      before: overlay(project, (name) => this.edits.get(name)?.before),
      // Old code, read against the new version, may still call a class that is gone.
      after: { ...after, type: (name) => after.type(name) ?? this.edits.get(name)?.before },
    };
    this.withNewSuperclass = [...this.edits.values()].filter(
      ({ before, after }) => before && after && before.superName !== after.superName,
    );
    // The classes of one save share their list.
    this.given = [...new Set([...new Set(edits.map(({ given }) => given))].flatMap((given) => given ?? []))];
  }

  /** The routine's previous version. If a class loses one constructor and gains one, the two are paired. */
  previous({ owner, method }: Routine): Routine | undefined {
    const edit = this.edits.get(owner.name);
    if (!edit) return { owner, method };
    const unmatched = (these: Method[], those: Method[]): Method[] =>
      these.filter((method) => isConstructor(method) && !withKey(those, method));
    const methods = edit.before?.methods ?? [];
    const [gone, added] = isConstructor(method)
      ? [unmatched(methods, owner.methods), unmatched(owner.methods, methods)]
      : [[], []];
    const old = withKey(methods, method) ?? (gone.length === 1 && added.length === 1 ? gone[0] : undefined);
    return edit.before && old?.code ? { owner: edit.before, method: old } : undefined;
  }

  /** The project's method that this one overrides. */
  inherited({ owner, method }: Routine): Routine | undefined {
    const found = isVirtual(method) ? inheritedMethod(this.project.type, owner, method) : undefined;
    const parent = found?.member.code && this.project.type(found.owner.name);
    return parent && { owner: parent, method: found.member };
  }

  isEdited(routine: Routine): boolean {
    const old = this.previous(routine)?.method;
    const print = (method: Method): string =>
      this.edits.get(routine.owner.name)?.comparable
        ? fingerprint(method)
        : coarseFingerprint(method.code?.instructions ?? []);
    return !!old && old !== routine.method && !!routine.method.code && print(old) !== print(routine.method);
  }

  /** The difference that the method's own edit makes. Both versions call the current code of other methods. */
  ownDifference(routine: Routine): Difference & { changesState: boolean } {
    const old = this.previous(routine) ?? this.inherited(routine);
    const context = this.context('after', NO_FOCUS, '');
    const now = effectsOf(routine, context);
    const changesState = now.some(({ kind, isLocal }) => kind === 'store' && !isLocal);
    return { ...difference(old ? effectsOf(old, context, sharedNames(old, routine)) : [], now), changesState };
  }

  /** With `sameText`, the entry point's own edit does not count, since its changed statements have run. */
  difference(entry: Routine, focus: Focus, sameText: boolean): Difference {
    const byValue = focus.values.size > 0;
    const old =
      byValue || sameText ? entry : (this.previous(entry) ?? (isVirtual(entry.method) ? this.inherited(entry) : entry));
    return difference(
      old ? effectsOf(old, this.context(byValue ? 'after' : 'before', focus, ' old'), sharedNames(old, entry)) : [],
      effectsOf(entry, this.context('after', focus, ' new')),
    );
  }

  private context(version: 'before' | 'after', { onPath, discarded, values }: Focus, tag: string): Context {
    const { snapshots, edits } = this;
    const [own, other] = [snapshots[version], snapshots[version === 'before' ? 'after' : 'before']];
    const isInBoth = ({ owner, method }: Routine): boolean => {
      const edit = edits.get(owner.name);
      return !edit || [edit.before, edit.after].every((type) => type && findMember(type.methods, method));
    };
    const hasField = (which: 'before' | 'after', { owner, name }: Effect['ref']): boolean =>
      superclasses(snapshots[which].declared, owner).some(({ fields }) => fields.some((field) => field.name === name));
    return {
      targets(op, ref) {
        const found = targetsIn(own, op, ref);
        return found.length > 0 ? found : targetsIn(other, op, ref);
      },
      matters: (routine) => onPath.has(keyOfRoutine(routine)) || !isInBoth(routine),
      runsAtOnce: ({ method: { code } }, instruction, { owner, name, descriptor }) =>
        discarded.has(`${owner}.${name}${descriptor}`) || (!!code && isShortLived(code, instruction)),
      isExempt: (routine, instruction) => this.exemptIn(routine).has(instruction),
      isSettled: (holder, constant, field) =>
        this.given.some(
          (given) => given.holder === holder && given.constant === constant && given.field === field.name,
        ) ||
        (hasField('before', field) && !hasField('after', field)),
      tagOf: (key) => (values.has(key) || onPath.has(key) || discarded.has(key) ? tag : ''),
      opaque: values,
    };
  }

  /** Whether the edit puts the class above another, or takes it from there. All its fields then come or go. */
  private isInserted(type: ClassModel): boolean {
    const isBelow = (edit: ClassEdit, which: 'before' | 'after'): boolean =>
      superclasses(this.snapshots[which].declared, edit[which]?.superName).some(({ name }) => name === type.name);
    return this.withNewSuperclass.some((edit) => isBelow(edit, 'before') !== isBelow(edit, 'after'));
  }

  /** The instructions that set an added field, which is initialized at its first read, or that set a removed field. */
  private exemptIn({ owner, method }: Routine): Set<Instruction> {
    const known = this.exempt.get(method);
    if (known) return known;
    const { before, after } = this.edits.get(owner.name) ?? {};
    const other = this.isInserted(owner) ? { ...owner, fields: [] } : owner === before ? after : before;
    if (!isConstructor(method) && !(other && isHelper(owner, method))) return NOTHING;
    const compilerSet = owner.fields.filter(
      (field) =>
        !isStatic(field) && (!!field.constant || (has(field, Access.Synthetic) && !field.name.startsWith('val$'))),
    );
    const unmatched = owner.fields.filter(
      (field) => !isStatic(field) && other && (!withKey(other.fields, field) || isCopiedOver(before, after, field)),
    );
    const isStore = (instruction: Instruction, names: string[]): boolean =>
      instruction.kind === 'member' &&
      instruction.op === Op.putfield &&
      instruction.ref.owner === owner.name &&
      names.includes(instruction.ref.name);
    const names = [...compilerSet, ...unmatched].map(({ name }) => name);
    const others = owner.fields.map(({ name }) => name).filter((name) => !names.includes(name));
    const isRunLater = (name: string): boolean =>
      owner === before || usesOfField(this.project, owner, name, Op.getfield).length > 0;
    const statements = unmatched.length > 0 && method.code ? splitStatements(method.code) : [];
    const found = new Set([
      ...(method.code?.instructions.filter((instruction) => isStore(instruction, names)) ?? []),
      ...unmatched
        .filter(({ name }) => isRunLater(name))
        .flatMap(({ name }) => statementsFor({ statements }, owner.name, name))
        .filter(({ instructions }) => !instructions.some((instruction) => isStore(instruction, others)))
        .flatMap(({ instructions }) => instructions),
    ]);
    this.exempt.set(method, found);
    return found;
  }
}
