import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { load, refusal } from '../config/load';
import { projectWith } from '../support/folders';
import { servedLogger, testLogger } from '../support/loggers';
import { CLI, runNode } from '../support/processes';

const read = (cwd, name = 'app.log') =>
  existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), 'utf8') : '';
const linesOf = (text) => text.split('\n').filter(Boolean);
const recordsOf = (text) => linesOf(text).map((line) => JSON.parse(line));

/** Runs an app whose `factory` has these settings, with `pino`, `winston` and `file()` at hand. */
async function runApp(settings, body, files = {}) {
  const app = `
    const { StopWatchFactory } = require('speed4j');
    const pino = require('pino');
    const winston = require('winston');
    const file = (filename = 'app.log') => new winston.transports.File({ filename });
    const factory = StopWatchFactory.getInstance({ name: 'test', ${settings} });
    (async () => { ${body} })();`;
  const cwd = projectWith({ 'app.js': app, ...files }, ['pino', 'winston']);
  return { cwd, ...(await runNode(['app.js'], { cwd })) };
}

describe('the last table reaches', () => {
  const buffered = `pino.destination({ dest: 'app.log', sync: false, minLength: 4096 })`;
  const thread = `pino.transport({ target: 'pino/file', options: { destination: 'app.log' } })`;
  const OUTPUTS = {
    'pino on stdout': 'pino()',
    'a child of pino with a buffer': `pino(${buffered}).child({ part: 'timings' })`,
    'pino with a thread': `pino(${thread})`,
    'pino with several streams': `pino({}, pino.multistream([${buffered}]))`,
    'a winston logger': 'winston.createLogger({ transports: [file()] }).child({})',
    'a winston transport': 'file()',
    'a logger that returns promises': `{ info: (line) => require('node:timers/promises').setTimeout(30).then(() => require('node:fs').appendFileSync('app.log', line + '\\n')) }`,
  };
  const SIGTERM = `setInterval(() => {}, 1000); process.kill(process.pid, 'SIGTERM');`;
  const ENDS = {
    SIGTERM: [SIGTERM, { signal: 'SIGTERM' }],
    'shutdown and exit': ['await StopWatchFactory.shutdown(); process.exit(3);', { code: 3 }],
    'flush and SIGKILL': [
      `await factory.flush(); process.kill(process.pid, 'SIGKILL');`,
      { signal: 'SIGKILL' },
    ],
  };
  const cases = Object.keys(OUTPUTS).flatMap((output) => Object.keys(ENDS).map((e) => [output, e]));

  test.for(cases)('%s at %s', async ([output, end]) => {
    const [ending, status] = ENDS[end];
    const run = await runApp(
      `output: ${OUTPUTS[output]}, period: '1d'`,
      `for (let i = 0; i < 300; i++) factory.record('tag' + i, 1); ${ending}`,
    );
    expect(run).toMatchObject({ ...status, stderr: '' });
    expect(linesOf(run.stdout + read(run.cwd))).toHaveLength(302);
  });
});

test('a logger that never answers delays the end by a bounded time, and is named', async () => {
  const run = await runApp(
    'output: { info() {}, flush(done) {} }',
    `factory.record('pay', 1); setInterval(() => {}, 1000); process.kill(process.pid, 'SIGTERM');`,
  );
  expect(run.signal).toBe('SIGTERM');
  expect(run.stderr).toContain('given as an output is behind');
});

describe('format: object', () => {
  test.for([
    ['pino', `pino(pino.destination('app.log'))`, 'msg', [30, 40]],
    [
      'winston',
      'winston.createLogger({ transports: [file()], format: winston.format.combine(winston.format.splat(), winston.format.timestamp(), winston.format.json()) })',
      'message',
      ['info', 'warn'],
    ],
    ['a transport', 'file()', 'message', ['info', 'warn']],
  ])('gives %s fields, which report and why read back', async ([, output, key, [info, warn]]) => {
    const { cwd, stderr } = await runApp(
      `output: ${output}, period: '1d', format: 'object', slowLog: { format: 'object', alwaysMs: 100 }`,
      `factory.record('pay %s', 10); factory.record('pay %s', 250, 'cart 42');
      await StopWatchFactory.shutdown();`,
    );
    expect(stderr).toBe('');
    expect(recordsOf(read(cwd))).toMatchObject([
      {
        level: warn,
        [key]: expect.stringMatching(/^pay %s took 250\.0 ms/),
        speed4j: 'slow',
        tag: 'pay %s',
        detail: 'cart 42',
        durationMs: 250,
        causes: expect.any(Array),
      },
      {
        level: info,
        [key]: 'pay %s: 2 timings, average 130.0 ms, 95th 250.0 ms, max 250.0 ms',
        speed4j: 'row',
        count: 2,
        percentilesMs: { 95: 250 },
      },
    ]);
    const cli = async (...args) => JSON.parse((await runNode([CLI, ...args], { cwd })).stdout);
    const { tags } = await cli('report', 'app.log', '--format', 'json');
    expect(tags).toMatchObject([{ tag: 'pay %s', count: 2, avgMs: 130 }]);
    const { findings } = await cli('why', 'app.log', '--json');
    expect(findings).toMatchObject([{ timings: 1, tags: ['pay %s'] }]);
  });

  test('is one line of JSON for each stop in a plain output', async () => {
    const { factory, output } = testLogger({ type: 'each', format: 'object' });
    factory.record('pay', 12.5, 'cart 42');
    await factory.flush();
    expect(recordsOf(output.text)).toMatchObject([
      { message: 'pay took 12.5 ms', speed4j: 'each', detail: 'cart 42', durationMs: 12.5 },
    ]);
  });
});

describe('winston transports', () => {
  const FROM_FILE = `
    const { StopWatchFactory } = require('speed4j');
    const factory = StopWatchFactory.getInstance('test');
    factory.record('pay', 10);
    factory.record('pay', 250);
    StopWatchFactory.shutdown().then(() => {
      console.log('winston:', Object.keys(require.cache).some((path) => path.includes('winston')));
      process.exit();
    });`;
  const runWithFile = async (yaml, env = {}) => {
    const cwd = projectWith({ 'app.js': FROM_FILE, 'speed4j.yaml': yaml });
    return { cwd, ...(await runNode(['app.js'], { cwd, env })) };
  };

  test('are not loaded for a plain output', async () => {
    const { stdout } = await runWithFile('loggers: { test: { output: app.log } }');
    expect(stdout).toBe('winston: false\n');
  });

  test('are named in the file with their options, each at its own level', async () => {
    const posted = [];
    const server = createServer(async (request, response) => {
      posted.push(await json(request));
      response.end();
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const { cwd, stdout, stderr } = await runWithFile(
      `loggers:
        test:
          period: 1d
          format: object
          slowLog: { format: object, alwaysMs: 100 }
          output:
            - { transport: File, filename: "\${FOLDER}/app.log" }
            - { transport: console, level: warn }
            - { transport: Http, host: 127.0.0.1, port: ${server.address().port}, level: warn }`,
      { FOLDER: 'logs' },
    );
    expect(stderr).toBe('');
    expect(recordsOf(read(cwd, 'logs/app.log')).map((r) => r.speed4j)).toEqual(['slow', 'row']);
    expect(linesOf(stdout)).toEqual([expect.stringContaining('"speed4j":"slow"'), 'winston: true']);
    await expect.poll(() => posted).toMatchObject([{ level: 'warn', tag: 'pay', durationMs: 250 }]);
  });

  test.for([
    ['SIGTERM', `setInterval(() => {}, 1000); process.kill(process.pid, 'SIGTERM');`],
    ['shutdown', 'StopWatchFactory.shutdown().then(() => process.exit());'],
  ])('get the last table of a merged app at %s', async ([, ending]) => {
    const cwd = projectWith({
      'speed4j.yaml':
        'loggers: { test: { period: 1d, output: { transport: File, filename: app.log } } }',
      'app.js': `const cluster = require('node:cluster');
        if (cluster.isPrimary) cluster.fork();
        else {
          const { StopWatchFactory } = require('speed4j');
          const factory = StopWatchFactory.getInstance('test');
          factory.record('first', 1);
          factory.flush().then(() => { factory.record('last', 1); ${ending} });
        }`,
    });
    expect(await runNode(['app.js'], { cwd })).toMatchObject({ stderr: '' });
    expect(read(cwd)).toMatch(/^first .*^last /ms);
  });

  test("get a file's numbers and flags as such, unless they are in quotes", () => {
    const { loggers } = load(`loggers:
      test:
        output:
          transport: Http
          ssl: false
          port: \${NO_SUCH_PORT:-8080}
          auth: { username: 007, password: "1234" }`);
    expect(loggers.test.output).toEqual({
      transport: 'Http',
      ssl: false,
      port: 8080,
      auth: { username: '007', password: '1234' },
    });
  });

  test('take a table of thousands of rows, in order and without a warning', async () => {
    const { cwd, stderr } = await runApp(
      `output: file(), format: 'object', period: '1d'`,
      `for (let i = 1000; i < 3000; i++) factory.record('tag' + i, 1);`,
    );
    expect(stderr).toBe('');
    const tags = Array.from({ length: 2000 }, (_, i) => `tag${1000 + i}`);
    expect(recordsOf(read(cwd)).map(({ tag }) => tag)).toEqual(tags);
  });

  test('that write at once get the last table at process.exit()', async () => {
    const log = `log(info, done) { require('node:fs').appendFileSync('app.log', info.message + '\\n'); done(); }`;
    const { cwd } = await runApp(
      `output: new winston.Transport({ ${log} }), period: '1d'`,
      `for (let i = 0; i < 300; i++) factory.record('tag' + i, 1); process.exit();`,
    );
    expect(linesOf(read(cwd))).toHaveLength(302);
  });

  test("write the same bytes as our own writer, and stay open for the app's logger", async () => {
    const { cwd, stderr } = await runApp(
      `output: (globalThis.all = [file('a.log'), file('b.log')]), format: 'csv', period: '1d'`,
      `const own = StopWatchFactory.getInstance({ name: 'own', output: 'own.log', format: 'csv' });
      const logger = winston.createLogger({ transports: [all[1]] });
      for (const each of [factory, own]) each.record('pay', 10);
      await StopWatchFactory.shutdown();
      logger.info('after');`,
    );
    const plain = (name) => read(cwd, name).replace(/^(own|test),[^,]*,[^,]*/gm, '');
    expect(stderr).toBe('');
    expect(plain('a.log')).toBe(plain('own.log'));
    expect(plain('b.log')).toBe(`${plain('own.log')}{"level":"info","message":"after"}\n`);
  });

  test.for([
    ['cannot be made', '{ transport: File, filename: app.js/logs/app.log }'],
    ['cannot open its file', '{ transport: File, filename: node_modules }'],
  ])('leave the app alive, with a warning, when one %s', async ([, output]) => {
    const { code, stderr } = await runWithFile(`loggers: { test: { output: ${output} } }`);
    expect(code).toBe(0);
    expect(stderr).toMatch(/^speed4j: .*transport/);
  });

  test.for([
    ['{ transport: File }', 'the transport File needs a filename'],
    ['{ transport: Fiel }', 'must be Console, File, Http or an installed package'],
    ['{ filename: a.log }', 'a transport such as'],
    ['[]', 'a list must have 1 to 20 transports'],
  ])('are refused as %s', ([output, message]) => {
    expect(refusal(`loggers: { test: { output: ${output} } }`)).toContain(message);
  });

  test('are neither shown nor changed over HTTP', async () => {
    const { url, folder } = await servedLogger({
      output: { transport: 'Console', password: 'secret' },
    });
    const address = `${url}/admin/loggers/test`;
    expect((await (await fetch(address)).json()).settings.output).toBe('[transports]');
    const output = { transport: 'File', filename: 'changed.log' };
    for (const change of [{ output }, { output: [output] }, { slowLog: { output } }]) {
      const answer = await fetch(address, { method: 'PATCH', body: JSON.stringify(change) });
      expect(await answer.text()).toContain('HTTP');
      expect(answer.ok).toBe(false);
    }
    expect(existsSync(join(folder, 'changed.log'))).toBe(false);
  });
});
