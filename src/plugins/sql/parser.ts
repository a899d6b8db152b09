// Parses SQL with sqlparser-rs, and gives access to its syntax trees.
import { init, parse } from '@guanmingchiu/sqlparser-ts';

/** A node is an object with one key, its kind, as in `{ CreateTable: { name, columns } }`; or that kind alone. */
export type Tree = string | number | boolean | undefined | null | Tree[] | { [key: string]: Tree };

/** Gives the statements of a text, or undefined if any of it is not understood. */
export type Parser = (sql: string) => Tree[] | undefined;

/** Common spellings that the parser lacks, each with one that means as much to us. Only the parser sees the result. */
const SPELLINGS: [RegExp, string][] = [
  [/^(create sequence .*) nocache$/i, '$1'],
  [/^select next value for (\S+)$/i, "select nextval('$1')"],
  [/^(alter table .* drop index) if exists (\S+)$/i, '$1 $2'],
  [/^drop table (\S+) if exists( cascade)?$/i, 'drop table if exists $1'],
];

/** MySQL and MariaDB have their own rules for quotes and comments. */
export async function parserFor(jdbcUrl: string): Promise<Parser> {
  await init();
  const dialect = /:(mysql|mariadb):/.test(jdbcUrl) ? 'mysql' : 'generic';
  return (sql) => {
    const text = SPELLINGS.reduce((result, [spelling, plain]) => result.replace(spelling, plain), sql);
    try {
      // The parser stops in silence at a stray END. A statement of ours at the end shows that it has read everything.
      const trees = parse(`${text}\n;use end_of_text`, dialect) as unknown as Tree[];
      return nameOf(child(trees.pop(), 'Use', 'Object')) === 'end_of_text' ? trees : undefined;
    } catch {
      return undefined;
    }
  };
}

export const child = (tree: Tree, ...path: (string | number)[]): Tree =>
  path.reduce<Tree>(
    (node, key) => (typeof node === 'object' ? (node as Record<string, Tree> | null)?.[key] : undefined),
    tree,
  );

export const listOf = (tree: Tree): Tree[] => (Array.isArray(tree) ? tree : []);

export const kindOf = (tree: Tree): string => (typeof tree === 'string' ? tree : (Object.keys(tree ?? {})[0] ?? ''));

/** The values under this key, at any depth. */
export function allUnder(tree: Tree, key: string): Tree[] {
  if (!tree || typeof tree !== 'object') return [];
  return Object.entries(tree).flatMap(([name, value]) => [
    ...(name === key && value ? [value] : []),
    ...allUnder(value, key),
  ]);
}

/** The identifiers in a tree, in lower case and without their quotes. */
export const wordsIn = (tree: Tree): string[] =>
  allUnder(tree, 'value').flatMap((value) => (typeof value === 'string' ? value.toLowerCase() : []));

/** Takes an identifier or a qualified name. */
export const nameOf = (tree: Tree): string => wordsIn(tree).join('.');
