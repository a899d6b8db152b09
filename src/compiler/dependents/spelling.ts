// Conservative searches of a file's text, for uses of a name that its class files do not show.
import { binaryName, packageOf, simpleName } from '../../classfile/names';
import type { Unit } from '../unit';

const anyOf = (words: string[]): string =>
  `(?:${[...new Set(words)].map((word) => word.replaceAll('$', '\\$')).join('|')})`;

export function mentions(words: string[]): (text: string) => boolean {
  let pattern: RegExp | undefined;
  // A search for one word is many times faster than the pattern.
  return (text) =>
    (words.length > 3 || words.some((word) => text.includes(word))) &&
    (pattern ??= new RegExp(`(?<![\\w$])${anyOf(words)}(?![\\w$])`)).test(text);
}

export const mentionsAny = (text: string, words: string[]): boolean => mentions(words)(text);

/** Whether a file's text may name the class, as in a static import, or in a name that a new class now shadows. */
export function canName(name: string): (unit: Unit) => boolean {
  const namesIt = mentions([simpleName(name)]);
  const home = packageOf(name);
  const isNeighbour = ({ classes }: Unit): boolean => [...classes.keys()].some((own) => packageOf(own) === home);
  return (unit) => namesIt(unit.text) && (isNeighbour(unit) || unit.text.includes(`${binaryName(home)}.`));
}

export const methodReference = (name: string): RegExp =>
  new RegExp(`::\\s*(?:<[^(]*>\\s*)?${anyOf([name === '<init>' ? 'new' : name])}(?![\\w$])`);

/** A static import from one of the classes that brings members of this name. */
export const staticImport = (classes: string[], name: string): RegExp =>
  new RegExp(`\\bstatic\\s[\\w$.\\s]*\\.\\s*${anyOf(classes.map(simpleName))}\\s*\\.\\s*(?:\\*|${anyOf([name])})\\s*;`);

/** Matches one of the classes in an intersection type such as `A & B`, where a call can name either part. */
export function intersection(classes: string[]): RegExp {
  const type = anyOf(classes.map(simpleName));
  return new RegExp(`(?<!&)&\\s*[\\w$.]*\\b${type}\\b|\\b${type}\\s*(?:<[^;(){}]*>\\s*)?&(?!&)`);
}
