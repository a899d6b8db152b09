// Tells when the edit that gave a warning has been taken back, whatever else has been edited since.
import { annotationsIn } from '../../classfile/annotations';
import { fingerprint } from '../../classfile/fingerprint';
import type { ClassModel, Method } from '../../classfile/model';
import type { Member } from '../../diagnostics/diagnostic';

/** The parts that an edit added and removed: of a class, or the lines of a file. */
export interface Delta {
  added: string[];
  removed: string[];
}

export const NO_DELTA: Delta = { added: [], removed: [] };

export const isEmpty = ({ added, removed }: Delta): boolean => added.length + removed.length === 0;

export function deltaOf(before: string[], after: string[]): Delta {
  const [old, now] = [new Set(before), new Set(after)];
  return { added: after.filter((part) => !old.has(part)), removed: before.filter((part) => !now.has(part)) };
}

export function isUndone({ added, removed }: Delta, parts: string[]): boolean {
  const now = new Set(parts);
  return !added.some((part) => now.has(part)) && removed.every((part) => now.has(part));
}

/** A text for each declaration, annotation and body: of one member, or of the whole class. */
export function partsOf(type: ClassModel | undefined, only?: Member): string[] {
  if (!type) return [];
  const members = [...type.fields, ...type.methods].filter(({ name }) => !only || name === only.name);
  return [
    ...(only ? [] : [`${type.superName} ${type.interfaces.join()}`, ...annotationsIn(type, type.attributes)]),
    ...members.flatMap((member: Method) =>
      ['', `${member.access} ${member.signature}`, ...annotationsIn(type, member.attributes), fingerprint(member)].map(
        (part) => `${member.name}${member.descriptor} ${part}`,
      ),
    ),
  ];
}
