// A launched Spring Boot application on a database that outlives it, with endpoints that run SQL.
import { execa } from 'execa';
import { expect } from 'vitest';
import { freePort } from '../../src/session/process';
import { coordinates, dependencies, pom } from './builds';
import { CLI, Cli, codesOf } from './cli';
import { PASSWORD, type TestDatabase } from './databases';
import { type Files, Folder } from './folder';
import { SHORT_LIVED_ENV } from './program';
import { BOOTS, get, untilOutput } from './shop';

const IMPORTS = `java.math.* java.time.* java.util.* jakarta.persistence.* jakarta.annotation.PostConstruct org.springframework.beans.factory.annotation.Autowired
  org.springframework.stereotype.Component org.springframework.web.bind.annotation.* org.springframework.jdbc.core.JdbcTemplate
  org.springframework.transaction.annotation.Transactional`;

export const sourcePath = (name: string) => `src/main/java/demo/${name}.java`;
export const resourcePath = (name: string) => `src/main/resources/${name}`;
export const source = (name: string, text: string | null): Files => ({
  [sourcePath(name)]:
    text &&
    `package demo; ${IMPORTS.split(/\s+/)
      .map((type) => `import ${type};`)
      .join(' ')}\n${text}\n`,
});
export const resource = (name: string, text: string | Buffer | null): Files => ({ [resourcePath(name)]: text });

const APP = `@org.springframework.boot.autoconfigure.SpringBootApplication @RestController public class App {
  @Autowired JdbcTemplate db;
  @Autowired EntityManager entities;
  java.sql.Connection held;
  public static void main(String[] args) { org.springframework.boot.SpringApplication.run(App.class, args); }
  @Transactional @GetMapping("/query") public String query(String text) { return db.queryForList(text, new Object[] {0}).stream().map(row -> "" + row.values()).toList().toString(); }
  @Transactional @GetMapping("/update") public int update(String text) { return db.update(text); }
  @Transactional @GetMapping("/persist") public void persist(String text) throws Exception { entities.persist(Class.forName("demo." + text).getDeclaredConstructor().newInstance()); }
  @GetMapping("/hold") public void hold(String text) throws Exception { held = db.getDataSource().getConnection(); held.setAutoCommit(false); held.createStatement().execute(text); }
  @GetMapping("/release") public void release() throws Exception { held.rollback(); held.close(); }
}`;

export class StoredApp {
  readonly folder = new Folder();
  cli: Cli;
  database: TestDatabase;
  private address: string;

  async start({ boot, jdk }: (typeof BOOTS)[number], database: TestDatabase, libraries: string[], files: Files) {
    const starters = ['web', 'data-jpa'].map((name) => `org.springframework.boot:spring-boot-starter-${name}`);
    const parent = coordinates(`org.springframework.boot:spring-boot-starter-parent:${boot}`, 'parent');
    this.database = database;
    this.folder.write({
      'pom.xml': pom('demo', parent + dependencies(...starters, ...libraries)),
      ...source('App', APP),
      ...files,
    });
    const port = await freePort();
    this.address = `http://127.0.0.1:${port}`;
    this.cli = new Cli(['run', this.folder.root, '--on-stale', 'restart', '--on-rejected', 'restart'], {
      ...SHORT_LIVED_ENV,
      SERVER_ADDRESS: '127.0.0.1',
      SERVER_PORT: `${port}`,
      STORE: database.url,
      JAVA_HOME: jdk.home,
    });
    await untilOutput(this.cli, /Started App/);
  }

  async stop() {
    await this.cli?.stop();
    await this.database?.stop();
    this.folder.remove();
  }

  ask(path: string, text = '') {
    return get(`${this.address}/${path}?text=${encodeURIComponent(text)}`);
  }

  /** It is a prepared query in a transaction, as JPA's are. */
  rows(columns: string, table: string) {
    return this.ask('query', `select ${columns} from ${table} where 0 = ? order by 1`);
  }

  save(files: Files) {
    return this.cli.save(this.folder, files);
  }

  async order(...args: string[]) {
    const { stdout, exitCode } = await execa(process.execPath, [CLI, ...args, '--json'], {
      cwd: this.folder.root,
      reject: false,
    });
    expect(stdout).not.toContain(PASSWORD);
    // The session has the report of an order too, which is not that of the next save.
    const answer = JSON.parse(stdout);
    if (args[0] !== 'status') await this.cli.event('reload');
    return { exitCode, ...answer };
  }

  /** Saves what has to go in unasked, and gives the statements that ran. */
  async saveLive(files: Files) {
    const report = await this.save(files);
    expect(report.diagnostics).toEqual([]);
    expect(report.outcome).toBe('applied');
    return report.statements?.map(({ sql }) => sql) ?? [];
  }

  /** Saves what has to wait, and gives its message. */
  async saveWaiting(files: Files) {
    const report = await this.save(files);
    expect([...new Set(codesOf(report))], JSON.stringify(report.diagnostics)).toEqual(['needs-consent']);
    expect(report.statements).toBeUndefined();
    expect(report.diagnostics[0].message).not.toContain(PASSWORD);
    return report.diagnostics[0].message;
  }

  /** Gives the statements that ran. */
  async apply(...args: string[]): Promise<string[]> {
    const { exitCode, diagnostics, outcome, statements = [] } = await this.order('apply', ...args);
    expect({ exitCode, diagnostics, outcome }).toEqual({ exitCode: 0, diagnostics: [], outcome: 'applied' });
    return statements.map(({ sql }) => sql);
  }
}
