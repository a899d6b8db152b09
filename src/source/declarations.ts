// Reads from a source file the declarations that are needed before a compiler runs.
import { basename } from 'node:path';
import { type Token, tokensOf } from './tokens';

const TYPE_KEYWORDS = ['class', 'interface', 'enum', 'record'];
/** The parameters that a main method may have, with one space between the tokens. */
const MAIN_PARAMETERS = /^$|^(final )?(java \. lang \. )?String\b[^,]*[[.][^,]*$/;

/** The dotted name after the first `keyword`. Empty if one of the words in `before` comes sooner. */
function nameAfter(source: string, keyword: string, before: string[]): string {
  let [name, previous, hasBegun] = ['', '', false];
  for (const { text } of tokensOf(source)) {
    if (hasBegun && name && text !== '.' && previous !== '.') break;
    if (hasBegun) name += text;
    else if (previous !== '.' && before.includes(text)) break;
    else hasBegun = previous !== '.' && text === keyword;
    previous = text;
  }
  return name;
}

/** With slashes; empty for the default package. Kotlin, Groovy and Scala declare theirs alike. */
export const declaredPackage = (source: string): string =>
  nameAfter(source, 'package', ['import', ...TYPE_KEYWORDS]).replaceAll('.', '/');

export const declaredModule = (source: string): string => nameAfter(source, 'module', []);

/** The import declarations, each with its semicolon. */
export function importsIn(source: string): string[] {
  const tokens = [...tokensOf(source)];
  const isName = ({ kind, text }: Token): boolean => kind === 'name' || text === '.' || text === '*';
  return tokens.flatMap(({ text, start }, at) => {
    const end = text === 'import' && tokens.slice(at + 1).find((token) => !isName(token) || token.text === 'import');
    return end && end.text === ';' ? source.slice(start, end.start + 1) : [];
  });
}

/** The binary names of the classes that have a main method. */
export function mainClassesIn(path: string, source: string): string[] {
  // Few files pass this test, which is many times faster than reading their tokens.
  if (!/\bmain\s*\(/.test(source)) return [];
  const prefix = declaredPackage(source).replaceAll('/', '.');
  const tokens = [...tokensOf(source)];
  const texts = tokens.map(({ text }) => text);
  const isMain = (at: number): boolean =>
    texts.slice(at, at + 3).join(' ') === 'void main (' &&
    MAIN_PARAMETERS.test(texts.slice(at + 3, texts.indexOf(')', at)).join(' '));
  /** For each open brace, the class whose body it begins. */
  const open: (string | undefined)[] = [];
  const found = new Set<string>();
  let declared: string | undefined;
  for (const [at, text] of texts.entries()) {
    if (TYPE_KEYWORDS.includes(text) && tokens[at + 1]?.kind === 'name') declared = texts[at + 1];
    else if (text === '{') {
      open.push(declared);
      declared = undefined;
    } else if (text === '}') open.pop();
    else if (isMain(at) && open.every(Boolean))
      found.add((prefix && `${prefix}.`) + (open.join('$') || basename(path, '.java')));
  }
  return [...found];
}
