// The program before and after an edit, and the comparison of what one method leaves behind in each.
import { inheritedMethod, superclasses } from '../analysis/resolution';
import { keyOfRoutine, type Project, type Routine, type Snapshot } from '../analysis/snapshot';
import { essenceOf, fingerprint } from '../classfile/fingerprint';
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
import { isRemade, type Made } from '../graft/state/carried';
import { ownStatements } from '../graft/state/first-values';
import { statementsFor } from '../graft/state/initializers';
import { isShared } from '../graft/state/instance-fields';
import { targetsIn, usesOfField } from '../analysis/call-graph';
import { type Difference, difference, type Effect } from './effects/effects';
import { effectsOf, type Reading, sharedNames } from './effects/evaluate';
import type { ClassEdit } from './inputs';

/** What a comparison is about. All keys are those of routines, or of tagged values. */
export interface Focus {
  /** The edit, and the routines that lead to it. */
  leading: Set<string>;
  /** Closures that have run, and that nothing holds. */
  spent: Set<string>;
  /** With any, only what is made of these values counts, and all code is read as it is now. */
  values: Set<string>;
}

export const NO_FOCUS: Focus = { leading: new Set(), spent: new Set(), values: new Set() };

const NOTHING = new Set<Instruction>();

/** A method that only sets an object up, as far as its class tells. */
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

/** The objects that exist have got the new kind of collection. */
function isPoured(before: ClassModel | undefined, after: ClassModel | undefined, field: Field): boolean {
  if (!before || !after || !field.descriptor.startsWith('Ljava/util/')) return false;
  const made = (type: ClassModel): Made => ({
    field: withKey(type.fields, field) ?? field,
    statements: ownStatements(type, field.name),
  });
  return isRemade(made(before), made(after)) && !isShared(after, field);
}

export class Versions {
  private readonly edits: Map<string, ClassEdit>;
  private readonly withNewSuperclass: ClassEdit[];
  private readonly given: NonNullable<ClassEdit['given']>;
  private readonly exempt = new Map<Method, Set<Instruction>>();

  constructor(
    readonly project: Project,
    edits: ClassEdit[],
  ) {
    this.edits = new Map(edits.map((edit) => [edit.name, edit]));
    this.withNewSuperclass = [...this.edits.values()].filter(
      ({ before, after }) => before && after && before.superName !== after.superName,
    );
    // The classes of one save share their list.
    this.given = [...new Set([...new Set(edits.map(({ given }) => given))].flatMap((given) => given ?? []))];
  }

  /** The version that this one replaces. A class's one changed constructor continues the one that is gone. */
  previous({ owner, method }: Routine): Routine | undefined {
    const edit = this.edits.get(owner.name);
    if (!edit) return { owner, method };
    const lone = (these: Method[], those: Method[]): Method[] =>
      these.filter((method) => isConstructor(method) && !withKey(those, method));
    const methods = edit.before?.methods ?? [];
    const [gone, added] = isConstructor(method)
      ? [lone(methods, owner.methods), lone(owner.methods, methods)]
      : [[], []];
    const old = withKey(methods, method) ?? (gone.length === 1 && added.length === 1 ? gone[0] : undefined);
    return edit.before && old?.code ? { owner: edit.before, method: old } : undefined;
  }

  /** The project's method that this one overrides. */
  inherited({ owner, method }: Routine): Routine | undefined {
    const found = isVirtual(method) ? inheritedMethod((name) => this.project.type(name), owner, method) : undefined;
    const parent = found?.member.code && this.project.type(found.owner.name);
    return parent && { owner: parent, method: found.member };
  }

  isEdited(routine: Routine): boolean {
    const old = this.previous(routine)?.method;
    const print = (method: Method): string =>
      this.edits.get(routine.owner.name)?.comparable ? fingerprint(method) : essenceOf(method.code?.instructions ?? []);
    return !!old && old !== routine.method && !!routine.method.code && print(old) !== print(routine.method);
  }

  /** The method's own edit, with whatever it calls as that is now. */
  ownDifference(routine: Routine): Difference & { changesState: boolean } {
    const old = this.previous(routine) ?? this.inherited(routine);
    const reading = this.reading('after', NO_FOCUS, '');
    const now = effectsOf(routine, reading);
    const changesState = now.some(({ kind, isLocal }) => kind === 'store' && !isLocal);
    return { ...difference(old ? effectsOf(old, reading, sharedNames(old, routine)) : [], now), changesState };
  }

  /** With `sameText`, the root's own edit does not count, as for an initializer whose changed statements have run. */
  difference(root: Routine, focus: Focus, sameText: boolean): Difference {
    const byValue = focus.values.size > 0;
    const old =
      byValue || sameText ? root : (this.previous(root) ?? (isVirtual(root.method) ? this.inherited(root) : root));
    return difference(
      old ? effectsOf(old, this.reading(byValue ? 'after' : 'before', focus, ' old'), sharedNames(old, root)) : [],
      effectsOf(root, this.reading('after', focus, ' new')),
    );
  }

  private reading(version: 'before' | 'after', { leading, spent, values }: Focus, tag: string): Reading {
    const { project, edits } = this;
    const view = (which: 'before' | 'after'): Snapshot => ({
      type: (name) => edits.get(name)?.[which] ?? project.type(name) ?? edits.get(name)?.before,
      declared: (name) => edits.get(name)?.[which] ?? project.declared(name),
      subtypes: (name) => project.subtypes(name),
    });
    const [own, other] = [view(version), view(version === 'before' ? 'after' : 'before')];
    const isInBoth = ({ owner, method }: Routine): boolean => {
      const edit = edits.get(owner.name);
      return !edit || [edit.before, edit.after].every((type) => type && findMember(type.methods, method));
    };
    const hasField = (which: 'before' | 'after', { owner, name }: Effect['ref']): boolean =>
      superclasses(view(which).declared, owner).some(({ fields }) => fields.some((field) => field.name === name));
    return {
      targets(op, ref) {
        const found = targetsIn(own, op, ref);
        return found.length > 0 ? found : targetsIn(other, op, ref);
      },
      matters: (routine) => leading.has(keyOfRoutine(routine)) || !isInBoth(routine),
      runsAtOnce: ({ method: { code } }, instruction, { owner, name, descriptor }) =>
        spent.has(`${owner}.${name}${descriptor}`) || (!!code && isShortLived(code, instruction)),
      isExempt: (routine, instruction) => this.exemptIn(routine).has(instruction),
      isSettled: (holder, constant, field) =>
        this.given.some(
          (given) => given.holder === holder && given.constant === constant && given.field === field.name,
        ) ||
        (hasField('before', field) && !hasField('after', field)),
      tagOf: (key) => (values.has(key) || leading.has(key) || spent.has(key) ? tag : ''),
      opaque: values,
    };
  }

  /** Whether the edit puts the class above another, or takes it from there. All its fields then come or go. */
  private isInserted(type: ClassModel): boolean {
    const isBelow = (edit: ClassEdit, which: 'before' | 'after'): boolean =>
      superclasses((name) => this.edits.get(name)?.[which] ?? this.project.declared(name), edit[which]?.superName).some(
        ({ name }) => name === type.name,
      );
    return this.withNewSuperclass.some((edit) => isBelow(edit, 'before') !== isBelow(edit, 'after'));
  }

  /** A graft runs an added field's initializer when the field is first read, and a removed field is not missed. */
  private exemptIn({ owner, method }: Routine): Set<Instruction> {
    const known = this.exempt.get(method);
    if (known) return known;
    const { before, after } = this.edits.get(owner.name) ?? {};
    const other = this.isInserted(owner) ? { ...owner, fields: [] } : owner === before ? after : before;
    if (!isConstructor(method) && !(other && isHelper(owner, method))) return NOTHING;
    const passing = owner.fields.filter(
      (field) =>
        !isStatic(field) && (!!field.constant || (has(field, Access.Synthetic) && !field.name.startsWith('val$'))),
    );
    const lone = owner.fields.filter(
      (field) => !isStatic(field) && other && (!withKey(other.fields, field) || isPoured(before, after, field)),
    );
    const isStore = (instruction: Instruction, names: string[]): boolean =>
      instruction.kind === 'member' &&
      instruction.op === Op.putfield &&
      instruction.ref.owner === owner.name &&
      names.includes(instruction.ref.name);
    const names = [...passing, ...lone].map(({ name }) => name);
    const others = owner.fields.map(({ name }) => name).filter((name) => !names.includes(name));
    const isRunLater = (name: string): boolean =>
      owner === before || usesOfField(this.project, owner, name, Op.getfield).length > 0;
    const statements = lone.length > 0 && method.code ? splitStatements(method.code) : [];
    const found = new Set([
      ...(method.code?.instructions.filter((instruction) => isStore(instruction, names)) ?? []),
      ...lone
        .filter(({ name }) => isRunLater(name))
        .flatMap(({ name }) => statementsFor({ statements }, owner.name, name))
        .filter(({ instructions }) => !instructions.some((instruction) => isStore(instruction, others)))
        .flatMap(({ instructions }) => instructions),
    ]);
    this.exempt.set(method, found);
    return found;
  }
}
