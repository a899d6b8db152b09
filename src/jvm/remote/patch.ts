// Rewrites a library's loaded classes, starting from their class files.
import type { ClassModel } from '../../classfile/model';
import { readClass } from '../../classfile/read-class';
import { writeClass } from '../../classfile/write-class';
import type { LoadedType } from '../class-index';
import type { Target } from '../target';

/** May change only the bodies of methods. Undefined leaves the class as it is. */
export type Rewrite = (type: ClassModel) => ClassModel | undefined;

const applied = new WeakMap<LoadedType, Set<Rewrite>>();

/** Each change is made once to a class. The project's classes, grafted ones and those without a file are left alone. */
export async function patchLoaded(target: Target, types: LoadedType[], change: Rewrite): Promise<void> {
  const batch = [];
  const due = types.filter((type) => !applied.get(type)?.has(change));
  for (const loaded of due) {
    if (target.isProjectClass(loaded.name) || target.classStates.has(loaded.id)) continue;
    const bytes = await target.runtime.classFile(loaded.id);
    const earlier = [...(applied.get(loaded) ?? [])];
    const changed = bytes && change(earlier.reduce((type, other) => other(type) ?? type, readClass(bytes)));
    if (changed) batch.push({ type: loaded.id, bytes: writeClass(changed) });
  }
  if (batch.length > 0) await target.jvm.jdwp.redefineClasses(batch);
  for (const type of due) applied.set(type, new Set([...(applied.get(type) ?? []), change]));
}
