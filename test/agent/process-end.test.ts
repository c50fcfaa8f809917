import { readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode, startNode } from '../support/processes';

const CONFIG =
  'loggers:\n  a: { period: 24h, slowLog: { output: logs/slow.log, alwaysMs: 1, maxPerSecond: 5000 } }\n';
const TABLE_ROW = /^job .* 1000$/m;
const WAIT = "setInterval(() => {}, 1000); console.error('ready');";

function app(code, { before = '', top = '', packages = [] } = {}) {
  const script = `${before}
    const { StopWatchFactory } = require('speed4j');
    const factory = StopWatchFactory.getInstance('a');
    for (let i = 0; i < 1000; i++) factory.record('job', 5);
    ${code}`;
  const cwd = projectWith({ 'app.cjs': script, 'speed4j.yaml': top + CONFIG }, packages);
  const slowLines = () => readFileSync(join(cwd, 'logs/slow.log'), 'utf8').split('\n').length - 1;
  return Object.assign(startNode(['app.cjs'], { cwd }), { slowLines });
}

async function signalled(run, signal) {
  await run.printed(/ready/);
  run.child.kill(signal);
  return run.ended;
}

describe('the last period and the waiting slow entries are written', () => {
  test.each([
    ['by itself', '', 0],
    ['by itself with an exit code', 'process.exitCode = 4', 4],
    ['by process.exit()', 'process.exit(3)', 3],
    ['by an uncaught exception', "throw new Error('boom')", 1],
    ['by an unhandled rejection', "Promise.reject(new Error('boom'))", 1],
    ['after shutdown()', 'StopWatchFactory.shutdown().then(StopWatchFactory.shutdown)', 0],
    ['right after an unawaited shutdown()', 'StopWatchFactory.shutdown(); process.exit(0)', 0],
    ['from a period listener', "factory.on('period', () => process.exit(5)).flush()", 5],
    [
      'after an awaited flush()',
      "factory.flush().then(() => process.kill(process.pid, 'SIGKILL'))",
      null,
    ],
  ])('when the process ends %s', async (_, code, status) => {
    const run = app(code);
    const ended = await run.ended;
    expect(ended).toMatchObject({ code: status, stdout: expect.stringMatching(TABLE_ROW) });
    expect(ended.stdout.match(/Statistics/g)).toHaveLength(1);
    expect(run.slowLines()).toBe(1000);
  });

  test.each(['SIGTERM', 'SIGINT'])('on %s, which still ends it', async (signal) => {
    const run = app(WAIT);
    expect(await signalled(run, signal)).toMatchObject({
      signal,
      stdout: expect.stringMatching(TABLE_ROW),
    });
    expect(run.slowLines()).toBe(1000);
  });

  test('on a signal that comes during the last work of a script, which it still ends', async () => {
    expect(await app("process.kill(process.pid, 'SIGINT')").ended).toMatchObject({
      signal: 'SIGINT',
      stdout: expect.stringMatching(TABLE_ROW),
    });
  });

  test("and the app's own beforeExit handler still runs once", async () => {
    const { stderr } = await app("process.on('beforeExit', () => console.error('idle'))").ended;
    expect(stderr).toBe('idle\n');
  });

  test('also for timings that an exit handler of the app records', async () => {
    const { stdout } = await app("process.on('exit', () => factory.record('late', 1))").ended;
    expect(stdout).toMatch(/^late .* 1$/m);
  });

  test("to the user's own winston file, which writes asynchronously", async () => {
    const run = app(
      `const winston = require('winston');
      const file = new winston.transports.File({ filename: 'logs/slow.log' });
      factory.configure({ output: winston.createLogger({ transports: file }) });`,
      { packages: ['winston'] },
    );
    await run.ended;
    expect(run.slowLines()).toBe(1003);
  });

  test('and the process ends, though each report records a timing and writes later', async () => {
    const run = app(
      `factory.configure({ output: { info: (line) => setTimeout(console.log, 1, line) } });
      factory.on('period', () => factory.record('report', 0));`,
    );
    expect(await run.ended).toMatchObject({ code: 0, stdout: expect.stringMatching(TABLE_ROW) });
  });
});

describe("the app's own signal handlers", () => {
  test.each(['on', 'once', 'prependOnceListener'])('(%s) decide how it ends', async (method) => {
    const handler = `process.${method}('SIGTERM', () => setTimeout(() => {
      factory.record('draining', 1); process.exit(7);
    }, 50));`;
    for (const run of [app(WAIT, { before: handler }), app(handler + WAIT)]) {
      const { code, stdout } = await signalled(run, 'SIGTERM');
      expect(code).toBe(7);
      expect(stdout).toMatch(TABLE_ROW);
      expect(stdout).toMatch(/^draining .* 1$/m);
    }
  });

  test('can clean up and raise the signal again', async () => {
    const run = app(`const alive = setInterval(() => {}, 1000);
      process.once('SIGTERM', () => setTimeout(() => {
        clearInterval(alive); factory.record('draining', 1); process.kill(process.pid, 'SIGTERM');
      }, 50)); console.error('ready')`);
    const ended = await signalled(run, 'SIGTERM');
    expect(ended).toMatchObject({ signal: 'SIGTERM', stdout: expect.stringMatching(/^draining/m) });
  });

  test('can be those of signal-exit, which counts the listeners', async () => {
    const before =
      "const hook = require('signal-exit'); (hook.onExit ?? hook)(() => console.log('hook'));";
    const ended = await signalled(app(WAIT, { before, packages: ['signal-exit'] }), 'SIGTERM');
    expect(ended).toMatchObject({ signal: 'SIGTERM', stdout: expect.stringMatching(/1000\nhook/) });
  });

  test('can raise the signal again at once, and the totals are written first', async () => {
    const run = app(`factory.configure({ totalsAtExit: 'stderr' });
      process.once('SIGTERM', () => process.kill(process.pid)); ${WAIT}`);
    const ended = await signalled(run, 'SIGTERM');
    expect(ended).toMatchObject({ signal: 'SIGTERM', stderr: expect.stringMatching(TABLE_ROW) });
  });

  test('can let the process live, with its own process.kill', async () => {
    const run = app(`const { kill } = process;
      process.on('SIGTERM', () => setTimeout(() => process.exit(process.kill === kill ? 7 : 1), 50));
      ${WAIT}`);
    expect(await signalled(run, 'SIGTERM')).toMatchObject({ code: 7 });
  });

  test('are the only ones with handleSignals: false', async () => {
    const ended = await signalled(app(WAIT, { top: 'handleSignals: false\n' }), 'SIGTERM');
    expect(ended).toMatchObject({ signal: 'SIGTERM', stdout: '' });
  });
});

test("a script ends by itself with a server, a scraper's connection and a live stream open", async () => {
  const code = 'StopWatchFactory.serverUrl().then(console.error); process.stdin.resume();';
  const run = app(code, { top: 'server: { port: 0 }\n' });
  const [url] = await run.printed(/http:\S+/);
  const agent = new Agent({ keepAlive: true });
  const open = (path, headers) =>
    new Promise((resolve) =>
      get(url + path, { agent, headers }, (r) => resolve(r.resume().on('error', () => {}))),
    );
  await open('/admin/loggers/a/slow', { accept: 'text/event-stream' });
  await open('/metrics');
  run.child.stdin.end();
  expect(await run.ended).toMatchObject({ code: 0, stdout: expect.stringMatching(TABLE_ROW) });
});

test('shutdown() leaves no timer, socket, file or listener, and a later start is fresh', async () => {
  const script = `
    const { createHook } = require('node:async_hooks');
    const { readdirSync } = require('node:fs');
    const { StopWatchFactory } = require('speed4j');
    const timers = new Map();
    createHook({
      init: (id, type, _, timer) => type === 'Timeout' && timers.set(id, { timer, at: new Error().stack }),
    }).enable();
    const state = () => ({
      listeners: ['exit', 'beforeExit', 'SIGINT', 'SIGTERM'].map((name) => process.listenerCount(name)),
      files: readdirSync('/dev/fd').length,
      env: Object.keys(process.env).length,
    });
    async function cycle() {
      const factory = StopWatchFactory.getInstance('a');
      factory.record('job', 5);
      const { count } = factory.totals().tags[0];
      const url = await StopWatchFactory.serverUrl();
      await new Promise((done) => require('node:http').get(url + '/metrics', { agent: false }, (r) => r.resume().on('close', done)));
      await StopWatchFactory.shutdown();
      factory.record('job', 5);
      for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
      return count;
    }
    (async () => {
      const first = state();
      await cycle();
      const before = { ...first, files: state().files };
      const count = await cycle();
      const left = [...timers.values()].filter(({ timer, at }) => !timer._destroyed && !/utcDate/.test(at));
      console.error(JSON.stringify({ before, after: state(), count, left: left.map(({ at }) => at) }));
    })();`;
  for (const top of ['', 'merge: true\n']) {
    const cwd = projectWith({
      'app.cjs': script,
      'speed4j.yaml': `${top}server: { port: 0 }\n${CONFIG}`,
    });
    const { before, ...result } = JSON.parse((await runNode(['app.cjs'], { cwd })).stderr);
    expect(result).toEqual({ after: before, count: 1, left: [] });
  }
});

test('an event loop that is blocked for several periods gives one report with every timing', async () => {
  const { stderr } = await app(`
    factory.configure({ period: '100ms', mode: 'quiet' });
    factory.on('period', ({ start, end, tags }) => {
      console.error(JSON.stringify({ long: end - start >= 400, count: tags[0].count }));
      StopWatchFactory.shutdown();
      clearInterval(alive);
    });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
    factory.record('job', 5);
    const alive = setInterval(() => {}, 1000);`).ended;
  expect(stderr.match(/^{.*/gm)).toEqual(['{"long":true,"count":1001}']);
});
