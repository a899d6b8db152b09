// Works out the statements that take a database from the old version of schema.sql or data.sql to the new one.
import type { Parser } from './parser';
import { droppedBy, isLiteral, type Row, rowsOf, type Table, tableOf, textOfRow, withFirstValue } from './parts';

/** Takes the database from the old script's result towards the new one's. */
export interface ScriptStep {
  statements: string[];
  /** The step sets only columns that an earlier step has added, so it overwrites nothing. */
  fillsNewColumns?: boolean;
  /** Once the step has run, `text` counts as executed, and `replaces` no longer does. */
  text: string;
  replaces?: string;
}

export interface ScriptEdit {
  steps: ScriptStep[];
  /** The executed statements that the script no longer has, each with the part that is gone or changed. */
  lacking: { text: string; part: string }[];
}

const isSame = (first = '', second = ''): boolean => first.toLowerCase() === second.toLowerCase();

/** The items of `all` that `others` lacks, counting duplicates. */
function without(all: string[], others: string[]): string[] {
  const counts = new Map<string, number>();
  for (const text of others) counts.set(text, (counts.get(text) ?? 0) + 1);
  return all.filter((text) => {
    const left = counts.get(text) ?? 0;
    counts.set(text, left - 1);
    return left <= 0;
  });
}

/** Splits each insert into one statement for each row. */
export const rowByRow = (parse: Parser, statements: string[]): string[] =>
  statements.flatMap((statement) => rowsOf(parse, statement)?.map(textOfRow) ?? statement);

/** A column that was added lies last in the database, wherever the script has it, so a row has to name its columns. */
function named(row: Row, tables: Table[]): Row {
  const columns = tables.find(({ key }) => key === row.key)?.parts.flatMap(({ column }) => column ?? []) ?? [];
  return row.columns.length === 0 && columns.length === row.values.length ? { ...row, columns } : row;
}

/** The places in `values` at which all of `old` is found in its order, each as early as it can be. */
function placesOf(old: string[], values: string[]): number[] | undefined {
  let at = -1;
  const places = old.map((value) => (at = values.indexOf(value, at + 1)));
  return places.includes(-1) ? undefined : places;
}

interface Filling {
  /** The columns that get values. */
  columns: string[];
  update: string;
  where: string;
}

/** For a row that has only gained values: the update that sets them, unless the row has changed since its insert. */
function filling(
  parse: Parser,
  old: Row,
  { table, key, columns, values }: Row,
  isNew: (column: string) => boolean,
): Filling | undefined {
  if (old.key !== key || columns.length !== values.length) return undefined;
  const byName = old.columns.map((name) => columns.findIndex((column) => isSame(column, name)));
  const earlier = columns.flatMap((column, at) => (isNew(column) ? [] : at));
  const byPosition = earlier.length === old.values.length ? earlier : placesOf(old.values, values);
  const kept = old.columns.length > 0 ? byName : byPosition;
  if (!kept?.every((place, at) => values[place] === old.values[at])) return undefined;
  const pairs = (places: number[]): string[] => places.map((at) => `${columns[at]} = ${values[at]}`);
  const gained = [...values.keys()].filter((at) => !kept.includes(at));
  const where = pairs(kept.filter((at) => isLiteral(parse, values[at] ?? ''))).join(' and ');
  if (gained.length > 0 && !where) return undefined;
  return {
    columns: gained.map((at) => columns[at] ?? ''),
    update: `update ${table} set ${pairs(gained).join(', ')} where ${where}`,
    where: `${key} ${where}`,
  };
}

/**
 * `had` are the executed statements, and `wanted` those of the scripts as they are now, both row by row.
 * `schema` are the statements that create the tables.
 */
export function scriptEdit(parse: Parser, had: string[], wanted: string[], schema: string[]): ScriptEdit {
  const [added, gone] = [without(wanted, had), without(had, wanted)];
  const tablesIn = (statements: string[]): Table[] => statements.flatMap((text) => tableOf(parse, text) ?? []);
  const tables = added.length > 0 ? tablesIn(schema) : [];
  const old = gone.map((text) => ({ text, table: tableOf(parse, text), row: rowsOf(parse, text)?.[0] }));
  const take = (earlier: (typeof old)[number]): string => old.splice(old.indexOf(earlier), 1)[0]?.text ?? '';
  const { steps, lacking }: ScriptEdit = { steps: [], lacking: [] };
  const [newColumns, filled] = [new Set<string>(), new Set<string>()];
  const inserts = new Map<ScriptStep, string>();

  function alter(text: string, earlier: (typeof old)[number], { name, key, parts }: Table): void {
    const before = earlier.table?.parts ?? [];
    const lost = before.filter((part) => !parts.some((other) => other.text === part.text));
    const gained = parts.filter(
      (part) =>
        !before.some((other) => other.text === part.text || (!!part.column && isSame(other.column, part.column))),
    );
    for (const { column } of gained) newColumns.add(`${key} ${column}`);
    // The database has the lost parts still, so that putting them back is no edit.
    const all = `create table ${name} (${[...before, ...gained].map((part) => part.text).join(', ')})`;
    const statements = gained.map(
      (part) => `alter table ${name} add ${part.column ? `column ${withFirstValue(parse, part.text)}` : part.text}`,
    );
    steps.push({ statements, text: lost.length > 0 ? all : text, replaces: take(earlier) });
    if (lost[0]) lacking.push({ text, part: lost[0].text });
  }

  function insert(text: string, row: Row): void {
    const isNew = (column: string): boolean => newColumns.has(`${row.key} ${column}`);
    for (const earlier of old) {
      const fill = earlier.row && filling(parse, earlier.row, row, isNew);
      // Two rows that nothing tells apart cannot get different values.
      if (!fill || (fill.columns.length > 0 && filled.has(fill.where))) continue;
      filled.add(fill.where);
      const statements = fill.columns.length > 0 ? [fill.update] : [];
      steps.push({ statements, fillsNewColumns: fill.columns.every(isNew), text, replaces: take(earlier) });
      return;
    }
    const step = { statements: [textOfRow(row)], text };
    inserts.set(step, row.key);
    steps.push(step);
  }

  /** Whether the statement only drops a table that the script is about to create for the first time. */
  function dropsNewTable(text: string): boolean {
    const creates = (statements: string[], key: string): boolean =>
      tablesIn(statements).some((table) => table.key === key);
    return droppedBy(parse, text)?.every((key) => creates(added, key) && !creates(had, key)) ?? false;
  }

  for (const text of added) {
    const [table, row] = [tableOf(parse, text), rowsOf(parse, text)?.[0]];
    const earlier = table && old.find((other) => other.table?.key === table.key);
    if (earlier) alter(text, earlier, table);
    else if (row) insert(text, named(row, tables));
    else steps.push({ statements: dropsNewTable(text) ? [] : [text], text });
  }
  const lost = old.filter(({ text }) => !droppedBy(parse, text));
  return {
    // An edited row is there in its old form, so its new form would be a second row.
    steps: steps.filter((step) => !lost.some(({ row }) => row && row.key === inserts.get(step))),
    lacking: [...lacking, ...lost.map(({ text }) => ({ text, part: text }))],
  };
}
