// What a file's text may name, where its class files cannot tell.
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

/** Whether a file's text may name the class, as a static import does, or a use of another class that a new one now hides. */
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

/** One of the classes in a type such as `A & B`, through which a call can name any of the parts. */
export function intersection(classes: string[]): RegExp {
  const type = anyOf(classes.map(simpleName));
  return new RegExp(`(?<!&)&\\s*[\\w$.]*\\b${type}\\b|\\b${type}\\s*(?:<[^;(){}]*>\\s*)?&(?!&)`);
}
