// biome-ignore-all lint/suspicious/noTemplateCurlyInString: files name variables this way
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ConfigError } from '../../dist/config/error.js';
import { resolveLogger, showLogger } from '../../dist/config/layers.js';
import { parseChanges, parseOptions } from '../../dist/config/parse.js';
import { loggerKeys, slowLogKeys } from '../../dist/config/schema.js';
import { ConfigError as OtherCopy } from '../../src/config/error';
import { projectWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';
import { errorOf } from './load';

const clock = { now: () => 0, toEpochMs: () => 0, schedule: () => () => {} };

test('options divide into a name, process keys and logger keys', () => {
  const options = {
    name: 'db',
    server: { port: 0 },
    merge: false,
    period: 5,
    perod: 1,
    mode: undefined,
  };
  expect(parseOptions(options)).toStrictEqual({
    name: 'db',
    agent: { server: { port: 0 }, merge: false },
    logger: { period: { ms: 5000 } },
    warnings: ['unknown key "perod" is ignored; did you mean period?'],
  });
  expect(parseOptions(runInNewContext('({ slowLog: {} })'))).toMatchObject({ name: 'default' });
});

test('logger objects and clocks keep their identity', () => {
  const output = { info() {} };
  const settings = resolveLogger(parseOptions({ output, slowLog: { output }, clock }).logger);
  expect(settings.output).toBe(output);
  expect(settings.slowLog.output).toBe(output);
  expect(settings.clock).toBe(clock);
});

test("the caller's lists are copied", () => {
  const percentiles = [99, 50];
  const layer = parseChanges({ percentiles }, 'code');
  percentiles.push(1);
  expect([layer.percentiles, percentiles]).toEqual([
    [50, 99],
    [99, 50, 1],
  ]);
});

test.each(['code', 'http'])('no variable is expanded in a change from %s', (source) => {
  expect(parseChanges({ tags: '${PATH}' }, source)).toEqual({ tags: ['${PATH}'] });
});

test.each([
  [
    { slowLog: { percentil: 9 } },
    'unknown key "slowLog.percentil"; did you mean slowLog.percentile?',
  ],
  [{ period: null }, 'period is empty; it must be a duration'],
  [{ maxTags: Number.NaN }, 'maxTags is NaN'],
  [{ slowLog: { minMs: Number.POSITIVE_INFINITY } }, 'slowLog.minMs is Infinity'],
  [{ percentiles: [95, null] }, 'percentiles has an empty item'],
  [{ output: {} }, 'output is a map; it must be'],
  [{ server: {} }, 'unknown key "server"; it belongs at the top level of the file'],
  [{ clock }, 'clock can only be given in code, when the logger is made'],
  [JSON.parse('{"__proto__":{"period":1}}'), 'unknown key "__proto__"'],
  [[], 'the settings are a list; they must be an object'],
  [undefined, 'the settings are undefined'],
])('the change %j is refused', (input, message) => {
  expect(errorOf(() => parseChanges(input, 'code')).message).toContain(message);
});

test.each([
  ['type', { type: 'each' }],
  ['output', { OUTPUT: 'a.log' }],
  ['slowLog.output', { slowLog: { output: null } }],
  ['slowLog.output', { 'slow_log.output': 'a.log' }],
  ['statsd.host', { statsd: { host: 'localhost' } }],
  ['rotate.keep', { 'rotate.keep': 0 }],
  ['rotate', { rotate: false }],
  ['totalsAtExit', { totalsAtExit: 'a' }],
  ['periodLog', { periodLog: 'a' }],
  ['hdrLog', { hdrLog: 'a' }],
  ['totalsFile', { totalsFile: 'a' }],
])('%s changes from code, but not over HTTP', (key, input) => {
  expect(parseChanges(input, 'code')).not.toEqual({});
  const error = errorOf(() => parseChanges(input, 'http'));
  expect(error.key).toBe(key);
  expect(error.message).toContain(`${key} cannot be changed over HTTP`);
});

test('any value gives a one-line ConfigError, or settings that can be shown and read again', () => {
  const keys = [...Object.keys(loggerKeys), ...Object.keys(slowLogKeys).map((k) => `slowLog.${k}`)];
  const values = fc.oneof(fc.anything({ withBigInt: true }), fc.nat(200), fc.double());
  const property = fc.property(fc.constantFrom(...keys), values, (key, value) => {
    let settings: unknown;
    try {
      settings = resolveLogger(parseChanges({ [key]: value }, 'code'));
    } catch (error) {
      expect(error).toBeInstanceOf(ConfigError);
      expect(error.message).not.toContain('\n');
      return;
    }
    expect(resolveLogger(parseChanges(showLogger(settings), 'code'))).toEqual(settings);
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});

test('instanceof holds across copies of the package', () => {
  expect(OtherCopy).not.toBe(ConfigError);
  expect(new OtherCopy('bad') instanceof ConfigError).toBe(true);
  expect([new Error('bad'), null, 'bad'].some((value) => value instanceof ConfigError)).toBe(false);
  expect(new ConfigError('bad').stack).toMatch(/^ConfigError: bad/);
});

test('the option types catch mistakes, without the types of Node.js', async () => {
  const cwd = projectWith({
    'tsconfig.json': JSON.stringify({
      compilerOptions: {
        strict: true,
        noEmit: true,
        module: 'nodenext',
        lib: ['es2020'],
        types: [],
      },
    }),
    'app.ts': `
      import type { FactoryOptions, LoggerOptions } from './node_modules/speed4j/dist/config/settings.js';
      export const good: FactoryOptions = {
        name: 'a', server: { port: 0 }, merge: 'auto', period: '5s', percentiles: [95, 'p99'],
        mode: 'jmx_only', output: { info() {} }, priorities: { 'db:*': 2 }, slowLog: true,
      };
      export const unset: LoggerOptions = { slowLog: { alwaysMs: null }, rotate: false };
      // @ts-expect-error
      export const word: LoggerOptions = { mode: 'loud' };
      // @ts-expect-error
      export const key: LoggerOptions = { slowLog: { percentil: 99 } };
      // @ts-expect-error
      export const server: LoggerOptions = { server: true };`,
  });
  const result = await runNode([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd });
  expect(result).toMatchObject({ code: 0, stdout: '' });
});
