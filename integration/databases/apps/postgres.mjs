import assert from 'node:assert/strict';
import postgres from 'postgres';
import { repeat, serve } from './serve.cjs';

const sql = postgres(process.env.DATABASE_URL, { max: 2 });
const text = (n) => `select $1::text as r${n}`;

await serve(
  {
    promises: (n) =>
      repeat(n, async () => {
        const [row] = await sql`select ${'secret'}::text as ${sql.unsafe(`r${n}`)}`;
        assert.deepEqual(row, { [`r${n}`]: 'secret' });
      }),
    pipelines: (n) => Promise.all(Array.from({ length: n }, () => sql.unsafe(text(n), ['secret']))),
    transactions: (n) => sql.begin((tx) => repeat(n, () => tx.unsafe(text(n), ['secret']))),
    errors: (n) =>
      repeat(n, () =>
        assert.rejects(sql.unsafe(`select 'secret'::int as r${n}`), { code: '22P02' }),
      ),
  },
  () => sql.end(),
);
