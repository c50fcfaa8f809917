import { eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import knex from 'knex';
import { DataTypes, Sequelize } from 'sequelize';
import { repeat, serve } from './serve.cjs';

const url = process.env.DATABASE_URL;
const builder = knex({ client: 'pg', connection: url, pool: { min: 0, max: 1 } });
const orm = drizzle({ connection: { connectionString: url, max: 1 } });
const sequelize = new Sequelize(url, { logging: false, pool: { max: 1 } });
for (let n = 1; n <= 8; n++) await builder.raw(`create table r${n} (a text)`);
await sequelize.authenticate();

await serve(
  {
    knex: (n) => repeat(n, () => builder(`r${n}`).select('a').where({ a: 'secret' })),
    drizzle: (n) => {
      const table = pgTable(`r${n}`, { a: text() });
      return repeat(n, () => orm.select().from(table).where(eq(table.a, 'secret')));
    },
    sequelize: (n) => {
      const columns = { a: { type: DataTypes.TEXT, primaryKey: true } };
      const model = sequelize.define('m', columns, { tableName: `r${n}`, timestamps: false });
      return repeat(n, () => model.findAll({ where: { a: 'secret' } }));
    },
  },
  () => Promise.all([builder.destroy(), orm.$client.end(), sequelize.close()]),
);
