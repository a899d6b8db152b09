// How messages name classes and members.
import type { Member } from './diagnostic';

/** The name as source code spells it: `Outer.Inner`. */
export const displayName = (className: string): string =>
  className.replace(/^.*\/|\$HotSwapped\d+/g, '').replace(/\$(?=\D)/g, '.');

export const type = (name: string): string =>
  /\$\d+$/.test(name) ? 'This anonymous class' : `\`${displayName(name)}\``;
export const list = (names: string[]): string => names.map((name) => `\`${displayName(name)}\``).join(', ');
export function member(className: string, { name, descriptor }: Member): string {
  if (name === '<init>') return `This constructor of \`${displayName(className)}\``;
  if (name === '<clinit>') return `The static initializer of \`${displayName(className)}\``;
  if (name.startsWith('lambda$')) return 'This lambda';
  return descriptor.startsWith('(') ? `\`${name}()\`` : `\`${name}\``;
}

export const firstLineOf = (text: string): string => text.split('\n', 1).join('');
