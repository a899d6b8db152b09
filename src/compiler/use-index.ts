// Which files name a class or a member, and which classes extend one. It is read from constant pools, and follows edits.
import { supertypeNames } from '../classfile/model';
import { Tag } from '../classfile/raw';
import { READERS } from '../stale/inputs';
import { declarationsOf } from './class-search';
import type { Unit } from './unit';

/** The JDK's members are in every file, so few of them are kept. */
function keysOf(bytes: Buffer): string[] {
  const pool = declarationsOf(bytes).origin?.pool ?? [];
  const nameAt = (index: number): string => pool[pool[index]?.a ?? 0]?.text ?? '';
  const keys: string[] = [];
  for (const entry of pool) {
    if (!entry || entry.tag < Tag.Class || entry.tag > Tag.InterfaceMethodref || entry.tag === Tag.String) continue;
    const [owner, member] =
      entry.tag === Tag.Class ? [pool[entry.a]?.text ?? '', ''] : [nameAt(entry.a), nameAt(entry.b)];
    if (!owner.startsWith('java/')) keys.push(member ? `${owner}.${member}` : owner);
    else if (READERS.includes(member)) keys.push(`.${member}`);
  }
  return keys;
}

/** It only grows, so it may give too many files, and never too few. */
export class UseIndex {
  private readonly users = new Map<string, string[]>();
  private readonly children = new Map<string, string[]>();

  add({ path, classes }: Unit): void {
    const note = (table: Map<string, string[]>, key: string, value: string, isNew: boolean): void => {
      const known = table.get(key);
      if (!known) table.set(key, [value]);
      else if (known.at(-1) !== value && (isNew || !known.includes(value))) known.push(value);
    };
    const isNew = !this.users.has(path);
    this.users.set(path, []);
    for (const [name, bytes] of classes) {
      for (const key of keysOf(bytes)) note(this.users, key, path, isNew);
      for (const parent of supertypeNames(declarationsOf(bytes)))
        if (!parent.startsWith('java/')) note(this.children, parent, name, isNew);
    }
  }

  filesUsing(key: string): string[] {
    return this.users.get(key) ?? [];
  }

  childrenOf(name: string): string[] {
    return this.children.get(name) ?? [];
  }
}
