// A database of the application, and the rules for writing to it.
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { emptyCache } from '../../caches';
import { NeedsConsent } from '../../journal';
import type { Place } from '../../result';
import { addressOf, isInMemory, isPostgres, LOCK_WAIT_SECONDS } from '../../sql/address';
import type { Effect } from '../../sql/effects';
import type { Policy } from '../../sql/jdbc-watch';
import { type Parser, parserFor } from '../../sql/parser';
import type { Context } from '../context';
import * as say from './messages';

/** By the pool's class: the path of the call that replaces its connections. Busy ones are replaced when they return. */
const POOLS: Record<string, string> = {
  'com.zaxxer.hikari.HikariDataSource': 'getHikariPoolMXBean().softEvictConnections()',
  'org.apache.tomcat.jdbc.pool.DataSource': 'purge()',
  'org.apache.commons.dbcp2.BasicDataSource': 'getConnectionPool().clear()',
};

export class Database {
  readonly address: string;
  readonly isInMemory: boolean;

  private constructor(
    private readonly context: Context,
    private readonly dataSource: Ref,
    private readonly url: string,
    readonly parse: Parser,
  ) {
    this.address = addressOf(url);
    this.isInMemory = isInMemory(url);
  }

  static async of(context: Context, dataSource: Ref): Promise<Database> {
    const connection = dataSource.call('getConnection');
    const [url] = await Promise.all([
      connection.call('getMetaData').call('getURL').text(),
      connection.call('close').run(),
    ]);
    return new Database(context, dataSource, url, await parserFor(url));
  }

  /** Why statements with this effect have to wait, if they do. */
  reasonToWait(effect: Effect): say.WaitReason | undefined {
    if (this.context.memory.filesNamingOtherDatabase.size > 0) return 'moved';
    if (effect === 'constrains' && !this.isInMemory) return 'constrains';
    return effect === 'changes' || effect === 'unknown' ? effect : undefined;
  }

  async withConnection<T>(work: (connection: Ref) => Promise<T>): Promise<T> {
    const connection = this.dataSource.call('getConnection');
    await connection.run();
    try {
      return await work(connection);
    } finally {
      await connection.call('close').run();
    }
  }

  /** Runs what is harmless or consented to. A statement that gave up on a lock is offered at `places`. */
  async write(places: Place[], work: () => Promise<unknown>, policy: Policy = () => 'run'): Promise<void> {
    const { jdbc, journal } = this.context;
    const earlier = jdbc.ran.length;
    try {
      await jdbc.under(policy, work);
    } catch (error) {
      const { failure } = jdbc;
      if (!failure || !(error instanceof RemoteError)) throw error;
      if (!failure.isLockTimeout) throw new RemoteError(say.statementFailed(failure), error.frames, error.file);
      if (journal.granted.length === 0 && !journal.mayRun(places, say.waitedForLock(failure, LOCK_WAIT_SECONDS)))
        throw new NeedsConsent();
      throw new RemoteError(say.gaveUpOnLock(failure, LOCK_WAIT_SECONDS), [], error.file);
    } finally {
      if (jdbc.ran.length > earlier) await this.renewConnections();
    }
  }

  /** Commits each statement by itself, as most databases do with DDL in any case. */
  async execute(places: Place[], statements: string[], mayFail: (sql: string) => boolean = () => false): Promise<void> {
    if (statements.length === 0) return;
    const { jdbc } = this.context;
    await this.write(places, () =>
      this.withConnection(async (connection) => {
        await connection.call('setAutoCommit', true).run();
        const runner = connection.call('createStatement');
        for (const sql of statements) {
          try {
            await runner.call('execute', sql).run();
          } catch (error) {
            if (!mayFail(sql) || jdbc.failure?.isLockTimeout) throw error;
            jdbc.failure = undefined;
          }
        }
      }),
    );
  }

  /** PostgreSQL keeps a connection's prepared queries, and fails those whose columns have changed since. */
  private async renewConnections(): Promise<void> {
    if (!isPostgres(this.url)) return;
    const { program } = this.context;
    // A pool that has not started has nothing to call, and no connections.
    for (const [instancesOf, path] of Object.entries(POOLS))
      await emptyCache(program, { instancesOf, paths: [path] }).catch(() => undefined);
  }
}
