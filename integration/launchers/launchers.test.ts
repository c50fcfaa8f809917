import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { requestsAt, startGroup, startRun } from '../../test/cli/run-app';
import { folderWith, ROOT } from '../../test/support/folders';
import { freePort } from '../../test/support/ports';

const bin = (path) => join(import.meta.dirname, 'node_modules', path);
const NEST = bin('@nestjs/cli/bin/nest.js');
const PM2 = join(ROOT, 'node_modules/pm2/bin/pm2-runtime');
const QUIET = {
  NEXT_TELEMETRY_DISABLED: '1',
  NO_UPDATE_NOTIFIER: '1',
  PM2_DISABLE_VERSION_CHECK: 'true',
  PM2_DISCRETE_MODE: 'true',
  PM2_NO_INTERACTION: 'true',
};

const PLAIN = `
  const server = require('node:http').createServer((req, res) => res.end());
  server.listen(0, '127.0.0.1', () => console.log('app http://127.0.0.1:' + server.address().port));`;

const NEST_FILES = {
  'package.json': '{ "type": "module" }',
  'nest-cli.json': '{}',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      ...{ module: 'nodenext', target: 'es2023', outDir: 'dist', rootDir: 'src', types: [] },
      ...{ experimentalDecorators: true, skipLibCheck: true, noCheck: true },
    },
    include: ['src'],
  }),
  'src/main.ts': `
    import { Controller, Get, Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    @Controller('users') class Users { @Get(':id') one() { return {}; } }
    @Module({ controllers: [Users] }) class App {}
    const app = await NestFactory.create(App, { logger: false });
    await app.listen(0, '127.0.0.1');
    console.log('app ' + (await app.getUrl()));`,
};

const NEXT_FILES = {
  'next.config.mjs': 'export default { experimental: { agentUpgrade: false, cpus: 1 } };',
  'pages/api/users/[id].js': 'export default (req, res) => res.json({});',
};

/** A project inside this folder, as Next.js follows no link to its packages. */
function project(files) {
  const cwd = mkdtempSync(join(import.meta.dirname, 'project-'));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, text] of Object.entries({ 'package.json': '{}', ...files })) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  return cwd;
}

/** Each way starts a launcher, and gives it with the address of the metrics. */
const WAYS = {
  async 'speed4j run'(args, cwd, env) {
    const run = startRun(['--port', '0', '--', process.execPath, ...args], cwd, env);
    return { run, url: await run.dashboard() };
  },
  async NODE_OPTIONS(args, cwd, env) {
    const port = await freePort();
    writeFileSync(join(cwd, 'speed4j.yaml'), `server: { port: ${port} }\nloggers: { http: {} }`);
    const NODE_OPTIONS = `--import ${join(ROOT, 'dist/register.js')}`;
    return {
      run: startGroup(args, cwd, { ...env, NODE_OPTIONS }),
      url: `http://127.0.0.1:${port}`,
    };
  },
};

describe.each(Object.keys(WAYS))('under %s, /metrics has the requests of', (way) => {
  const launch = (args, files, env) => WAYS[way](args, project(files), { ...QUIET, ...env });

  test.each([
    ['nodemon', [bin('nodemon/bin/nodemon.js'), '-I', 'app.cjs'], 'app.cjs', '/'],
    ['tsx watch', [bin('tsx/dist/cli.mjs'), 'watch', 'app.cts'], 'app.cts', '/'],
    ['nest start --watch', [NEST, 'start', '--watch'], 'src/main.ts', '/users/:id'],
  ])('%s, before and after a restart', async (_, args, file, route) => {
    const { run, url } = await launch(args, file in NEST_FILES ? NEST_FILES : { [file]: PLAIN });
    const path = route.replace(':id', '1');
    await fetch((await run.apps())[0] + path);
    await expect.poll(() => requestsAt(url, route)).toBe(1);
    appendFileSync(join(run.cwd, file), '\nglobalThis.changed = true;');
    const [, restarted] = await run.apps(2);
    for (let i = 0; i < 2; i++) await fetch(restarted + path);
    // Only the process of `speed4j run` outlives the app.
    await expect.poll(() => requestsAt(url, route)).toBe(way === 'speed4j run' ? 3 : 2);
    expect(run.stderr).not.toMatch(/speed4j: (?!the dashboard is at)/);
  });

  test('next dev', async () => {
    const port = await freePort();
    const args = [bin('next/dist/bin/next'), 'dev', '-H', '127.0.0.1', '-p', `${port}`];
    const { run, url } = await launch(args, NEXT_FILES, { NODE_ENV: 'development' });
    await run.printed(/Ready/);
    for (const id of [1, 2]) await fetch(`http://127.0.0.1:${port}/api/users/${id}`);
    await expect.poll(() => requestsAt(url, '/api/users/[id]')).toBe(2);
    expect(run.stderr).not.toMatch(/speed4j: (?!the dashboard is at)/);
  });

  test('the cluster of pm2-runtime', async () => {
    const env = { PM2_HOME: folderWith({ touch: '' }) };
    const { run, url } = await launch([PM2, 'app.cjs', '-i', '2'], { 'app.cjs': PLAIN }, env);
    try {
      const [app] = await run.apps(2);
      for (let i = 0; i < 4; i++) await fetch(app, { headers: { connection: 'close' } });
      await expect.poll(() => requestsAt(url)).toBe(4);
    } finally {
      // PM2 starts its apps in process groups of their own.
      run.child.kill('SIGINT');
      await run.ended;
    }
    expect(run.stderr).not.toMatch(/speed4j: (?!the dashboard is at)/);
  });
});
