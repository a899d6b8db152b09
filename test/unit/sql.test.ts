import { expect, test } from 'vitest';
import { additionsTo } from '../../src/frameworks/spring/data/script-edits';
import { dropsData, statementsOf, withFirstValue } from '../../src/frameworks/spring/data/sql';

const SCHEMA = 'create table t (id int, mail varchar(9), name varchar(9), primary key (id));';

test('a script is split outside quotes and comments, with any line ends', () => {
  expect(statementsOf("a 'x;''y' -- it's; so\r\n  b;\r\n/* ; */ c $$;$$;;")).toEqual(["a 'x;''y' b", 'c $$;$$']);
});

test.each([
  ['DROP TABLE t IF EXISTS', true],
  ['delete from t', true],
  ['truncate table t', true],
  ['alter table t drop column a', true],
  ['alter table t drop a', true],
  ['with old as (delete from t returning *) select 1', true],
  ['merge into t using u on t.id = u.id when matched then delete', true],
  ['create or replace table t (id int)', true],
  ['do $$ begin delete from t; end $$', true],
  ['alter table t drop constraint c', false],
  ['alter table t add foreign key (a) references u on delete cascade', false],
  ["alter table t add a varchar(9) default 'x drop y'", false],
])('whether `%s` drops data', (statement, drops) => expect(dropsData(statement)).toBe(drops));

test('a column that must not be null gets a first value, unless it has one', () => {
  expect(withFirstValue('alter table t add column n integer not null')).toEqual([
    'alter table t add column n integer default 0 not null',
  ]);
  expect(withFirstValue('alter table t add n int default 3 not null')).toEqual([
    'alter table t add n int default 3 not null',
  ]);
});

test.each([
  ['a new layout', 'insert into t values(1,2)', '-- rows\ninsert into t\nvalues (1, 2);', []],
  [
    'a column',
    'create table t (id int)',
    'create table t (a decimal(3, 1), id int)',
    ['alter table t add column a decimal(3, 1)'],
  ],
  ['a table that is dropped first', '', 'DROP TABLE u IF EXISTS; CREATE TABLE u (id INT)', ['CREATE TABLE u (id INT)']],
  [
    'one more row of an insert',
    'insert into t (id) values (1)',
    'insert into t (id) values (1), (2)',
    ['insert into t (id) values (2)'],
  ],
  [
    'a row by position',
    '',
    "insert into t values (1, 'a), (', 'b')",
    ["insert into t (id, mail, name) values (1, 'a), (', 'b')"],
  ],
  [
    'a value by position',
    "insert into t values (default, 'b')",
    "insert into t values (default, 'a', 'b')",
    ["update t set mail = 'a' where name = 'b'"],
  ],
  [
    'a value like its neighbour',
    "insert into t values (1, 'b')",
    "insert into t values (1, 'b', 'b')",
    ["update t set mail = 'b', name = 'b' where id = 1"],
  ],
  [
    'a value by name',
    'insert into t (id) values (1)',
    "insert into t (name, id) values ('b', 1)",
    ["update t set name = 'b' where id = 1"],
  ],
])('%s is added', (_, before, after, statements) => {
  expect(additionsTo(before, after, SCHEMA)).toEqual({ statements });
});

test.each([
  [
    'a changed value',
    'insert into t (id) values (1)',
    'insert into t (id) values (2)',
    'insert into t (id) values (1)',
  ],
  [
    'a removed row',
    'insert into t (id) values (1), (2)',
    'insert into t (id) values (2)',
    'insert into t (id) values (1)',
  ],
  ['a changed column', 'create table t (id int)', 'create table t (id bigint)', 'id int'],
  ['the drop of a table that exists', SCHEMA, `drop table t; ${SCHEMA}`, 'drop table t'],
  [
    'a value for a row that nothing identifies',
    'insert into t (id) values (default)',
    "insert into t (id, name) values (default, 'b')",
    'insert into t (id) values (default)',
  ],
])('%s is not run', (_, before, after, lacking) => {
  expect(additionsTo(before, after, SCHEMA)).toEqual({ statements: [], lacking });
});
