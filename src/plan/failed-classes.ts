// A class whose static initializer has thrown stays unusable. That stands in an edit's way only if the edit is about
// it.
import { type ClassModel, findMember, type Member, type MemberRef, type Method } from '../classfile/model';
import { isMethodDescriptor } from '../classfile/names';
import { codePrint, keyOf, withKey } from '../graft/class-state';
import { membersUsedBy } from '../graft/instructions';
import type { Layout } from '../graft/layout';

const INITIALIZER = { name: '<clinit>', descriptor: '()V' };

function isEdited({ before }: Layout, method: Method): boolean {
  const old = withKey(before.source.methods, method);
  return !old || codePrint(before, old) !== codePrint(before, method);
}

function outline({ access, superName, interfaces, fields, methods }: ClassModel): string {
  const text = (member: Member): string => `${member.access} ${keyOf(member)}`;
  const constants = fields.map(({ constant }) => constant);
  return JSON.stringify([access, superName, interfaces, fields.map(text), constants, methods.map(text).sort()]);
}

/** Whether the edit changes the class, or code that its initializer runs, with which a fresh start may not throw. */
export function isTouched(failed: Layout, layouts: Map<string, Layout>): boolean {
  const { source } = failed.classState;
  if (outline(failed.before.source) !== outline(source) || source.methods.some((method) => isEdited(failed, method)))
    return true;
  const visited = new Set<Method>();
  const reachesEdit = (owner: string, wanted: Pick<MemberRef, 'name' | 'descriptor'>): boolean => {
    const layout = layouts.get(owner);
    const method = layout && findMember(layout.classState.source.methods, wanted);
    if (!layout || !method || visited.has(method)) return false;
    visited.add(method);
    const reaches = (ref: MemberRef): boolean =>
      reachesEdit(ref.owner, isMethodDescriptor(ref.descriptor) ? ref : INITIALIZER);
    return isEdited(layout, method) || membersUsedBy(method).some(reaches);
  };
  return reachesEdit(source.name, INITIALIZER);
}
