// SQL as text. No I/O.

const TOKEN = /--[^\n]*|\/\*[\s\S]*?\*\/|'(?:[^']|'')*'|"[^"]*"|`[^`]*`|\$\$[\s\S]*?\$\$|\s+|[\s\S]/g;

/** Splits at the separators that are outside quotes and brackets. Comments go, and white space becomes one blank. */
export function split(text: string, separator: string): string[] {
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
  /\b(drop (table|schema|database|all)|truncate|delete from|then delete|replace table)\b|^delete\b|\balter table .* drop (?!constraint|index|key|foreign|primary|check|default|not null)/is.test(
    withoutTexts(statement),
  );

export const briefly = (statement: string): string =>
  (statement.length > 60 ? `${statement.slice(0, 59)}…` : statement).replaceAll('`', '');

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
