// A field that gets another type, or that moves in an object, has its value copied to a new place. A call in progress
// goes on writing to the old one. This finds the methods whose calls would.
import { supertypes } from '../../analysis/resolution';
import { fingerprint } from '../../classfile/fingerprint';
import { type Field, isConstructor, isStatic, type Method } from '../../classfile/model';
import { Op } from '../../classfile/opcodes';
import type { Program } from '../../graft/program';
import type { Layout } from '../../graft/layout';
import { keyOf, placeIn } from '../../graft/class-state';
import { useOf } from '../../graft/state/static-uses';
import { loopsOf } from '../warnings';
import type { ChangedMethod } from '../plan';

interface Copied {
  layout: Layout;
  field: Field;
}

function writesTo(program: Program, method: Method, { layout, field }: Copied): boolean {
  const { name: host, fieldHomes } = layout.classState;
  const moved = layout.moved.predecessors.get(keyOf(field)) ?? [];
  // An added field takes its value over at its first use, which is after the object has been made.
  if (method.name === '<clinit>' || (isConstructor(method) && !isStatic(field) && keyOf(field) in fieldHomes))
    return false;
  const owners = [host, ...moved.map(({ classState }) => classState.name)];
  const [get, put] = isStatic(field) ? [Op.getstatic, Op.putstatic] : [Op.getfield, Op.putfield];
  const instructions = method.code?.instructions ?? [];
  return instructions.some((access, at) => {
    if (access.kind !== 'member' || access.ref.name !== field.name) return false;
    const { op, ref } = access;
    const isCopiedOver =
      moved.length === 0 && [ref, field].every(({ descriptor }) => descriptor.startsWith('Ljava/util/'));
    const writes = op === put || (op === get && isCopiedOver && useOf(instructions, at).use !== 'reads');
    return writes && owners.some((owner) => ref.owner === owner || supertypes(program.source, ref.owner).has(owner));
  });
}

/** Marks those methods in `changed`, and adds the unedited ones. `loaded` is the part of `all` in the JVM. */
export function withOldWriters(
  program: Program,
  all: Layout[],
  loaded: Layout[],
  changed: ChangedMethod[],
): ChangedMethod[] {
  const copied = all.flatMap((layout) =>
    layout.classState.source.fields
      .filter((field) => layout.carried.has(keyOf(field)) && !layout.moved.storage.has(keyOf(field)))
      .map((field) => ({ layout, field })),
  );
  if (copied.length === 0) return changed;
  const byPlace = new Map(changed.map((change) => [JSON.stringify(change.runsAs), change]));
  for (const { before } of loaded) {
    for (const method of before.source.methods) {
      const written = copied.find((candidate) => writesTo(program, method, candidate));
      if (!written) continue;
      const [runsAs, print] = [placeIn(before, method), fingerprint(method)];
      const change = byPlace.get(JSON.stringify(runsAs)) ?? {
        className: before.name, method, runsAs, oldFingerprint: print, fingerprint: print, isUnlinked: false,
        ...loopsOf(method),
      }; // prettier-ignore
      const outdates = { className: written.layout.classState.name, field: written.field };
      byPlace.set(JSON.stringify(runsAs), { ...change, outdates });
    }
  }
  return [...byPlace.values()];
}
