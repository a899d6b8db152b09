// Applies an edit's renames to the previous version, so that a comparison of the two sees only the other changes, and a
// renamed field keeps its storage.
import type { View } from '../../analysis/resolution';
import {
  Access,
  type ClassModel,
  type Constant,
  type Field,
  has,
  type Instruction,
  type Member,
  type MemberRef,
  type Method,
} from '../../classfile/model';
import { classOf, returnType } from '../../classfile/names';
import { without } from '../../graft/layout';
import { type ClassState, keyOf } from '../../graft/class-state';
import type { Pair } from './matching';
import { resolve } from './uses';

export class Renames {
  private readonly byName = new Map<string, Pair<Member>[]>();
  /** A moved field's initializer stays with the class that it leaves. */
  private readonly left: Set<Instruction>;

  /** Calls of an `edited` method keep the old name, and so count as changed. Method references get the new one. */
  constructor(
    private readonly view: View,
    private readonly fields: Pair<Field>[],
    private readonly methods: Pair<Method>[],
    private readonly edited: Set<Pair<Member>>,
  ) {
    for (const pair of [...fields, ...methods])
      this.byName.set(pair.from.member.name, [...(this.byName.get(pair.from.member.name) ?? []), pair]);
    const moved = fields.filter(({ from, to }) => from.owner.name !== to.owner.name);
    this.left = new Set(moved.flatMap(({ from }) => from.initializer.flatMap(({ instructions }) => instructions)));
  }

  private ref(ref: MemberRef, isCall: boolean): MemberRef {
    const candidates = this.byName.get(ref.name);
    const found = candidates && resolve(this.view, ref);
    const pair = candidates?.find(({ from }) => from.member === found?.member);
    if (!pair || (isCall && this.edited.has(pair))) return ref;
    const { owner, member } = pair.to;
    // The compiler names an inherited field by the class that it is reached through.
    const hasMoved = owner.name !== pair.from.owner.name && has(member, Access.Static);
    return {
      ...ref,
      name: member.name,
      ...(hasMoved && { owner: owner.name, isInterface: has(owner, Access.Interface) }),
    };
  }

  private instruction(original: Instruction): Instruction {
    if (original.kind === 'member') {
      const ref = this.left.has(original) ? original.ref : this.ref(original.ref, true);
      return ref === original.ref ? original : { ...original, ref };
    }
    if (original.kind !== 'dynamic') return original;
    const { bootstrap } = original.site;
    const args = bootstrap.args.map((arg): Constant => {
      const ref = arg.kind === 'handle' ? this.ref(arg.ref, false) : undefined;
      return arg.kind === 'handle' && ref && ref !== arg.ref ? { ...arg, ref } : arg;
    });
    // A record's `equals` and `hashCode` are told the names of its components, and have no use for them.
    if (bootstrap.method.ref.owner === 'java/lang/runtime/ObjectMethods' && original.site.name !== 'toString') {
      const value = args.flatMap((arg) => (arg.kind === 'handle' ? arg.ref.name : [])).join(';');
      if (args.some((arg, at) => arg !== bootstrap.args[at])) args[1] = { kind: 'string', value };
    }
    const [type] = args;
    const functional = {
      owner: classOf(returnType(original.site.descriptor)),
      name: original.site.name,
      isInterface: true,
    };
    const { name } =
      type?.kind === 'methodType' ? this.ref({ ...functional, descriptor: type.descriptor }, false) : original.site;
    const isSame = name === original.site.name && args.every((arg, at) => arg === bootstrap.args[at]);
    return isSame ? original : { ...original, site: { ...original.site, name, bootstrap: { ...bootstrap, args } } };
  }

  private renamedIn<T extends Member>(pairs: Pair<T>[], owner: string): Pair<T>[] {
    return pairs.filter(
      ({ from, to }) => from.owner.name === owner && to.owner.name === owner && from.member.name !== to.member.name,
    );
  }

  /** Gives the same object back if nothing changes. Methods keep their names, since they hold no state. */
  readonly type = (type: ClassModel): ClassModel => {
    const renames = this.renamedIn(this.fields, type.name);
    const newName = ({ name, descriptor }: Member): string | undefined =>
      renames.find(({ from: { member } }) => member.name === name && member.descriptor === descriptor)?.to.member.name;
    const methods = type.methods.map((method) => {
      const { code } = method;
      const instructions = code?.instructions.map((instruction) => this.instruction(instruction));
      return code && instructions?.some((instruction, at) => instruction !== code.instructions[at])
        ? { ...method, code: { ...code, instructions } }
        : method;
    });
    if (renames.length === 0 && methods.every((method, at) => method === type.methods[at])) return type;
    const fields = type.fields.map((field): Field => {
      const name = newName(field);
      const formerly = field.formerly ?? field.name;
      return name ? { ...field, name, formerly: formerly === name ? undefined : formerly } : field;
    });
    return {
      ...type,
      fields,
      methods,
      components: type.components?.map((member) => ({ ...member, name: newName(member) ?? member.name })),
    };
  };

  readonly classState = (before: ClassState): ClassState => {
    const classState = { ...before, source: this.type(before.source) };
    if (before.deferred)
      classState.deferred = { ...before.deferred, initializer: this.type(before.deferred.initializer) };
    const abstract = has(before.source, Access.Interface) ? this.methods.filter(({ to }) => !to.member.code) : [];
    const renames = [...this.renamedIn(this.fields, before.name), ...this.renamedIn(abstract, before.name)];
    for (const { from, to } of renames) {
      const [member, name] = [from.member, to.member.name];
      const [oldKey, key] = [keyOf(member), keyOf({ ...member, name })];
      const [home, slot] = [before.fieldHomes[oldKey], before.backingNames[oldKey] ?? member.name];
      classState.fieldHomes = { ...without(without(classState.fieldHomes, oldKey), key), ...(home && { [key]: home }) };
      classState.backingNames = {
        ...without(without(classState.backingNames, oldKey), key),
        ...(!home && slot !== name && { [key]: slot }),
      };
      if (has(member, Access.Enum))
        classState.ordinals = classState.ordinals.map((constant) => (constant === member.name ? name : constant));
    }
    return renames.length === 0 && classState.source === before.source ? before : classState;
  };
}
