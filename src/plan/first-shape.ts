// The shape for a class that the JVM has not loaded yet: the compiled one, as far as its loaded relatives allow.
import { inheritedMethod, resolveMethod, supertypes } from '../analysis/resolution';
import { Access, type ClassModel, has, isVirtual, type Method } from '../classfile/model';
import { OBJECT, packageOf } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { type ClassState, classStateOf, keyOf, visibility, withKey } from '../graft/class-state';
import { plain, simpleCode } from '../graft/emit';
import { bypassedOverrides } from '../graft/override-checks';
import type { Program } from '../graft/program';
import { withSpareField } from '../graft/spare-field';
import { admittedHeader } from '../hierarchy/planning';
import { needsPermittedStub, opened } from '../hierarchy/rewriting/final-and-sealed';
import { asInterface, realClassOf } from '../hierarchy/rewriting/inserted-classes';
import type { PlanContext } from './inputs';

function firstShape(program: Program, source: ClassModel): ClassModel {
  const host = source.nestHost === undefined ? undefined : program.classState(source.nestHost)?.bodies;
  const placed: ClassModel = {
    ...source,
    ...admittedHeader(program, source, (name) => program.classState(name)?.bodies),
    nestHost: host && !host.nestMembers?.includes(source.name) ? undefined : source.nestHost,
  };
  if (realClassOf(program, source.name) !== source.name) {
    const methods = source.methods.filter(({ name }) => name === '<clinit>');
    const access = asInterface(source.access);
    return { ...placed, access, permitted: undefined, isEmulated: true, fields: [], methods };
  }
  // An override that the loaded superclass does not admit is left out, and so is grafted like any added one.
  const isAdmitted = (method: Method): boolean => {
    const loaded = isVirtual(method) ? inheritedMethod(program.loaded, placed, method) : undefined;
    if (!loaded || inheritedMethod(program.source, source, method) === undefined)
      return !loaded || !has(loaded.member, Access.Final);
    const isPackagePrivate = visibility(loaded.member) === 1 && packageOf(loaded.owner.name) !== packageOf(source.name);
    return !has(loaded.member, Access.Final) && !(isPackagePrivate && program.classState(loaded.owner.name));
  };
  const shape: ClassModel = { ...placed, methods: source.methods.filter(isAdmitted) };
  // If the JVM would select an abstract method, or miss an emulated class's, the class gets a method that forwards.
  const bypassed = bypassedOverrides(program, shape).flatMap(({ loaded, added: { owner, member } }) => {
    const isMissed = has(loaded.member, Access.Abstract) || realClassOf(program, owner.name) !== owner.name;
    return isMissed && !withKey(shape.methods, member) ? member : [];
  });
  // The class also gets each abstract method that the source has dropped or renamed, for old callers and for an undo.
  const isDropped = (method: Method): boolean =>
    has(method, Access.Abstract) &&
    !resolveMethod(program.source, source.name, method) &&
    !inheritedMethod(program.loaded, placed, method)?.member.code;
  const parents = has(source, Access.Interface) ? [] : [...supertypes(program.source, source.name)];
  const dropped = parents.flatMap((name) => program.classState(name)?.bodies.methods.filter(isDropped) ?? []);
  const needed = new Map([...bypassed, ...dropped].map((member) => [keyOf(member), member]));
  const placeholders = [...needed.values()].map(({ name, descriptor }): Method => {
    const method = { access: Access.Public | Access.Synthetic, name, descriptor };
    return { ...method, code: simpleCode(source.name, method, [plain(Op.aconst_null), plain(Op.athrow)]) };
  });
  return opened({ ...shape, methods: [...shape.methods, ...placeholders] });
}

export function firstState({ program, jvm }: PlanContext, source: ClassModel): ClassState {
  const bare = firstShape(program, source);
  const shape = jvm.hidesSpareFields() ? withSpareField(bare) : bare;
  const belowStub = needsPermittedStub(source.name, program.classState(shape.superName ?? OBJECT)?.bodies);
  return { ...classStateOf(shape), source, comparable: true, belowStub };
}
