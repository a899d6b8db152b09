// SQL as text: a script's statements, and what its edit adds to a database that has had the old version. No I/O.

const TOKEN = /--[^\n]*|\/\*[\s\S]*?\*\/|'(?:[^']|'')*'|"[^"]*"|`[^`]*`|\$\$[\s\S]*?\$\$|\s+|[\s\S]/g;

/** Splits at the separators that are outside quotes and brackets. Comments go, and white space becomes one blank. */
function split(text: string, separator: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of text.matchAll(TOKEN)) {
    depth += Number(token === '(') - Number(token === ')');
    const [last = '', isBlank] = [parts.at(-1), /^(\s|--|\/\*)/.test(token)];
    if (token === separator && depth === 0) parts.push('');
    else parts[parts.length - 1] = isBlank ? `${last.trimEnd()} ` : last + token;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

export const statementsOf = (script: string): string[] => split(script, ';');

const withoutTexts = (statement: string): string => statement.replace(/'(?:[^']|'')*'/g, "''");
export const dropsData = (statement: string): boolean =>
  /^(drop (table|schema|database|all)|truncate|delete)\b|^alter table .* drop (?!constraint|index|key|foreign|primary|check|default|not null)/i.test(
    withoutTexts(statement),
  );

export const briefly = (statement: string): string =>
  (statement.length > 60 ? `${statement.slice(0, 59)}…` : statement).replaceAll('`', '');

function tableOf(statement: string): { name: string; parts: string[] } | undefined {
  const [, name, body] = /^create table (?:if not exists )?([^\s(]+) ?\((.*)\)[^()]*$/i.exec(statement) ?? [];
  return name && body ? { name, parts: split(body, ',') } : undefined;
}

const CONSTRAINT = /^(constraint|primary|foreign|unique|check|index|key)\b/i;

/** What leads from the old script's result to the new one's by adding to it, and the first change that cannot be had so. */
export function additionsTo(before: string, after: string): { statements: string[]; lacking?: string } {
  const [old, fresh] = [statementsOf(before), statementsOf(after)];
  const gone = [...old];
  const added = fresh.filter((one) => !gone.includes(one) || gone.splice(gone.indexOf(one), 1).length === 0);
  const [statements, lacking]: [string[], string[]] = [[], []];
  for (const statement of added) {
    const table = tableOf(statement);
    const earlier = table && gone.find((one) => tableOf(one)?.name.toLowerCase() === table.name.toLowerCase());
    if (table && earlier) {
      gone.splice(gone.indexOf(earlier), 1);
      const parts = tableOf(earlier)?.parts ?? [];
      const lost = parts.filter((part) => !table.parts.includes(part));
      const nameOf = (part: string): string => part.split(' ', 1).join('').toLowerCase();
      lacking.push(...lost);
      for (const part of table.parts.filter(
        (one) => !parts.includes(one) && !lost.some((other) => nameOf(other) === nameOf(one)),
      ))
        statements.push(`alter table ${table.name} add ${CONSTRAINT.test(part) ? '' : 'column '}${part}`);
    } else if (dropsData(statement)) {
      // A script clears the way for a table that it is about to create.
      const isForNew = added.some((one) =>
        statement
          .toLowerCase()
          .split(' ')
          .includes(tableOf(one)?.name.toLowerCase() ?? ''),
      );
      if (
        !isForNew ||
        old.some((one) =>
          statement
            .toLowerCase()
            .split(' ')
            .includes(tableOf(one)?.name.toLowerCase() ?? ''),
        )
      )
        lacking.push(statement);
    } else statements.push(statement);
  }
  const lost = gone.filter((one) => !/^drop /i.test(one));
  // An edited statement has run in its old form, so its new one would make a second row or index.
  const headOf = (one: string): string => one.toLowerCase().split(/[ (]/).slice(0, 3).join(' ');
  return {
    statements: statements.filter(
      (one) => /^alter table \S+ add column/.test(one) || !lost.some((other) => headOf(other) === headOf(one)),
    ),
    lacking: [...lacking, ...lost][0],
  };
}

/** A column that must not be null gets a first value for the rows that exist: what its Java field would have. */
export function withFirstValue(statement: string): string[] {
  const [, head, column, type = '', rest] =
    /^(alter table .* )add (?:column )?(\S+) (.*?) not null(.*)$/i.exec(statement) ?? [];
  const value = /^(bool|bit)/i.test(type)
    ? 'false'
    : /^((tiny|small|big)?int|float|double|real|num|dec)/i.test(type)
      ? '0'
      : /char|text/i.test(type)
        ? "''"
        : undefined;
  if (!head || value === undefined || /\bdefault\b/i.test(statement)) return [statement];
  return [`${head}add column ${column} ${type} default ${value} not null${rest}`];
}
