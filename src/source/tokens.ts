// Splits Java source into tokens (JLS 3.5), for the little that is read without javac. Any text is accepted, so
// half-typed code and the other JVM languages give usable tokens too.

export interface Token {
  /** A keyword is a `name`, and `quoted` is a string, a text block or a character. */
  kind: 'name' | 'number' | 'quoted' | 'symbol';
  text: string;
  start: number;
}

const COMMENT = /\/\/.*|\/\*[^]*?\*\//;
const QUOTED = /"""(?:\\[^]|[^\\])*?"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/;
const NAME = /[\p{L}\p{Sc}\p{Pc}][\p{L}\p{M}\p{N}\p{Sc}\p{Pc}]*/u;
const TOKEN = new RegExp(`(${COMMENT.source})|(${QUOTED.source})|(${NAME.source})|(\\d[\\w.]*)|->|::|\\S`, 'gu');
const NOT_CODE = new RegExp(`${COMMENT.source}|${QUOTED.source}`, 'g');

/** Leaves out comments. It reads only as far as the caller does. */
export function* tokensOf(source: string): Generator<Token, void> {
  for (const match of source.matchAll(TOKEN)) {
    const [text, comment, quoted, name, number] = match;
    const kind = quoted ? 'quoted' : name ? 'name' : number ? 'number' : 'symbol';
    if (!comment) yield { kind, text, start: match.index };
  }
}

/** Overwrites comments and quoted text, so that all else keeps its line and its offset. */
export const codeOnly = (source: string, filler = ' '): string =>
  source.replace(NOT_CODE, (text) => text.replace(/[^\r\n]/g, filler));
