import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { PassThrough } from 'node:stream';
import pino from 'pino';
import { describe, expect, test } from 'vitest';
import winston from 'winston';
import { projectWith } from '../support/folders';
import { scrape, servedLogger, testLogger } from '../support/loggers';
import { startNode } from '../support/processes';
import { needProgram } from '../support/programs';

const ERRORS = 'speed4j_output_errors_total{logger="test"}';
const DROPPED = 'speed4j_dropped_total{logger="test",reason="output"}';
const read = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '');
const tagsIn = (path) => [...read(path).matchAll(/^\S+ "(.*?)" /gm)].map(([, tag]) => tag);

async function write(factory, ...tags) {
  for (const tag of tags) factory.record(tag, 1);
  await factory.flush();
}

describe('a file', () => {
  test('is made with its folders at once, and appended to after a torn line', async () => {
    const { factory } = testLogger({ type: 'each', output: 'deep/er/a.log' });
    expect(fs.existsSync('deep/er/a.log')).toBe(true);
    fs.writeFileSync('b.log', 'torn');
    factory.configure({ output: 'b.log' });
    await write(factory, 'a');
    expect(read('b.log')).toMatch(/^torn\n\S+ "a" "" 1.000\n$/);
  });

  test('rotates by size between lines, keeps a set number, and heads each with the columns', async () => {
    const rotate = { maxSize: 200, keep: 2 };
    const { factory } = testLogger({ type: 'each', format: 'csv', output: 'a.csv', rotate });
    await write(factory, ...Array.from({ length: 20 }, (_, i) => `t${i + 10}`));
    expect(fs.readdirSync('.')).toEqual(['a.csv', 'a.csv.1', 'a.csv.2']);
    const files = ['a.csv.2', 'a.csv.1', 'a.csv'].map(read);
    expect(files.filter((text) => text.length > 200 || !text.startsWith('time,'))).toEqual([]);
    expect(files.join('').match(/t\d\d/g).join()).toBe(
      't18,t19,t20,t21,t22,t23,t24,t25,t26,t27,t28,t29',
    );
  });

  test.for(['create', 'nocreate', 'copytruncate'])(
    'follows logrotate with %s',
    async (how, context) => {
      const logrotate = needProgram(context, 'logrotate');
      const { factory, folder } = testLogger({ type: 'each', output: 'a.log' });
      await write(factory, 'before');
      fs.writeFileSync('rules', `${folder}/a.log {\n rotate 1\n ${how}\n}\n`, { mode: 0o600 });
      execFileSync(logrotate, ['--force', '--state', 'state', 'rules']);
      await write(factory, 'after');
      expect([tagsIn('a.log.1'), tagsIn('a.log')]).toEqual([['before'], ['after']]);
    },
  );

  test.for([
    ['a full disk', () => fs.symlinkSync('/dev/full', 'logs/a.log'), 'logs/a.log', 'ENOSPC'],
    [
      'a folder that cannot be made',
      () => fs.rmdirSync('logs') ?? fs.writeFileSync('logs', ''),
      'logs',
      'E',
    ],
    [
      'a named pipe without a reader',
      () => execFileSync('mkfifo', ['logs/a.log']),
      'logs/a.log',
      'ENXIO',
    ],
  ])(
    'with %s warns once, counts, and catches up afterwards',
    async ([, spoil, cause, code], context) => {
      if (code === 'ENOSPC' && !fs.existsSync('/dev/full')) context.skip('there is no /dev/full');
      const { factory, warnings, scrape } = await servedLogger({
        type: 'each',
        output: 'logs/a.log',
      });
      fs.rmSync('logs/a.log');
      spoil();
      await write(factory, 'one');
      await write(factory, 'two');
      expect((await scrape())[ERRORS]).toBeGreaterThan(0);
      fs.rmSync(cause);
      await expect.poll(() => tagsIn('logs/a.log')).toEqual(['one', 'two']);
      expect(warnings).toEqual([
        expect.stringMatching(`cannot write to .*a.log: ${code}`),
        expect.stringMatching(/writing to .*a.log again/),
      ]);
    },
  );
});

describe('stdout', () => {
  const LINES = 20_000;
  async function flood() {
    const script = `const { StopWatchFactory } = require('speed4j');
      const factory = StopWatchFactory.getInstance({ name: 'test', type: 'each', server: { port: 0 } });
      process.stdin.once('data', async () => {
        for (let i = 0; i < ${LINES}; i++) factory.record('a', 1, 'x'.repeat(1000));
        console.error(await StopWatchFactory.serverUrl());
      });`;
    const run = startNode(['app.cjs'], { cwd: projectWith({ 'app.cjs': script }) });
    const go = async () => {
      run.child.stdin.write('go');
      return (await run.printed(/http:\S+/))[0];
    };
    return Object.assign(run, { go });
  }

  test('whose reader stops costs counted lines, and no stall; the rest arrive whole', async () => {
    const run = await flood();
    run.child.stdout.pause();
    const dropped = (await scrape(await run.go()))[DROPPED];
    expect(dropped).toBeGreaterThan(LINES / 2);
    run.child.stdout.resume();
    run.child.stdin.end();
    const { code, stdout, stderr } = await run.ended;
    expect(code).toBe(0);
    expect(stdout.match(/^\S+ "a" "x{1000}" 1.000$/gm)).toHaveLength(LINES - dropped);
    expect(stderr.match(/cannot write to stdout: its reader has stopped/g)).toHaveLength(1);
  });

  test('that is closed costs counted lines, and the app goes on', async () => {
    const run = await flood();
    run.child.stdout.destroy();
    expect((await scrape(await run.go()))[DROPPED]).toBe(LINES);
    run.child.stdin.end();
    const { code, stderr } = await run.ended;
    expect(code).toBe(0);
    expect(stderr.match(/cannot write to stdout: EPIPE/g)).toHaveLength(1);
  });
});

describe("the user's own logger", () => {
  test.each([
    ['pino', (stream) => pino(stream), 'msg'],
    [
      'winston',
      (stream) => winston.createLogger({ transports: new winston.transports.Stream({ stream }) }),
      'message',
    ],
  ])('gets each line as an entry: %s', async (_, create, key) => {
    const stream = new PassThrough({ encoding: 'utf8' });
    const { factory } = testLogger({ output: create(stream) });
    await write(factory, '100%s');
    const entries = stream
      .read()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)[key]);
    expect(entries.map((entry) => entry.split(' ')[0])).toEqual(['Statistics', 'Tag', '100%s']);
  });

  test('may throw', async () => {
    const output = {
      info() {
        throw new Error('closed');
      },
    };
    const { factory, warnings, scrape } = await servedLogger({ output });
    await write(factory, 'a');
    expect(await scrape()).toMatchObject({ [DROPPED]: 3, [ERRORS]: 3 });
    expect(warnings).toEqual(['speed4j: the logger given as an output threw: closed']);
  });
});
