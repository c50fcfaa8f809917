const assert = require('node:assert/strict');
const mysql = require('mysql2');
const { chain, repeat, serve } = require('./serve.cjs');

const pool = mysql.createPool({ uri: process.env.DATABASE_URL, connectionLimit: 2 });
const promised = pool.promise();
const sql = (n) => `select ? as r${n}`;
const withConnection = (use) => async (n) => {
  const connection = await promised.getConnection();
  await use(connection, n);
  connection.release();
};

const ways = {
  promises: (n) =>
    repeat(n, async () => {
      const [rows] = await promised.query(sql(n), ["secret's"]);
      assert.deepEqual(rows, [{ [`r${n}`]: "secret's" }]);
    }),
  callbacks: (n) => chain(n, (done) => pool.query(sql(n), ['secret'], done)),
  literals: (n) => repeat(n, () => promised.query({ sql: `select "secret" as r${n} # secret` })),
  executes: (n) => chain(n, (done) => pool.execute(sql(n), ['secret'], done)),
  streams: (n) => repeat(n, () => pool.query(sql(n), ['secret']).stream().toArray()),
  transactions: withConnection(async (connection, n) => {
    await connection.beginTransaction();
    await repeat(n, () => connection.execute(sql(n), ['secret']));
    await connection.commit();
  }),
  errors: (n) =>
    repeat(n, () =>
      assert.rejects(promised.query(`${sql(n)} from`, ['secret']), { code: 'ER_PARSE_ERROR' }),
    ),
  prepared: withConnection(async (connection, n) => {
    const statement = await connection.prepare(sql(n));
    await repeat(n, () => statement.execute(['secret']));
  }),
};
serve(ways, () => promised.end());
