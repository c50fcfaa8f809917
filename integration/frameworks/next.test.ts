import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CONFIG, REGISTER, resultsOf, stepsOf } from '../../test/instrument/apps';
import { visit } from '../../test/instrument/requests';
import { folderWith, ROOT } from '../../test/support/folders';
import { freePort } from '../../test/support/ports';
import { CLI, startNode } from '../../test/support/processes';

const NEXT = join(import.meta.dirname, 'node_modules/next/dist/bin/next');
const RUN = [CLI, 'run', '--port', '0', '--', process.execPath];
const QUIET = { NEXT_TELEMETRY_DISABLED: '1' };
let built;

// Next.js follows no link out of its project, so the app is built here, with a copy of the package.
beforeAll(() => {
  built = mkdtempSync(join(import.meta.dirname, 'next-build-'));
  cpSync(join(import.meta.dirname, 'next-app'), built, { recursive: true });
  for (const name of ['dist', 'package.json']) {
    cpSync(join(ROOT, name), join(built, 'node_modules/speed4j', name), { recursive: true });
  }
  writeFileSync(join(built, 'package.json'), '{}');
  const env = { ...process.env, ...QUIET, NODE_ENV: 'production' };
  execFileSync(process.execPath, [NEXT, 'build'], { cwd: built, env, encoding: 'utf8' });
}, 400_000);
afterAll(() => rmSync(built, { recursive: true, force: true }));

function standaloneCopy() {
  const folder = folderWith();
  cpSync(join(built, '.next/standalone'), folder, { recursive: true, verbatimSymlinks: true });
  const app = join(folder, 'integration/frameworks', basename(built));
  for (const name of ['public', '.next/static']) {
    cpSync(join(built, name), join(app, name), { recursive: true });
  }
  return app;
}

test.each([
  ['next start under register', () => built, [...REGISTER, NEXT, 'start', '-H', '127.0.0.1']],
  ['a standalone build with instrumentation.js', standaloneCopy, ['server.js']],
  ['a standalone build under speed4j run', standaloneCopy, [...RUN, 'server.js']],
])('counts the requests of both routers by page, in %s', async (_, folder, args) => {
  const cwd = folder();
  writeFileSync(join(cwd, 'speed4j.yaml'), CONFIG);
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const env = { ...QUIET, PORT: `${port}`, HOSTNAME: '127.0.0.1', NODE_ENV: 'production' };
  const run = startNode(args, { cwd, env });
  await run.printed(/Ready/);
  // Next.js listens before it runs instrumentation.js, so its very first request may be missed.
  await visit(url, { method: 'HEAD' });

  const [script] = /\/_next\/static\/[^"]+\.js/.exec((await visit(url)).body);
  const pages = ['/blog/', '/api/users/', '/shop/', '/api/orders/'];
  await Promise.all(pages.flatMap((page) => [1, 2, 3, 4, 5].map((id) => visit(url + page + id))));
  const failing = '/blog/gone /blog/broken /shop/gone /shop/broken /x /api/x /_next/static/x.js';
  const others = '/articles/a /blog/private /about /docs/built /docs/a/b /news/built /news/a';
  for (const path of [...`${failing} ${others}`.split(' '), script, '/api/users/calls'])
    await visit(url + path);
  await run.printed(/"message":"\/api\/users\/calls"/);
  run.child.kill('SIGTERM');

  const { stdout, stderr } = await run.ended;
  expect(stderr).not.toMatch(/speed4j: (?!the dashboard)/);
  const { counts, entriesOf } = resultsOf(stdout);
  const { 'HEAD / 200': _first, ...counted } = counts.http;
  expect(counted).toEqual({
    'GET / 200': 1,
    'GET /about 200': 1,
    'GET /docs/[...path] 200': 2,
    'GET /news/[day] 200': 2,
    'GET /blog/[slug] 200': 6,
    'GET /blog/[slug] 404': 1,
    'GET /blog/[slug] 500': 1,
    'GET /api/users/[id] 200': 6,
    'GET /shop/[item] 200': 5,
    'GET /shop/[item] 404': 1,
    'GET /shop/[item] 500': 1,
    'GET /api/orders/[id] 200': 5,
    'GET /_next/static/* 200': 1,
    'GET [unmatched] 200': 1,
    'GET [unmatched] 401': 1,
    'GET [unmatched] 404': 3,
    [`GET ${url} 200`]: 1,
  });
  expect(stepsOf(entriesOf('GET /api/users/[id] 200').at(-1))).toBe(`GET ${url} 200`);
});
