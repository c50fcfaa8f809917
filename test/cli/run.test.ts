import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { projectWith } from '../support/folders';
import { scrape } from '../support/loggers';
import { freePort, holdPort } from '../support/ports';
import { requestsAt, startRun } from './run-app';

const APP = `
  const server = require('node:http').createServer((req, res) => {
    if (req.url === '/stuck') for (console.log('stuck'); !require('node:fs').existsSync('go'); );
    if (req.url === '/slow') setTimeout(() => res.end(), 300);
    else res.end();
  });
  server.listen(0, '127.0.0.1', () => console.log('app http://127.0.0.1:' + server.address().port));`;
const NODE = process.execPath;

const run = (args, files, env) => startRun(args, projectWith({ 'app.cjs': APP, ...files }), env);
const script = (code) => run(['--port', '0', '--', NODE, '-e', code]);

describe('without a file', () => {
  test('serves the dashboard, metrics and slow log of an app under npm, and keeps off its stdout', async () => {
    const files = { 'package.json': '{ "scripts": { "start": "node app.cjs" } }' };
    const app = run(['--port', '0', '--', 'npm', 'start', '--silent'], files);
    const [url] = await app.apps();
    const dashboard = await app.dashboard();
    for (const path of ['/slow', '/fast']) await fetch(url + path);
    await expect.poll(() => requestsAt(dashboard)).toBe(2);
    await app.printed(/GET \/slow 200/);
    expect(await (await fetch(dashboard)).text()).toContain('<!doctype html>');
    const samples = await scrape(dashboard);
    expect(samples.speed4j_processes).toBe(1);
    expect(Object.keys(samples).filter((name) => name.startsWith('process_start'))).toHaveLength(1);
    const { settings } = await (await fetch(`${dashboard}/admin/loggers/http`)).json();
    expect(settings.slowLog).toMatchObject({ alwaysMs: 250, stacks: true, hungAfter: '10s' });
    app.signalGroup('SIGINT');
    const { stdout, stderr } = await app.ended;
    expect(stdout).toBe(`app ${url}\n`);
    expect(stderr).toMatch(/^GET \/fast 200 .* 1$/m);
  });

  test('adds up all processes, and answers while one is stuck', async () => {
    const app = run([
      '--port',
      '0',
      '--',
      'sh',
      '-c',
      `"${NODE}" app.cjs & cd / && "${NODE}" "$OLDPWD/app.cjs"`,
    ]);
    const urls = await app.apps(2);
    for (const url of urls) await fetch(url);
    const dashboard = await app.dashboard();
    await expect.poll(() => requestsAt(dashboard)).toBe(2);
    fetch(`${urls[0]}/stuck`).catch(() => {});
    await app.printed(/stuck/);
    expect(await requestsAt(dashboard)).toBe(2);
  });

  test('keeps the numbers across the restarts of node --watch', async () => {
    const app = run(['--port', '0', '--', NODE, '--watch', 'app.cjs']);
    const dashboard = await app.dashboard();
    await fetch((await app.apps())[0]);
    await expect.poll(() => requestsAt(dashboard)).toBe(1);
    writeFileSync(join(app.cwd, 'app.cjs'), `${APP}\n`);
    await fetch((await app.apps(2))[1]);
    await expect.poll(() => requestsAt(dashboard)).toBe(2);
  });

  test('leaves the port to the command in an app that queries before it listens', async () => {
    // A client that is never connected keeps its query waiting.
    const query = `new (require('pg').Client)().query('select 1');`;
    const cwd = projectWith({ 'app.cjs': query + APP }, ['pg']);
    const app = startRun(['--', NODE, 'app.cjs'], cwd, {
      SPEED4J_PORT: `${await freePort()}`,
    });
    await fetch((await app.apps())[0]);
    await expect.poll(async () => requestsAt(await app.dashboard())).toBe(1);
    expect(app.stderr).not.toContain('cannot listen');
  });

  test('keeps the tables of queries and operations off stdout, and out of the slow log', async () => {
    const code = `for (const name of ['db', 'operations'])
      require('speed4j').StopWatchFactory.getInstance(name).record('of ' + name, 5000)`;
    const { stdout, stderr } = await script(code).ended;
    expect(stdout).toBe('');
    expect(stderr.match(/of (db|operations)/g)).toEqual(['of db', 'of operations']);
  });

  test('says that a dashboard off loopback needs a token', async () => {
    const { stderr } = await run(['--port', '0', NODE, '-e', ''], {}, { SPEED4J_HOST: '0.0.0.0' })
      .ended;
    expect(stderr).toContain('set SPEED4J_ADMIN_TOKEN');
  });

  test('leaves its port and its numbers to the app when it is killed', async () => {
    const app = run(['--port', '0', '--', NODE, 'app.cjs']);
    const [url] = await app.apps();
    const dashboard = await app.dashboard();
    await fetch(url);
    await expect.poll(() => requestsAt(dashboard)).toBe(1);
    app.child.kill('SIGKILL');
    await fetch(url);
    await expect.poll(() => requestsAt(dashboard)).toBe(2);
  });

  test('takes another port when the default one is taken, and says so', async () => {
    // If something else has the port, it is taken all the same.
    const holder = createServer();
    await new Promise((done) => holder.on('error', done).listen(9464, '127.0.0.1', done));
    onTestFinished(() => void holder.close());
    const app = run(['--', NODE, 'app.cjs']);
    expect(await requestsAt(await app.dashboard())).toBe(0);
    expect(app.stderr).toMatch(/^speed4j: port 9464 is taken, so the dashboard is at /);
  });

  test('runs the app, and waits for a port that was asked for and is taken', async () => {
    const { port, release } = await holdPort();
    const app = run(['--port', `${port}`, NODE, 'app.cjs']);
    await app.apps();
    expect(app.stderr).toContain(`cannot listen on 127.0.0.1:${port}`);
    await release();
    expect(await app.dashboard()).toBe(`http://127.0.0.1:${port}`);
  });
});

describe('with a file', () => {
  test('follows it, and turns on nothing else', async () => {
    const port = await freePort();
    const config = `server: { port: ${port} }\nloggers: { http: { format: json, period: 24h } }`;
    const app = run(['--', NODE, 'app.cjs'], { 'speed4j.yaml': config });
    await fetch(`${(await app.apps())[0]}/slow`);
    await expect.poll(() => requestsAt(`http://127.0.0.1:${port}`)).toBe(1);
    app.child.kill('SIGTERM');
    const { stdout, stderr } = await app.ended;
    expect(JSON.parse(stdout.split('\n')[1]).tags).toMatchObject([{ count: 1 }]);
    expect(stderr).toBe(`speed4j: the dashboard is at http://127.0.0.1:${port}\n`);
    expect(existsSync(join(app.cwd, '.speed4j'))).toBe(false);
  });

  test('leaves the port to the app where the file turns merging off', async () => {
    const port = await freePort();
    const config = `merge: false\nserver: { port: ${port} }\nloggers: { http: {} }`;
    const app = run(['--', NODE, 'app.cjs'], { 'speed4j.yaml': config });
    await fetch((await app.apps())[0]);
    await expect.poll(() => requestsAt(`http://127.0.0.1:${port}`)).toBe(1);
  });

  test('starts nothing if it is bad', async () => {
    const ended = await run(['--', NODE, 'app.cjs'], { 'speed4j.yaml': 'server: { port: x }' })
      .ended;
    expect(ended).toMatchObject({ code: 2, stdout: '' });
    expect(ended.stderr).toContain('speed4j.yaml:1:17: server.port');
  });
});

describe('passes on', () => {
  test('arguments, input, output, NODE_OPTIONS and the exit status, and leaves no file in the temporary folder', async () => {
    const code = `process.stdin.pipe(process.stdout); process.exitCode = 7;
      console.log(process.title, JSON.stringify(process.argv.slice(1)));`;
    const args = ['--port', '0', '--', NODE, '-e', code, '--', '--port', 'a b', '$HOME'];
    const app = run(args, {}, { NODE_OPTIONS: '--title=kept' });
    app.child.stdin.end('input');
    expect(await app.ended).toMatchObject({
      code: 7,
      stdout: 'kept ["--port","a b","$HOME"]\ninput',
    });
    expect(readdirSync(app.tmp)).toEqual([]);
  });

  test.each(['SIGTERM', 'SIGKILL'])('an end by %s', async (signal) => {
    const { ended } = script(`process.kill(process.pid, '${signal}'); setInterval(() => {}, 1000)`);
    expect(await ended).toMatchObject({ code: null, signal });
  });

  test('each signal once, whether it was sent to the command or to its whole group', async () => {
    const app =
      script(`for (const name of ['SIGINT', 'SIGHUP', 'SIGUSR2']) process.on(name, () => console.log(name));
      process.on('SIGTERM', () => process.exit(3)); setInterval(() => {}, 1000); console.log('ready');`);
    await app.printed(/ready/);
    app.signalGroup('SIGINT');
    await app.printed(/SIGINT/);
    app.child.kill('SIGUSR2');
    await app.printed(/SIGUSR2/);
    app.signalGroup('SIGHUP');
    await app.printed(/SIGHUP/);
    app.child.kill('SIGTERM');
    expect(await app.ended).toMatchObject({ code: 3, stdout: 'ready\nSIGINT\nSIGUSR2\nSIGHUP\n' });
    expect(() => app.signalGroup(0)).toThrow('ESRCH');
  });

  test('that there is no such command, as a shell does', async () => {
    const { code, stderr } = await run(['--port', '0', '--', './missing']).ended;
    expect([code, stderr]).toEqual([127, expect.stringContaining('cannot run ./missing')]);
  });
});
