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
import { carrying, deferEarlyWrites } from './constructors';
import { returnOf, simpleCode } from './emit';
import { guarded } from './guards';
import type { Program } from './hierarchy';
import { forwarder } from './kept-methods';
import type { Layout } from './layout';
import type { Linker } from './link';
import { withLock } from './locking';
import { carrierOf, type ClassRecord, loadedMethod, withKey } from './record';

/** The JVM compares these with the loaded class, so each keeps its place and modifiers whatever the source says. */
function inLoadedOrder<T extends Member>(loaded: T[], source: T[]): T[] {
  return loaded.map((member) => {
    const current = withKey(source, member);
    return current ? { ...current, access: member.access } : detached(member);
  });
}

/** Fills the layout's bodies, companions and constructors. Returns whether any code had to be rewritten. */
export function assemble(program: Program, layout: Layout, linker: Linker): boolean {
  const { record } = layout;
  const { source, bodies: shape } = record;
  let rewritten = false;
  const linkedCode = (method: Method, code: Code, loaded: Method | undefined): Code => {
    let prepared = isConstructor(method) ? deferEarlyWrites(code, record) : code;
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
      if (loaded && !loaded.code) inPlace.set(loaded, { ...method, access: loaded.access });
    } else if (loaded) {
      inPlace.set(loaded, { ...method, access: loaded.access, code: linkedCode(method, method.code, loaded) });
    } else if (method.name !== '<clinit>') {
      const moved = detached({ ...method, code: linkedCode(method, method.code, undefined) });
      if (!isConstructor(method)) layout.setBody(layout.homeOf(method), moved);
      else record.constructors = record.constructors.map((old) => (old.descriptor === method.descriptor ? moved : old));
    }
  }
  const kept = (loaded: Method): Method => {
    if (!loaded.code) return detached(loaded);
    if (loaded.name === '<clinit>')
      return { ...detached(loaded), code: simpleCode(source.name, loaded, [returnOf('V')]) };
    const code = forwarder(program, record, loaded);
    rewritten ||= code !== undefined;
    return { ...detached(loaded), code: code ? linker.link(code, loaded, false) : loaded.code };
  };

  // Reflection fails on a class that its outer class does not list.
  const unlisted = shape.innerClasses.filter(
    (inner) => inner.name.startsWith(`${source.name}$`) && !source.innerClasses.some(({ name }) => name === inner.name),
  );
  record.bodies = {
    ...source,
    major: Math.max(source.major, shape.major),
    access: shape.access,
    interfaces: shape.interfaces,
    nestHost: shape.nestHost,
    nestMembers: shape.nestMembers,
    permitted: shape.permitted,
    // The JVM compares a component's generic type too.
    components:
      shape.components &&
      inLoadedOrder(shape.components, source.components ?? []).map((component, at) => ({
        ...component,
        signature: shape.components?.[at]?.signature,
      })),
    innerClasses: [...source.innerClasses, ...unlisted],
    fields: inLoadedOrder(shape.fields, source.fields),
    methods: shape.methods.map((loaded) => inPlace.get(loaded) ?? kept(loaded)),
  };
  return rewritten;
}

/** Reflection fails on a class whose enclosing method it cannot find. It finds an added one only in a mirror. */
export function dropUnseenEnclosure(program: Program, record: ClassRecord): void {
  const { owner, method } = record.bodies.enclosing ?? {};
  if (!owner || !method) return;
  const outer = program.record(owner)?.mirrored ? program.source(owner) : program.loaded(owner);
  if (outer && !findMember(outer.methods, method)) record.bodies = { ...record.bodies, enclosing: { owner } };
}

/** The class as it goes to the JVM. */
export function installable({ bodies, guards, constructors }: ClassRecord): ClassModel {
  if (constructors.length + guards.length === 0) return bodies;
  const carrier = constructors.length > 0 ? carrierOf(bodies) : undefined;
  const methods = bodies.methods.map((method) => {
    if (method === carrier) return carrying(bodies, method, constructors);
    return guards.includes(selectorOf(method)) ? guarded(bodies.name, method) : method;
  });
  return { ...bodies, methods };
}
