import assert from 'node:assert/strict';
import { repeat, serve } from './serve.cjs';

const library = await import(process.env.LIBRARY);
const db = new (library.DatabaseSync ?? library.default)(':memory:');
const sql = (n) => `select ? as r${n}`;
const ways = {
  get: (n) => repeat(n, () => assert.equal(db.prepare(sql(n)).get('secret')[`r${n}`], 'secret')),
  all: (n) => repeat(n, () => db.prepare(sql(n)).all('secret')),
  run: (n) => repeat(n, () => db.prepare(sql(n)).run('secret')),
  exec: (n) => repeat(n, () => db.exec(`select 'secret' as r${n}`)),
  iterate: (n) =>
    repeat(n, () => assert.equal([...db.prepare(sql(n)).iterate('secret')].length, 1)),
  leave: (n) =>
    repeat(n, () => {
      for (const _ of db.prepare(sql(n)).iterate('secret')) break;
    }),
  errors: (n) =>
    repeat(n, () => assert.throws(() => db.exec(`select 'secret' as r${n} from`), /incomplete/)),
};
if (db.transaction) {
  ways.transactions = db.transaction((n) => {
    for (let i = 0; i < n; i++) db.prepare(sql(n)).get('secret');
  });
} else if (db.createTagStore) {
  const store = db.createTagStore();
  const parts = (n) => Object.assign(['select ', ` as r${n}`], { raw: [] });
  ways.templates = (n) => repeat(n, () => store.get(parts(n), 'secret'));
}
await serve(ways, () => db.close());
