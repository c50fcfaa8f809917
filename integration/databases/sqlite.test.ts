import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'vitest';
import { appProject, expectWays, runApp } from './run-app';

const major = Number.parseInt(process.versions.node, 10);
const NAMES = 'get all run exec iterate leave errors';
const select = (n) => [['sqlite SELECT', `select ? as r${n}`, n]];
const special = {
  errors: (n) => [['sqlite SELECT:error', `select ? as r${n} from`, n]],
  transactions: (n) => [['sqlite BEGIN', 'BEGIN', 1], ...select(n), ['sqlite COMMIT', 'COMMIT', 1]],
};

// Version 13 comes built, but needs Node.js 22. Version 12 has to be compiled.
test('better-sqlite3', { timeout: 600_000 }, async () => {
  const older = major < 22;
  const build = join(import.meta.dirname, '../databases-older/build-sqlite.mjs');
  if (older) execFileSync(process.execPath, [build]);
  const cwd = appProject({ older });
  const { ways } = await runApp('sqlite.mjs', { cwd, env: { LIBRARY: 'better-sqlite3' } });
  expectWays(ways, `${NAMES} transactions`, select, special);
});

if (major >= 22) {
  test('node:sqlite', async () => {
    const { ways } = await runApp('sqlite.mjs', { env: { LIBRARY: 'node:sqlite' } });
    expectWays(ways, major >= 24 ? `${NAMES} templates` : NAMES, select, special);
  });
}
