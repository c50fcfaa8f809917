import { expect, test } from 'vitest';
import { projectWith } from '../../support/folders';
import { runNode } from '../../support/processes';

/** Calls a package named pg, of this version and with this client, and gives what is printed. */
function runWithPg(version, client) {
  const cwd = projectWith({
    'node_modules/pg/package.json': JSON.stringify({ version, main: 'lib/client.js' }),
    'node_modules/pg/lib/client.js': `module.exports = ${client};`,
    'app.js': `require('speed4j/databases');
      const Client = require('pg');
      new Client().query('select 1 from orders').then((answer) => console.log(answer));`,
  });
  return runNode(['app.js'], { cwd });
}

const CLIENT = "class { async query() { return 'answer'; } }";

test('a known version of a driver is timed', async () => {
  const { stdout } = await runWithPg('8.99.0', CLIENT);
  expect(stdout).toMatch(/^answer\n.*postgresql SELECT orders/s);
});

test.each([
  ['a later version', '9.0.0', CLIENT],
  ['an earlier version', '7.18.2', CLIENT],
  ['no version', undefined, CLIENT],
  ['a known version with other insides', '8.99.0', "class { query = async () => 'answer'; }"],
])('%s is left alone', async (_, version, client) => {
  expect(await runWithPg(version, client)).toMatchObject({
    code: 0,
    stdout: 'answer\n',
    stderr: '',
  });
});
