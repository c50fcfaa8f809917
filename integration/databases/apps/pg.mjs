import assert from 'node:assert/strict';
import { once } from 'node:events';
import pg from 'pg';
import Cursor from 'pg-cursor';
import { chain, repeat, serve } from './serve.cjs';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 2 });
const sql = (n) => `select $1::text as r${n}`;
const withClient = (use) => async (n) => {
  const client = await pool.connect();
  await use(client, n);
  client.release();
};

await serve(
  {
    promises: (n) =>
      repeat(n, async () => {
        const result = await pool.query(sql(n), ['secret']);
        assert.deepEqual(result.rows, [{ [`r${n}`]: 'secret' }]);
      }),
    callbacks: (n) => chain(n, (done) => pool.query(sql(n), ['secret'], done)),
    literals: (n) => repeat(n, () => pool.query(`select 'secret'::text as r${n} -- secret`)),
    config: withClient((client, n) =>
      chain(n, (callback) => client.query({ text: sql(n), values: ['secret'], callback })),
    ),
    prepared: withClient(async (client, n) => {
      await client.query({ name: `s${n}`, text: sql(n), values: ['secret'] });
      await repeat(n - 1, () => client.query({ name: `s${n}`, values: ['secret'] }));
    }),
    events: withClient((client, n) =>
      repeat(n, () => once(client.query(new pg.Query(sql(n), ['secret'])), 'end')),
    ),
    cursors: withClient((client, n) =>
      repeat(n, async () => {
        const cursor = client.query(new Cursor(sql(n), ['secret']));
        assert.equal((await cursor.read(5)).length, 1);
        await cursor.close();
      }),
    ),
    transactions: withClient(async (client, n) => {
      await client.query('begin');
      await repeat(n, () => client.query(sql(n), ['secret']));
      await client.query('commit');
    }),
    errors: (n) =>
      repeat(n, () =>
        assert.rejects(pool.query(`select 'secret'::int as r${n}`), {
          code: '22P02',
          message: /"secret"/,
        }),
      ),
  },
  () => pool.end(),
);
