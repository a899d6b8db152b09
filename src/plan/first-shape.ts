// The shape for a class that the JVM has not loaded yet: the compiled one, as far as its loaded relatives allow.
import { inheritedMethod, resolveMethod, supertypes } from '../analysis/resolution';
import { Access, type ClassModel, has, isVirtual, type Method } from '../classfile/model';
import { packageOf } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { plain, simpleCode } from '../graft/emit';
import { bypassedOverrides } from '../graft/override-checks';
import type { Program } from '../graft/hierarchy';
import { keyOf, visibility, withKey } from '../graft/class-state';
import { realClassOf, asInterface } from '../hierarchy/rewriting/inserted-classes';
import { opened } from '../hierarchy/rewriting/final-and-sealed';
import { admittedHeader } from '../hierarchy/planning/difference';

export function firstShape(program: Program, source: ClassModel): ClassModel {
  const host = source.nestHost === undefined ? undefined : program.classState(source.nestHost)?.bodies;
  const placed: ClassModel = {
    ...source,
    ...admittedHeader(program, source, (name) => program.classState(name)?.bodies),
    nestHost: host && !host.nestMembers?.includes(source.name) ? undefined : source.nestHost,
  };
  if (realClassOf(program, source.name) !== source.name) {
    const methods = source.methods.filter(({ name }) => name === '<clinit>');
    return {
      ...placed,
      access: asInterface(source.access),
      permitted: undefined,
      isEmulated: true,
      fields: [],
      methods,
    };
  }
  // An override that the loaded superclass does not admit is left out, and so is grafted like any added one.
  const isAdmitted = (method: Method): boolean => {
    const loaded = isVirtual(method) ? inheritedMethod(program.loaded, placed, method) : undefined;
    if (!loaded || inheritedMethod(program.source, source, method) === undefined)
      return !loaded || !has(loaded.member, Access.Final);
    const hidden = visibility(loaded.member) === 1 && packageOf(loaded.owner.name) !== packageOf(source.name);
    return !has(loaded.member, Access.Final) && !(hidden && program.classState(loaded.owner.name));
  };
  const shape: ClassModel = { ...placed, methods: source.methods.filter(isAdmitted) };
  // Where the JVM sees only an abstract method, or not the one of an emulated class, the class gets one of its own, which will forward to the added one.
  const bypassed = bypassedOverrides(program, shape)
    .filter(
      ({ loaded, added }) =>
        (has(loaded.member, Access.Abstract) || realClassOf(program, added.owner.name) !== added.owner.name) &&
        !withKey(shape.methods, added.member),
    )
    .map(({ added }) => added.member);
  // So it does where the source has dropped or renamed that method, for old callers and for an undo.
  const dropped = (has(source, Access.Interface) ? [] : [...supertypes(program.source, source.name)]).flatMap(
    (name) => {
      const parent = program.classState(name);
      return (parent?.bodies.methods ?? []).filter(
        (method) =>
          has(method, Access.Abstract) &&
          !resolveMethod(program.source, source.name, method) &&
          !inheritedMethod(program.loaded, placed, method)?.member.code,
      );
    },
  );
  const stubs = [...new Map([...bypassed, ...dropped].map((member) => [keyOf(member), member])).values()].map(
    (member): Method => {
      const stub = { access: Access.Public | Access.Synthetic, name: member.name, descriptor: member.descriptor };
      return { ...stub, code: simpleCode(source.name, stub, [plain(Op.aconst_null), plain(Op.athrow)]) };
    },
  );
  return opened({ ...shape, methods: [...shape.methods, ...stubs] });
}
