// A running application keeps its data source. While a file names another database, the settings that act on a
// database are meant for that one, so they keep their old values too.
import type { Ref } from '../../../jvm/remote/remote';
import type { Context } from '../context';
import { plain } from './binding';

const NAMES_DATABASE =
  /^spring\.(datasource\.(.*\.)?(url|jdbcurl|name|username|jndiname|schema|catalog)$|profiles\.|config\.import)/;
const ACTS_ON_DATABASE = /^spring\.(datasource|jpa|flyway|liquibase|sql)\./;

export interface Move {
  /** The key that names the database. */
  key: string;
  /** The changed keys that keep their old values, `key` included. */
  held: string[];
}

export function moveIn(changed: string[], before: Map<string, string>, after: Map<string, string>): Move | undefined {
  const isUrl = (key: string): boolean => [before, after].every((values) => values.get(key)?.startsWith('jdbc:'));
  const naming = changed.filter((key) => NAMES_DATABASE.test(plain(key)) || isUrl(key));
  const [key] = naming;
  return key
    ? { key, held: changed.filter((other) => naming.includes(other) || ACTS_ON_DATABASE.test(plain(other))) }
    : undefined;
}

/** A file's documents with the old values of the held keys. The values go into the first, which takes precedence. */
export function withOldValues(
  { program }: Context,
  documents: Ref[],
  { held }: Move,
  before: Map<string, string>,
): Ref[] {
  return documents.map((document, at) => {
    const values = program.type('java.util.LinkedHashMap').create(document.call('getSource'));
    for (const key of held) {
      const old = at === 0 ? before.get(key) : undefined;
      if (old === undefined) values.call('remove', key);
      else values.call('put', key, old);
    }
    return document.call('getClass').create(document.call('getName'), values);
  });
}
