// Knex and Sequelize keep pools of their own, so their drivers never see the wait for a connection.
import { timeWaits } from './calls.js';

const SYSTEMS: Record<string, string | undefined> = {
  postgres: 'postgresql',
  postgresql: 'postgresql',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqlite3: 'sqlite',
};

/** Times the wait for a connection of Knex's. */
export function patchKnex({ prototype }: { prototype: object }): void {
  timeWaits(
    prototype,
    'acquireConnection',
    (client: { dialect: string }) => SYSTEMS[client.dialect],
  );
}

/** Times the wait for a connection of Sequelize's. */
export function patchSequelize({ prototype }: { prototype: object }): void {
  timeWaits(
    prototype,
    'getConnection',
    (manager: { dialectName: string }) => SYSTEMS[manager.dialectName],
  );
}
