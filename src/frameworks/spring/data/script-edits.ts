// What the edit of a script adds to a database that has had the old version. No I/O.
import { dropsData, split, statementsOf, withFirstValue } from './sql';

const CONSTRAINT = /^(constraint|primary|foreign|unique|check|index|key)\b/i;
const LITERAL = /^('.*'|-?[\d.]+|true|false)$/is;

interface Table {
  name: string;
  parts: string[];
}

/** One row of an insert. `columns` is empty if it names none. */
interface Row {
  verb: string;
  table: string;
  columns: string[];
  values: string[];
  rest: string;
}

const isSame = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();
const firstWord = (part: string): string => part.split(' ', 1).join('');

function tableOf(statement: string): Table | undefined {
  const [, name, body] = /^create table (?:if not exists )?([^\s(]+) ?\((.*)\)[^()]*$/is.exec(statement) ?? [];
  return name && body ? { name, parts: split(body, ',') } : undefined;
}

function rowsOf(statement: string): Row[] | undefined {
  const [, verb, table = '', columns = '', tuples = '', rest = ''] =
    /^(insert (?:ignore )?into) ([^\s(]+) ?(?:\(([^)]*)\))? ?values ?(\(.*?\))( on (?:conflict|duplicate)[^']*)?$/is.exec(
      statement,
    ) ?? [];
  const rows = split(tuples, ',').map((tuple) => /^\((.*)\)$/s.exec(tuple)?.[1]);
  if (!verb || rows.includes(undefined)) return undefined;
  return rows.map((row = '') => ({ verb, table, columns: split(columns, ','), values: split(row, ','), rest }));
}

const textOf = ({ verb, table, columns, values, rest }: Row): string =>
  `${verb} ${table}${columns.length > 0 ? ` (${columns.join(', ')})` : ''} values (${values.join(', ')})${rest}`;

/** With one statement for each row that is inserted. */
const stepsOf = (script: string): string[] => statementsOf(script).flatMap((one) => rowsOf(one)?.map(textOf) ?? one);

/** A column that was added lies last in the database, wherever the script has it, so a row has to name its columns. */
function named(row: Row, tables: Table[]): Row {
  const parts = tables.find(({ name }) => isSame(name, row.table))?.parts ?? [];
  const columns = parts.filter((part) => !CONSTRAINT.test(part)).map(firstWord);
  return row.columns.length === 0 && columns.length === row.values.length ? { ...row, columns } : row;
}

/** The places in `values` at which all of `old` is found in its order, each as early as it can be. */
function placesOf(old: string[], values: string[]): number[] | undefined {
  let at = -1;
  const places = old.map((value) => (at = values.indexOf(value, at + 1)));
  return places.includes(-1) ? undefined : places;
}

/** If the row has only gained values: the update that gives them to it, unless it has been changed since it was inserted. */
function filling(old: Row, { table, columns, values }: Row): string | undefined {
  if (!isSame(old.table, table) || columns.length !== values.length) return undefined;
  const byName = old.columns.map((name) => columns.findIndex((one) => isSame(one, name)));
  const early = old.columns.length > 0 ? byName : placesOf(old.values, values);
  if (!early?.every((place, at) => values[place] === old.values[at])) return undefined;
  // Among equal neighbours it is open which one is new, so all of them are set.
  const late = placesOf(old.values.toReversed(), values.toReversed())?.map((place) => values.length - 1 - place);
  const kept = early.filter((place) => old.columns.length > 0 || late?.includes(place));
  const pairs = (wanted: (at: number) => boolean): string[] =>
    values.flatMap((value, at) => (wanted(at) ? `${columns[at]} = ${value}` : []));
  const [set, where] = [
    pairs((at) => !kept.includes(at)),
    pairs((at) => kept.includes(at) && LITERAL.test(values[at] ?? '')),
  ];
  if (set.length === 0) return '';
  return where.length > 0 ? `update ${table} set ${set.join(', ')} where ${where.join(' and ')}` : undefined;
}

/** The statements that add a table's new parts, and its parts that are gone or changed. */
function alterations(old: Table, { name, parts }: Table): [statements: string[], lost: string[]] {
  const lost = old.parts.filter((part) => !parts.includes(part));
  const added = parts.filter(
    (one) => !old.parts.includes(one) && !lost.some((other) => isSame(firstWord(other), firstWord(one))),
  );
  const adding = (part: string): string[] =>
    CONSTRAINT.test(part)
      ? [`alter table ${name} add ${part}`]
      : withFirstValue(`alter table ${name} add column ${part}`);
  return [added.flatMap(adding), lost];
}

/**
 * What leads from the old script's result to the new one's by adding to it, and the first change that cannot be had so.
 * `schema` is the text of the scripts that create the tables.
 */
export function additionsTo(before: string, after: string, schema = after): { statements: string[]; lacking?: string } {
  const [old, tables] = [stepsOf(before), statementsOf(schema).flatMap((one) => tableOf(one) ?? [])];
  const gone = [...old];
  const added = stepsOf(after).filter((one) => !gone.includes(one) || gone.splice(gone.indexOf(one), 1).length === 0);
  /** Takes the first statement that is gone, and of which `make` makes something. */
  function succeed<T>(make: (statement: string) => T | undefined): T | undefined {
    const at = gone.findIndex((one) => make(one) !== undefined);
    return at < 0 ? undefined : make(gone.splice(at, 1).join(''));
  }
  const [statements, plain, lacking]: [string[], Set<string>, string[]] = [[], new Set(), []];
  for (const statement of added) {
    const [table, [row]] = [tableOf(statement), (rowsOf(statement) ?? []).map((one) => named(one, tables))];
    const altered = succeed((one) => {
      const earlier = table && tableOf(one);
      return earlier && isSame(earlier.name, table.name) ? alterations(earlier, table) : undefined;
    });
    const update = row && succeed((one) => rowsOf(one)?.map((earlier) => filling(earlier, row))[0]);
    if (altered) {
      statements.push(...altered[0]);
      lacking.push(...altered[1]);
    } else if (update !== undefined) {
      const whereOf = (one: string): string => one.replace(/ set .* where /s, ' ');
      if (statements.some((one) => one !== update && whereOf(one) === whereOf(update))) lacking.push(statement);
      else if (update) statements.push(update);
    } else if (dropsData(statement)) {
      // A script clears the way for a table that it is about to create.
      const creates = (one: string): boolean =>
        statement.split(' ').some((word) => isSame(word, tableOf(one)?.name ?? ''));
      if (!added.some(creates) || old.some(creates)) lacking.push(statement);
    } else {
      statements.push(row ? textOf(row) : statement);
      plain.add(row ? textOf(row) : statement);
    }
  }
  const lost = gone.filter((one) => !/^drop /i.test(one));
  // An edited statement has run in its old form, so its new one would make a second row or index.
  const headOf = (one: string): string => one.toLowerCase().split(/[ (]/).slice(0, 3).join(' ');
  return {
    statements: statements.filter((one) => !plain.has(one) || !lost.some((other) => headOf(other) === headOf(one))),
    lacking: [...lacking, ...lost][0],
  };
}
