// The facts about a database that its JDBC URL shows.

/** For messages: without the user, the password and the driver's other settings. */
export function addressOf(jdbcUrl: string): string {
  const name = /;(databaseName=[^;]*)/i.exec(jdbcUrl)?.[1];
  const address = jdbcUrl
    .replace(/^([^=]*?(?:\/\/|:thin:|:oci:))[^=]*@/, '$1')
    .replace(/[?;].*/s, '')
    .replace(/[,:(]?\b(password|pwd|user)=[^,)]*/gi, '');
  return name ? `${address};${name}` : address;
}

/** Whether the database ends with the process. */
export const isInMemory = (jdbcUrl: string): boolean =>
  /^jdbc:(h2:mem:|hsqldb:mem:|derby:memory:|sqlite::memory:)/.test(jdbcUrl);

export const isPostgres = (jdbcUrl: string): boolean => /:(postgresql|pgsql):/.test(jdbcUrl);

export const LOCK_WAIT_SECONDS = 2;

/**
 * Statements that limit a connection's wait for a lock, and that take the limit off again. Queries queue behind a
 * statement that waits, so the application would hang with it. H2 has this limit by default.
 */
export function lockLimitOf(jdbcUrl: string): [set: string, reset: string] | undefined {
  if (isPostgres(jdbcUrl)) return [`set lock_timeout = '${LOCK_WAIT_SECONDS}s'`, 'reset lock_timeout'];
  const mysql = (value: number | string): string =>
    `set session lock_wait_timeout = ${value}, innodb_lock_wait_timeout = ${value}`;
  return /:(mysql|mariadb):/.test(jdbcUrl) ? [mysql(LOCK_WAIT_SECONDS), mysql('default')] : undefined;
}

/** By the SQLState and error code: of PostgreSQL, H2, and MySQL or MariaDB. */
export const isLockTimeout = (state: string, code: string): boolean =>
  state === '55P03' || state === 'HYT00' || (state === 'HY000' && code === '1205');
