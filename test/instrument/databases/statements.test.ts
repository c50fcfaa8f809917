import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tokensOf } from '../../../src/instrument/databases/sql-tokens';
import {
  mongoStatement,
  redisStatement,
  sqlStatement,
} from '../../../src/instrument/databases/statements';

const DIALECTS = ['postgresql', 'mysql', 'sqlite'];
const SEEDED = { seed: 4, numRuns: 500 };

test.each([
  [
    'postgresql',
    "select * from orders where id = $1 and state in ('a', 'b')",
    'select * from orders where id = ? and state in (?)',
  ],
  ['postgresql', 'SELECT /* a /* b */ c */ 1.5e-3,\n\t-2 -- d\n, x - 1;', 'SELECT ?, ? , x - ?'],
  [
    'postgresql',
    "select $a$ it's $$ $a$, $$b$$ || E'c\\'d' || U&'e' || x'1f'",
    'select ?, ? || ? || ? || ?',
  ],
  [
    'postgresql',
    "select 'C:\\', a$1, b ? 'k', c::int from t",
    'select ?, a$1, b ? ?, c::int from t',
  ],
  ['postgresql', 'select array[1, 2], ($1::int, $2::int, $3::int)', 'select array[?], (?::int)'],
  [
    'postgresql',
    'insert into t values (1, now()), (2, now()), (3, now()) returning id',
    'insert into t values (?, now()) returning id',
  ],
  [
    'postgresql',
    'update t set a = true, b = null where c is not null',
    'update t set a = ?, b = ? where c is not null',
  ],
  [
    'postgresql',
    'select coalesce(a = 1, 2), f(1, 2 + b)',
    'select coalesce(a = ?, ?), f(?, ? + b)',
  ],
  ['postgresql', "select 'never closed, from t", 'select ?'],
  ['postgresql', 'set app.tenant to acme', 'set app.tenant to ?'],
  ['postgresql', 'ROLLBACK TO SAVEPOINT "8c1f-sp-1"', 'ROLLBACK TO SAVEPOINT ?'],
  ['postgresql', 'hunter2 is no statement', '?'],
  [
    'mysql',
    "select `a``b`, \"c\" from t where d = 'it\\'s' and e = 0xff # f",
    'select `a``b`, ? from t where d = ? and e = ?',
  ],
  ['mysql', "select 1--1, _utf8mb4'a', @b, :c", 'select ?-?, ?, @b, ?'],
  ['mysql', "select 'a\\', ' secret', 'b\\', ' c'", 'select ? …'],
  [
    'sqlite',
    'select [a\'b], "c" from t where d = ?1 and e = :e and f = @f and g = $g',
    'select [a\'b], "c" from t where d = ? and e = ? and f = ? and g = ?',
  ],
  ['sqlite', 'pragma key = "secret"', 'pragma key = ?'],
])('%s: %s', (dialect, sql, text) => {
  expect(sqlStatement(dialect, sql).text).toBe(text);
});

test.each([
  ['select extract(year from day) from "public"."Orders" o join items on true', 'SELECT Orders'],
  ['select a is distinct from b from (select * from stock) s', 'SELECT stock'],
  ['(select 1 from a) union (select 2 from b)', 'SELECT a'],
  ['select * from generate_series(1, 5)', 'SELECT'],
  ['with old as (select id from orders) delete from items using old', 'DELETE items'],
  ['with old as (select id from orders) select * from old', 'SELECT orders'],
  ['insert or replace into events(a) values (1)', 'INSERT events'],
  ['/* from comment */ UPDATE ONLY stock SET n = 1', 'UPDATE stock'],
  ['create table if not exists carts (id int)', 'CREATE carts'],
  ['savepoint s17', 'SAVEPOINT'],
  ['', 'OTHER'],
])('the tag of "%s" is %s', (sql, tag) => {
  expect(sqlStatement('postgresql', sql).tag).toBe(`postgresql ${tag}`);
});

test('a long list of columns gives way to the table and the conditions', () => {
  const columns = Array.from({ length: 300 }, (_, i) => `column_${i}`).join(', ');
  const { tag, text } = sqlStatement('mysql', `select ${columns} from wide where id = 7`);
  expect(tag).toBe('mysql SELECT wide');
  expect(text).toMatch(/^select column_0, .{150,200}… from wide where id = \?$/);
});

test('a statement with data is remembered only if it keeps coming, and none for ever', () => {
  const isKept = (sql) => Object.is(sqlStatement('mysql', sql), sqlStatement('mysql', sql));
  expect(isKept('select * from t where a = ? limit 10')).toBe(true);
  for (const rest of ["'x'", '4111', '1 /* x */']) expect(isKept(`select ${rest}`)).toBe(false);
  for (let i = 0; i < 10; i++) sqlStatement('mysql', "select 'open'");
  expect(isKept("select 'open'")).toBe(true);
  const first = sqlStatement('mysql', 'select a');
  for (let i = 0; i < 6000; i++) sqlStatement('mysql', `select a${i}`);
  expect(sqlStatement('mysql', 'select a')).not.toBe(first);
});

test('a command that is no name is not shown', () => {
  expect(redisStatement('hgetall')).toEqual({ tag: 'redis HGETALL', text: 'HGETALL' });
  expect(redisStatement('set key secret').tag).toBe('redis OTHER');
  expect(mongoStatement('find', 'users')).toEqual({
    tag: 'mongodb find users',
    text: 'find users',
  });
});

describe.each(DIALECTS)('in %s', (dialect) => {
  const PIECES = [...'\'"`\\$?;#()[],\n\r -*/eé1', '--', '/*', '*/', '$$', "''", 'secret'];
  const data = fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((all) => all.join(''));
  const doubled = (text, quote = "'") => quote + text.replaceAll(quote, quote + quote) + quote;
  const slashed = (text, quote = "'") => quote + text.replace(/['"\\]/g, '\\$&') + quote;
  const quotings = {
    postgresql: [doubled, (text) => `E${slashed(text)}`, (text) => `$q$${text}$q$`],
    mysql: [slashed, (text) => slashed(text, '"'), (text) => `N${slashed(text)}`],
    sqlite: [doubled],
  }[dialect];
  const literal = fc.oneof(
    fc.tuple(data, fc.constantFrom(...quotings)).map(([text, quote]) => quote(text)),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
    fc.nat().map((n) => `0x${n.toString(16)}`),
  );
  const comment = fc.oneof(
    data.map((text) => `/* ${text.replace(/[*/]/g, '')} */`),
    data.map((text) => `-- ${text.replace(/[\r\n]/g, '')}\n`),
  );
  const SHAPE = 'update t set a = ? where b in (?) and c = ?';
  const statement = (a, note, list, c) =>
    `update t set a = ${a} ${note} where b in (${list.join(', ')}) and c = ${c}`;
  const expectShape = (sql) => {
    const { text } = sqlStatement(dialect, sql);
    // Where a backslash allows two readings, the text ends early.
    if (sql.includes('\\') && text.endsWith(' …'))
      expect(SHAPE).toContain(text.slice(0, -2).replace(/, \?$/, ''));
    else expect(text).toBe(SHAPE);
  };

  test('the text is the same whatever the values and comments are', () => {
    const list = fc.array(literal, { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(literal, comment, list, literal, (...parts) => expectShape(statement(...parts))),
      SEEDED,
    );
  });

  test('no value shows where the server reads backslashes the other way', () => {
    const other = data.map(dialect === 'postgresql' ? (t) => slashed(t) : (t) => doubled(t));
    fc.assert(
      fc.property(other, other, other, (a, b, c) => expectShape(statement(a, '', [b], c))),
      SEEDED,
    );
  });

  test('no value shows in a statement that is cut off anywhere', () => {
    fc.assert(
      fc.property(literal, comment, literal, fc.nat(90), (a, note, b, length) => {
        const { tag, text } = sqlStatement(dialect, statement(a, note, [b], a).slice(0, length));
        expect(tag + text).not.toMatch(/secret|é|\d/);
      }),
      SEEDED,
    );
  });

  test('any text gives one short line', () => {
    fc.assert(
      fc.property(fc.array(data), (parts) => {
        expect(sqlStatement(dialect, `select ${parts.join(' from ')}`).text).toMatch(
          /^.{1,1000}$/s,
        );
      }),
      SEEDED,
    );
  });

  test.each(['(', '(1),', "'", '\\', '/*', '$a', '1', 'a.', 'from ', "'\\'"])(
    'only the start of a megabyte of %s is read',
    (piece) => {
      const sql = `select ${piece.repeat(1e6 / piece.length)}`;
      expect(tokensOf(sql, dialect).tokens.length).toBeLessThan(16_384);
      const { text } = sqlStatement(dialect, sql);
      expect(text.length).toBeLessThanOrEqual(1000);
      expect(text).toMatch(/…$/);
    },
  );
});
