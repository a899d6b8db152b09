// The columns of a `create table` and the rows of an `insert`, as the script spells them.
import { allUnder, child, kindOf, listOf, nameOf, type Parser, type Tree } from './parser';

export interface Table {
  /** `name` is as written, and `key` as the database compares it. */
  name: string;
  key: string;
  /** The columns and constraints. A constraint has no `column`. */
  parts: { text: string; column?: string }[];
}

/** A row of an insert. `columns` is empty if the insert names none. */
export interface Row {
  /** The text before the table's name. */
  verb: string;
  table: string;
  key: string;
  columns: string[];
  values: string[];
  /** The text after the rows. */
  rest: string;
}

/** The parser counts lines and code points from 1. */
function offsetOf(sql: string, position: Tree): number {
  const lines = sql.split('\n').slice(0, Number(child(position, 'line')));
  const last = [...(lines.pop() ?? '')].slice(0, Number(child(position, 'column')) - 1).join('');
  return [...lines, last].join('\n').length;
}

/** From the first to the last token of a name or a bracket. */
function rangeOf(sql: string, tree: Tree): [start: number, end: number] {
  const spans = allUnder(tree, 'span');
  return [offsetOf(sql, child(spans[0], 'start')), offsetOf(sql, child(spans.at(-1), 'end'))];
}

/** Splits at the commas outside quotes and brackets, as `isWhole` judges. Undefined if some text is left over. */
function splitList(text: string, isWhole: (item: string) => boolean): string[] | undefined {
  const items: string[] = [];
  let open: string[] = [];
  for (const piece of text.split(',')) {
    open.push(piece);
    if (!isWhole(open.join(','))) continue;
    items.push(open.join(',').trim());
    open = [];
  }
  return open.length === 0 ? items : undefined;
}

export function tableOf(parse: Parser, sql: string): Table | undefined {
  const name = child(parse(sql), 0, 'CreateTable', 'name');
  if (!name) return undefined;
  const [start, end] = rangeOf(sql, name);
  const alone = (part: string): string => `create table t (${part})`;
  const texts = splitList(sql.slice(sql.indexOf('(', end) + 1, sql.lastIndexOf(')')), (part) => !!parse(alone(part)));
  const parts = texts?.map((text) => {
    const column = child(parse(alone(text)), 0, 'CreateTable', 'columns', 0, 'name');
    return { text, column: column ? alone(text).slice(...rangeOf(alone(text), column)) : undefined };
  });
  return parts && { name: sql.slice(start, end), key: nameOf(name), parts };
}

export function rowsOf(parse: Parser, sql: string): Row[] | undefined {
  const insert = child(parse(sql), 0, 'Insert');
  const tuples = listOf(child(insert, 'source', 'body', 'Values', 'rows')).map((row) =>
    rangeOf(sql, [child(row, 'opening_token'), child(row, 'closing_token')]),
  );
  const name = child(insert, 'table', 'TableName');
  if (!name || tuples.length === 0) return undefined;
  const [start, end] = rangeOf(sql, name);
  const shared = {
    verb: sql.slice(0, start).trim(),
    table: sql.slice(start, end),
    key: nameOf(name),
    columns: listOf(child(insert, 'columns')).map((column) => sql.slice(...rangeOf(sql, column))),
    rest: sql.slice(tuples.at(-1)?.[1]).trimEnd(),
  };
  const rows = tuples.flatMap(([from, to]) => {
    const values = splitList(sql.slice(from + 1, to - 1), (value) => !!parse(`values (${value})`));
    return values ? { ...shared, values } : [];
  });
  return rows.length === tuples.length ? rows : undefined;
}

export const textOfRow = ({ verb, table, columns, values, rest }: Row): string =>
  `${verb} ${table}${columns.length > 0 ? ` (${columns.join(', ')})` : ''} values (${values.join(', ')})${rest}`;

/** Whether a value is written out, so that `=` finds it again. */
export function isLiteral(parse: Parser, value: string): boolean {
  const expression = child(parse(`values (${value})`), 0, 'Query', 'body', 'Values', 'rows', 0, 'content', 0);
  const literal = child(child(expression, 'UnaryOp', 'expr') ?? expression, 'Value', 'value');
  return !!literal && kindOf(literal) !== 'Null';
}

/** The tables that a `drop table` names. */
export function droppedBy(parse: Parser, sql: string): string[] | undefined {
  const drop = child(parse(sql), 0, 'Drop');
  return child(drop, 'object_type') === 'Table' ? listOf(child(drop, 'names')).map(nameOf) : undefined;
}

/** The value that existing rows get in a new non-null column: the one that its Java field would have. */
export function firstValueOf(type: string, falseValue = 'false'): string | undefined {
  if (/^(bool|bit)/i.test(type)) return falseValue;
  if (/^((tiny|small|big)?int(?!erval)|float|double|real|num|dec)/i.test(type)) return '0';
  return /^\w*(char|text)/i.test(type) ? "''" : undefined;
}

/** A column's definition, with that value as its default if it needs one. */
export function withFirstValue(parse: Parser, definition: string): string {
  const column = child(parse(`create table t (${definition})`), 0, 'CreateTable', 'columns', 0);
  const options = listOf(child(column, 'options')).map((option) => kindOf(child(option, 'option')));
  const value = firstValueOf(kindOf(child(column, 'data_type')));
  return options.includes('NotNull') && !options.includes('Default') && value
    ? `${definition} default ${value}`
    : definition;
}
