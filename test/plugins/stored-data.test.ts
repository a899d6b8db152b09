// A save changes no stored value unasked, on real databases. Each application would restart by itself if it were let.
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { startH2, startMariaDb, startPostgres } from '../support/databases';
import { BOOTS } from '../support/shop';
import { resource, resourcePath, source, sourcePath, StoredApp } from '../support/stored-app';
import { needs } from '../support/tools';

const POSTGRES = {
  name: 'PostgreSQL',
  start: startPostgres,
  tools: ['initdb', 'postgres'],
  driver: 'org.postgresql:postgresql',
};
const H2 = { name: 'H2', start: startH2, tools: [], driver: 'com.h2database:h2' };
const MARIADB = {
  name: 'MariaDB',
  start: startMariaDb,
  tools: ['mariadbd', 'mariadb-install-db'],
  driver: 'org.mariadb.jdbc:mariadb-java-client',
};
const FLYWAY_4 = 'org.springframework.boot:spring-boot-starter-flyway';

const SETTINGS =
  'spring.datasource.url=${STORE}\nspring.datasource.hikari.maximum-pool-size=4\nspring.sql.init.mode=always\n';
const START = `create table account (id int primary key, owner varchar(20));
insert into account values (1, 'ann'), (2, 'bob');
create table note (name varchar(20));
create table tag (name varchar(20));`;
const ROWS = "delete from tag where name = 'red';\ninsert into tag values ('red');\n";

const FIELDS =
  'double weight = 2.75; @Column(precision = 10, scale = 4) BigDecimal price = new BigDecimal("12.3456"); LocalDateTime sent = LocalDateTime.of(2020, 2, 3, 4, 5);';
const parcel = (fields: string) => source('Parcel', `@Entity class Parcel { @Id @GeneratedValue Long id; ${fields} }`);
const migration = (name: string, text: string | Buffer | null) => resource(`db/migration/${name}.sql`, text);
const seeder = (name: string) =>
  source(
    name,
    `@Component class ${name} { @Autowired JdbcTemplate db;\n@PostConstruct void seed() { db.update("delete from note"); db.update("insert into note values ('seed')"); } }`,
  );
const STRATEGY = source(
  'Strategy',
  '@Component class Strategy implements org.springframework.boot.autoconfigure.flyway.FlywayMigrationStrategy { public void migrate(org.flywaydb.core.Flyway flyway) { flyway.migrate(); } }',
);
const prefixesOf = (text: string) => [...text].map((_, at) => text.slice(0, at + 1));

describe.each([
  { ...POSTGRES, boot: BOOTS[0], flyway: ['org.flywaydb:flyway-database-postgresql'] },
  { ...MARIADB, boot: BOOTS[1], flyway: [FLYWAY_4, 'org.flywaydb:flyway-mysql'] },
  { ...H2, boot: BOOTS[0], flyway: ['org.flywaydb:flyway-core'] },
])('Hibernate and Flyway on $name', ({ name, start, tools, driver, boot, flyway }) => {
  const app = new StoredApp();
  const isSkipped = needs('mvn', ...tools);
  const stored = () =>
    Promise.all([
      app.rows('weight, price, sent', 'parcel'),
      app.rows('owner', 'account'),
      app.rows('name', 'note'),
      app.rows('name', 'tag'),
    ]);
  let values: unknown[];

  describe.skipIf(isSkipped)('with rows in it', () => {
    beforeAll(async () => {
      await app.start(boot, await start(), [driver, ...flyway], {
        ...resource('application.properties', `${SETTINGS}spring.jpa.hibernate.ddl-auto=update\n`),
        ...migration('V1__start', START),
        ...resource('data.sql', ROWS),
        ...parcel(FIELDS),
        ...seeder('Seeder'),
        ...(name === 'H2' && STRATEGY),
      });
      await app.ask('persist', 'Parcel');
      await app.ask('update', "insert into note values ('typed')");
      values = await stored();
      expect(values).toEqual([
        expect.stringMatching(/2\.75, 12\.3456, 2020-02-03.04:05/),
        '[[ann], [bob]]',
        '[[seed], [typed]]',
        '[[red]]',
      ]);
    });
    afterEach(async () => expect(await stored()).toEqual(values));
    afterAll(() => app.stop());

    test('each prefix of a migration changes nothing, and deleting the file ends the offer', async () => {
      const text = "update account set owner = 'zed' where id = 1;";
      for (const prefix of prefixesOf(text)) {
        expect(await app.saveWaiting(migration('V2__owner', prefix))).toContain(`-- V2__owner.sql\n${prefix.trim()}`);
        expect(await app.rows('owner', 'account')).toBe('[[ann], [bob]]');
      }
      expect(await app.order('status')).toMatchObject({ exitCode: 1, live: false });
      await app.saveLive(migration('V2__owner', null));
      expect(await app.order('status')).toMatchObject({ exitCode: 0, diagnostics: [] });
    });

    test('each prefix of an entity edit changes nothing', async () => {
      const outcomes = new Set<string>();
      for (const prefix of prefixesOf('int weight; int n;')) {
        const report = await app.save(parcel(FIELDS.replace('double weight = 2.75;', '') + prefix));
        outcomes.add(codesOf(report)[0]);
        expect(await stored()).toEqual(values);
      }
      expect([...outcomes]).toEqual(['compile-error', 'needs-consent']);
      await app.saveLive(parcel(FIELDS));
    });

    test.each([
      ['a dropped scale', /@Column.*?\) /, '', 'price'],
      ['a date in place of a time', /LocalDateTime sent.*/, 'LocalDate sent;', 'sent'],
    ])('%s waits, and an undo ends that', async (_, from, to, column) => {
      const message = await app.saveWaiting(parcel(FIELDS.replace(from, to)));
      expect(message).toMatch(new RegExp(`Apply runs on jdbc:\\S+:\\nalter table .*parcel .* ${column} `));
      expect(await stored()).toEqual(values);
      expect(await app.saveLive(parcel(FIELDS))).toEqual([]);
    });

    test('new columns and tables are made unasked and listed, and rows can be added after an undo', async () => {
      const ran = await app.saveLive({
        ...parcel(
          `${FIELDS} int pieces; boolean fragile; @Column(nullable = false) String label = ""; @ManyToOne Depot depot;`,
        ),
        ...source('Depot', '@Entity class Depot { @Id @GeneratedValue Long id; @Column(unique = true) String code; }'),
      });
      for (const part of [
        /create table depot/,
        /add column pieces integer default 0 not null/,
        /add column fragile/,
        /foreign key/,
      ])
        expect(ran.join('\n')).toMatch(part);
      expect(await app.rows('pieces, label', 'parcel')).toBe('[[0, ]]');
      await app.saveLive(parcel(FIELDS));
      expect([await app.ask('persist', 'Parcel'), await app.ask('update', 'delete from parcel where id > 1')]).toEqual([
        '',
        '1',
      ]);
    });

    test('a rejected save does not restart into a narrower column', async () => {
      const report = await app.save({
        ...parcel(FIELDS.replace('double weight = 2.75', 'int weight')),
        ...source(
          'App',
          app.folder
            .read(sourcePath('App'))
            .replace(/^.*\n/, '')
            .replace('class App', 'class App implements Cloneable'),
        ),
      });
      expect(report.outcome).toBe('rejected');
      await app.save({
        ...parcel(FIELDS),
        [sourcePath('App')]: app.folder.read(sourcePath('App')).replace(' implements Cloneable', ''),
      });
    });

    test('a new runner does not restart into its half-typed delete', async () => {
      const runner =
        '@Component class Runner implements org.springframework.boot.CommandLineRunner { @Autowired JdbcTemplate db; public void run(String... args) { db.update("delete from account"); } }';
      const report = await app.save(source('Runner', runner));
      expect([report.outcome, codesOf(report)]).toEqual(['applied', ['framework']]);
      await expect.poll(() => app.cli.stderr).toContain('not restarted, since the start may run `delete from account`');
      await app.saveLive(source('Runner', null));
    });

    test("the rules of a schema that the application creates follow in the database's own dialect", async () => {
      const settings = app.folder.read(resourcePath('application.properties'));
      const lamp = (states: string, more: string) =>
        source(
          'Lamp',
          `@Entity class Lamp { enum State { ${states} } @Id @GeneratedValue Long id; @Enumerated(EnumType.STRING) State state = State.values()[State.values().length - 1]; ${more} }`,
        );
      await app.saveLive({
        ...resource('application.properties', settings.replace('=update', '=create')),
        ...lamp('OFF, ON', 'int watts = 40;'),
      });
      await app.ask('persist', 'Lamp');
      expect(await app.saveWaiting(lamp('OFF, ON, DIM', ''))).toMatch(/constraints of a table[^]*DIM/);
      await app.apply();
      await app.ask('persist', 'Lamp');
      expect(await app.rows('id, state, watts', 'lamp')).toMatch(/^\[\[1, ON, 40], \[\d+, DIM, null]]$/);
      await app.saveLive(resource('application.properties', settings));
    });

    test('a renamed seeder waits with its first statement, and Apply runs it', async () => {
      const report = await app.save({ ...source('Seeder', null), ...seeder('DemoData') });
      expect(report.diagnostics).toMatchObject([
        {
          file: app.folder.path(sourcePath('DemoData')),
          line: 3,
          code: 'needs-consent',
          message: expect.stringMatching(/`DemoData.seed\(\)`.*jdbc:.*\ndelete from note;$/),
        },
      ]);
      expect(await stored()).toEqual(values);
      expect(await app.apply()).toEqual(['delete from note', "insert into note values ('seed')"]);
      expect(await app.rows('name', 'note')).toBe('[[seed]]');
      await app.ask('update', "insert into note values ('typed')");
    });

    test('a migration waits with its callback, and its entity with it; Apply runs the last text once', async () => {
      expect(await app.saveWaiting(migration('V2__depot', 'alter table depot add size int'))).toContain(
        name === 'H2' ? 'decides for itself' : 'checksum',
      );
      const text = 'alter table depot add floors int default 3;';
      const message = await app.saveWaiting({
        ...migration('V2__depot', Buffer.from(`\uFEFF${text}\r\n`)),
        ...migration('afterMigrate', "delete from tag where name = 'blue';"),
        ...source(
          'Depot',
          '@Entity class Depot { @Id @GeneratedValue Long id; @Column(unique = true) String code; Integer floors = 4; }',
        ),
      });
      expect(message).toContain(
        `:\n-- V2__depot.sql\n${text}\n-- afterMigrate.sql\ndelete from tag where name = 'blue';`,
      );
      expect(await app.rows('floors', 'depot')).toBe(500);
      expect(await app.apply()).toEqual([
        text.slice(0, -1),
        expect.stringMatching(/insert into .*flyway_schema_history/i),
        "delete from tag where name = 'blue'",
      ]);
      await app.ask('persist', 'Depot');
      expect(await app.rows('floors', 'depot')).toBe('[[4]]');
      await app.saveLive(migration('afterMigrate', null));

      const edited = await app.save(migration('V2__depot', `${text}\ndelete from depot;`));
      expect(edited.diagnostics).toMatchObject([
        { code: 'resource-not-reloaded', message: expect.stringContaining('refuse') },
      ]);
      await app.saveLive(migration('V2__depot', Buffer.from(`\uFEFF${text}\r\n`)));
    });

    test('a repeatable migration waits, and Apply for one file leaves the others', async () => {
      await app.saveWaiting(migration('R__clean', 'delete from note'));
      await app.saveWaiting(resource('data.sql', `${ROWS}update account set owner = 'ann' where id = 1;`));
      expect(app.cli.reports.at(-1)?.diagnostics).toMatchObject([{ line: 3 }]);
      const answer = await app.order('apply', resourcePath('data.sql'));
      expect(answer).toMatchObject({
        exitCode: 1,
        statements: [{ sql: "update account set owner = 'ann' where id = 1" }],
      });
      expect(answer.diagnostics).toMatchObject([{ file: expect.stringContaining('R__clean.sql') }]);
      await app.saveLive(migration('R__clean', null));
    });

    test('a migration in UTF-16 is refused with its cause', async () => {
      const report = await app.save(migration('V3__wide', Buffer.from('\uFEFFdelete from note', 'utf16le')));
      expect(report.diagnostics).toMatchObject([
        { code: 'refresh-failed', message: expect.stringContaining('save it as UTF-8') },
      ]);
      await app.saveLive(migration('V3__wide', null));
    });

    test('cutting and pasting a script runs nothing', async () => {
      const text = app.folder.read(resourcePath('data.sql'));
      await app.saveWaiting(migration('V3__half', 'delete from account'));
      // That would call for a restart, and the start would run the half-typed migration.
      expect(codesOf(await app.save(resource('data.sql', '')))).toEqual(['framework']);
      expect(await app.saveLive(resource('data.sql', text))).toEqual([]);
      await app.saveLive(migration('V3__half', null));
    });

    test('a migration whose first statement fails is offered again, and leaves no record', async () => {
      await app.saveWaiting(migration('V3__typo', 'alter table nowhere add a int'));
      const answer = await app.order('apply');
      expect(codesOf(answer)).toEqual(['needs-consent', 'refresh-failed']);
      await app.saveWaiting(migration('V3__typo', 'alter table account add a int'));
      await app.apply();
    });

    test('a migration in Java waits too, and a later one does not pass it by', async () => {
      const java = (body: string) => ({
        'src/main/java/db/migration/V4__Pets.java': `package db.migration; public class V4__Pets extends org.flywaydb.core.api.migration.BaseJavaMigration {
          public void migrate(org.flywaydb.core.api.migration.Context context) throws Exception { context.getConnection().createStatement().execute("${body}"); } }`,
      });
      expect(await app.saveWaiting(java('delete from account'))).toMatch(/-- db.migration.V4__Pets$/);
      await app.saveWaiting(java('create table pet (id int)'));
      expect(await app.saveWaiting(migration('V5__pet', 'insert into pet values (1)'))).toContain(
        'V4__Pets\n-- V5__pet.sql',
      );
      await app.apply();
      expect(await app.rows('id', 'pet')).toBe('[[1]]');
    });

    test('a statement gives up on a lock, says so, and is offered', async () => {
      await app.ask('hold', "update parcel set label = 'held'");
      const message = await app.saveWaiting(parcel(`${FIELDS} String remark;`));
      expect(message).toMatch(/waiting 2 s for a lock[^]*\nalter table .* remark/);
      await app.ask('release');
      expect(await app.apply()).toEqual([expect.stringContaining('remark')]);
      if (name === 'PostgreSQL') expect(await app.rows("current_setting('lock_timeout')", 'parcel')).toBe('[[0]]');
    });

    test('Apply changes a type, and the prepared queries of the pool go on working', async () => {
      for (let use = 0; use < 8; use++) await app.rows('weight', 'parcel');
      await app.saveWaiting(parcel(FIELDS.replace('double weight = 2.75', 'int weight')));
      expect(await app.apply()).toEqual([expect.stringMatching(/weight .*int/)]);
      expect(await app.rows('weight', 'parcel')).toBe('[[3]]');
      values = [await app.rows('weight, price, sent', 'parcel'), ...values.slice(1)];
    });

    test('no save has restarted the application, and it starts again on what Apply ran', async () => {
      expect(app.cli.reports.map(({ outcome }) => outcome)).not.toContain('restarted');
      await app.saveLive(source('DemoData', null));
      expect(await app.order('restart')).toMatchObject({ exitCode: 0, outcome: 'restarted' });
    });
  });
});

describe.skipIf(needs('mvn', ...POSTGRES.tools))('Liquibase and settings on PostgreSQL', () => {
  const app = new StoredApp();
  const changeLog = (...sets: string[]) =>
    resource(
      'db/changelog/db.changelog-master.yaml',
      `databaseChangeLog:\n${sets.map((change, id) => `- changeSet: { id: ${id}, author: test, changes: [ ${change} ] }\n`).join('')}`,
    );
  const FIRST =
    "sql: { sql: \"create table book (id bigint primary key, title varchar(255), keywords text); insert into book values (1, 'a', 'k')\" }";
  const ADD = 'addColumn: { tableName: book, columns: [ column: { name: pages, type: int, defaultValueNumeric: 7 } ] }';
  const book = (fields: string) => source('Book', `@Entity class Book { @Id Long id = 2L; String title; ${fields} }`);

  beforeAll(async () =>
    app.start(BOOTS[0], await startPostgres(), [POSTGRES.driver, 'org.liquibase:liquibase-core'], {
      ...resource('application.properties', `${SETTINGS}spring.liquibase.drop-first=true\n`),
      ...changeLog(FIRST),
      ...book(''),
    }),
  );
  afterAll(() => app.stop());

  test('a change set waits with its SQL, and Apply runs it before its entity is mapped', async () => {
    const message = await app.saveWaiting({ ...changeLog(FIRST, ADD), ...book('Integer pages = 9;') });
    expect(message).toMatch(/::1::test\nALTER TABLE \S*book ADD pages INTEGER DEFAULT 7;$/);
    expect(await app.rows('pages', 'book')).toBe(500);
    expect((await app.apply()).join('\n')).toMatch(/ADD pages/);
    await app.ask('persist', 'Book');
    expect(await app.rows('pages', 'book')).toBe('[[7], [9]]');
  });

  test('an undo ends the offer, and a later change set runs too', async () => {
    expect(
      await app.saveWaiting(changeLog(FIRST, ADD, 'dropColumn: { tableName: book, columnName: keywords }')),
    ).toContain('DROP COLUMN keywords');
    await app.saveLive(changeLog(FIRST, ADD));
    await app.saveWaiting(changeLog(FIRST, ADD, 'delete: { tableName: book, where: "id = 2" }'));
    await app.apply();
    expect(await app.rows('keywords', 'book')).toBe('[[k]]');
  });

  test('ddl-auto waits with another URL, so the next save does not alter the old database', async () => {
    await app.saveWaiting(
      changeLog(FIRST, ADD, 'delete: { tableName: book, where: "id = 2" }', 'delete: { tableName: book }'),
    );
    const settings = app.folder.read(resourcePath('application.properties'));
    const moved = await app.save(
      resource(
        'application.properties',
        `${settings.replace('${STORE}', 'jdbc:postgresql://127.0.0.1/scratch')}spring.jpa.hibernate.ddl-auto=update\n`,
      ),
    );
    expect(moved.diagnostics.filter(({ code }) => code === 'framework').map(({ message }) => message)).toEqual([
      expect.stringContaining('`spring.datasource.url` only when it starts'),
      expect.stringContaining('`spring.jpa.hibernate.ddl-auto` was not applied, since `spring.datasource.url`'),
    ]);
    const next = await app.save(book('Integer pages; String isbn;'));
    expect([codesOf(next), next.statements]).toEqual([['refresh-failed'], undefined]);
    expect(await app.rows('isbn', 'book')).toBe(500);
  });
});
