import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startRun } from '../../test/cli/run-app';
import { projectWith } from '../../test/support/folders';
import { start } from '../../test/support/processes';

/** The program that Bun's makers publish for this machine, as a dependency of their package. */
function programOf(name) {
  const modules = join(import.meta.dirname, 'node_modules');
  const folder = [join(modules, name, 'node_modules/@oven'), join(modules, '@oven')].find((path) =>
    existsSync(path),
  );
  return join(folder, readdirSync(folder).sort()[0], 'bin/bun');
}

const [BUN, OLDER_BUN] = ['bun', 'bun-older'].map(programOf);
const env = { DO_NOT_TRACK: '1' };

const httpApp = (wrap) => `
  const server = require('node:http').createServer((req, res) => (${wrap})(req, res, () => res.end()));
  server.listen(0, '127.0.0.1', async () => {
    await fetch('http://127.0.0.1:' + server.address().port + '/users');
    server.close();
    server.closeAllConnections();
  });`;
const UNCHANGED = httpApp('(req, res, next) => next()');
const WITH_MIDDLEWARE = httpApp("require('speed4j/http').timeRequests()");
const WRAPPED_HANDLER = `
  const factory = require('speed4j').StopWatchFactory.getInstance('http');
  const fetch = () => factory.time('GET /users 200', () => new Response());
  const server = Bun.serve({ port: 0, hostname: '127.0.0.1', fetch });
  globalThis.fetch(server.url).then(() => server.stop(true));`;
const ONE_REQUEST = /^GET (\/users|\[unmatched\]) 200 .* 1$/m;

const preloaded = (bun, app) =>
  start(bun, ['--preload', 'speed4j/register', 'app.cjs'], {
    cwd: projectWith({ 'app.cjs': app }),
    env,
  }).ended;

test('Bun 1.4 reports nothing, and one warning says so', async () => {
  const { code, stdout, stderr } = await preloaded(OLDER_BUN, UNCHANGED);
  expect([code, stdout]).toEqual([0, '']);
  expect(stderr).toMatch(/^speed4j: under Bun 1\.4.* any request or query; add timeRequests.*\n$/);
});

test.each([
  ['timeRequests() under Bun 1.4', OLDER_BUN, WITH_MIDDLEWARE],
  ['a wrapped handler under Bun 1.4', OLDER_BUN, WRAPPED_HANDLER],
  ['a wrapped handler under Bun 1.5', BUN, WRAPPED_HANDLER],
])('what the warning names works: %s', async (_, bun, app) => {
  expect((await preloaded(bun, app)).stdout).toMatch(ONE_REQUEST);
});

test('speed4j run times node:http under Bun 1.5, and warns once of the rest', async () => {
  const cwd = projectWith({ 'app.cjs': UNCHANGED });
  const { code, stderr } = await startRun(['--port', '0', '--', BUN, 'app.cjs'], cwd, env).ended;
  expect(code).toBe(0);
  expect(stderr).toMatch(ONE_REQUEST);
  expect(stderr.match(/cannot time queries or the requests of Bun\.serve/g)).toHaveLength(1);
});
