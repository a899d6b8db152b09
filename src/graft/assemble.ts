// Writes the newest source into the loaded shape and its companions.
import {
  Access,
  type ClassModel,
  type Code,
  detached,
  findMember,
  has,
  isConstructor,
  type Member,
  type Method,
  selectorOf,
} from '../classfile/model';
import { OBJECT } from '../classfile/names';
import { permittedStubName } from '../hierarchy/rewriting/final-and-sealed';
import { halvesOf, isEmulatedClass, listedAsInterface } from '../hierarchy/rewriting/inserted-classes';
import { withPatches } from '../hierarchy/rewriting/library-patches';
import { type ClassState, dispatchConstructorOf, keyOf, loadedField, loadedMethod, withKey } from './class-state';
import { deferEarlyWrites, startingFields, withAddedConstructors } from './constructors';
import { returnOf, simpleCode } from './emit';
import { mapMethods } from './instructions';
import { toFirstName, toMoved, toNewOrInherited, toRenamed } from './kept-methods';
import type { Layout } from './layout';
import type { Linker } from './link';
import { withLock } from './locking';
import { withOverrideCheck, withSuperCalls } from './override-checks';
import { type Program, unique } from './program';

/** The JVM compares members with the loaded ones, so each keeps its position and modifiers whatever the source says. */
function inLoadedOrder<T extends Member>(loaded: T[], holding: (member: T) => T | undefined): T[] {
  return loaded.map((member) => {
    const current = holding(member);
    return current ? { ...current, name: member.name, access: member.access } : detached(member);
  });
}

/** Fills the layout's bodies, companions and constructors. Returns whether any code had to be rewritten. */
export function assemble(program: Program, layout: Layout, linker: Linker): boolean {
  const { classState } = layout;
  const { source, bodies: shape } = classState;
  let rewritten = false;
  const linkedCode = (method: Method, code: Code, loaded: Method | undefined): Code => {
    let prepared = isConstructor(method) ? deferEarlyWrites(startingFields(code, classState), classState) : code;
    if (has(method, Access.Synchronized) && !(loaded && has(loaded, Access.Synchronized))) {
      prepared = withLock(prepared, source.name, method);
    }
    const result = linker.link(prepared, method, !loaded && !isConstructor(method));
    rewritten ||= result !== code;
    return result;
  };

  const inPlace = new Map<Method, Method>();
  for (const method of source.methods) {
    const loaded = loadedMethod(shape, method);
    if (!method.code) {
      const twin = withKey(shape.methods, method);
      if (twin && !twin.code) inPlace.set(twin, { ...method, access: twin.access });
      const code = toFirstName(classState, method);
      if (code) layout.setBody(layout.homeOf(method), { ...method, code });
    } else if (loaded) {
      const code = (method.name === '<clinit>' && layout.staticInitializer) || method.code;
      inPlace.set(loaded, { ...method, access: loaded.access, code: linkedCode(method, code, loaded) });
    } else if (isConstructor(method) && isEmulatedClass(classState)) {
      const rest = halvesOf(startingFields(method.code, classState))?.rest;
      if (rest) layout.setBody(layout.homeOf(method), { ...method, code: linker.link(rest, method, true) });
    } else if (isConstructor(method)) {
      classState.patches = unique([...classState.patches, ...program.emulated.types]);
      const added = detached({ ...method, code: linkedCode(method, method.code, undefined) });
      classState.constructors = classState.constructors.map((old) =>
        old.descriptor === added.descriptor ? added : old,
      );
    } else if (method.name !== '<clinit>') {
      layout.setBody(layout.homeOf(method), detached({ ...method, code: linkedCode(method, method.code, undefined) }));
    }
  }
  for (const old of layout.before.source.methods) {
    const home = loadedMethod(shape, old) ? undefined : classState.methodHomes[keyOf(old)];
    const code = home && old.code && toMoved(layout, old);
    if (code) layout.setBody(home, { ...old, code: linker.link(code, old, true) });
  }
  const kept = (loaded: Method): Method => {
    if (!loaded.code) return detached(loaded);
    if (loaded.name === '<clinit>')
      return { ...detached(loaded), code: simpleCode(source.name, loaded, [returnOf('V')]) };
    const code =
      toNewOrInherited(program, classState, loaded) ??
      toMoved(layout, loaded) ??
      toRenamed(program, classState, loaded);
    rewritten ||= code !== undefined;
    return { ...detached(loaded), code: code ? linker.link(code, loaded, false) : loaded.code };
  };

  const sourceFields = new Map(source.fields.map((field) => [loadedField(classState, field), field]));
  // Reflection fails on a class that its outer class does not list.
  const unlisted = shape.innerClasses.filter(
    (inner) =>
      `${inner.name}$`.startsWith(`${source.name}$`) && !source.innerClasses.some(({ name }) => name === inner.name),
  );
  classState.bodies = {
    ...source,
    major: Math.max(source.major, shape.major),
    access: shape.access,
    superName: shape.superName,
    interfaces: shape.interfaces,
    nestHost: shape.nestHost,
    nestMembers: shape.nestMembers,
    permitted: shape.permitted,
    isEmulated: shape.isEmulated,
    // The JVM compares a component's generic type too.
    components:
      shape.components &&
      inLoadedOrder(shape.components, (member) => withKey(source.components ?? [], member)).map((component, at) => ({
        ...component,
        signature: shape.components?.[at]?.signature,
      })),
    innerClasses: [...(isEmulatedClass(classState) ? listedAsInterface(source) : source.innerClasses), ...unlisted],
    fields: inLoadedOrder(shape.fields, (loaded) => sourceFields.get(loaded)),
    methods: shape.methods.map((loaded) => inPlace.get(loaded) ?? kept(loaded)),
  };
  return rewritten;
}

/** Reflection fails on a class whose enclosing method it cannot find, as an added one without a reflection stub. */
export function dropUnseenEnclosure(program: Program, classState: ClassState): void {
  const { owner, method } = classState.bodies.enclosing ?? {};
  if (!owner || !method) return;
  const outer = program.classState(owner)?.stubbed ? program.source(owner) : program.loaded(owner);
  if (outer && !findMember(outer.methods, method)) classState.bodies = { ...classState.bodies, enclosing: { owner } };
}

/** The class as it goes to the JVM. */
export function installable(classState: ClassState): ClassModel {
  const type = withAdditions(classState);
  return classState.belowStub ? { ...type, superName: permittedStubName(type.superName ?? OBJECT) } : type;
}

function withAdditions(classState: ClassState): ClassModel {
  const { overrideChecks, constructors, bypasses, copies, patches, comparable } = classState;
  if (constructors.length + overrideChecks.length + bypasses.length + patches.length === 0 && !copies)
    return classState.bodies;
  // Only foreign code needs patches, since the project's own has been through the linker.
  const bodies = comparable ? classState.bodies : withPatches(classState.bodies, patches);
  const dispatcher = constructors.length > 0 ? dispatchConstructorOf(bodies) : undefined;
  return mapMethods(bodies, (method) => {
    if (method === dispatcher)
      return withSuperCalls(classState, withAddedConstructors(bodies, method, constructors, patches));
    const own = withSuperCalls(classState, method);
    return overrideChecks.includes(selectorOf(method)) ? withOverrideCheck(bodies.name, own) : own;
  });
}
