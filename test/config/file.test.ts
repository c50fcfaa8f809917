// biome-ignore-all lint/suspicious/noTemplateCurlyInString: files name variables this way
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { loadConfigFile } from '../../dist/config/file.js';
import { resolveAgent, resolveLogger } from '../../dist/config/layers.js';
import { folderWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';
import { errorOf, load, refusal } from './load';

const FIXTURE = readFileSync(join(import.meta.dirname, 'fixtures/version-1.yaml'), 'utf8');
const withDefaults = (line) => load(`defaults:\n  ${line}\n`);

afterEach(() => vi.unstubAllEnvs());

describe('version 1', () => {
  test('every key is read', () => {
    const { agent, defaults, loggers, warnings } = load(FIXTURE);
    expect(warnings).toEqual([]);
    expect(defaults.period).toEqual({ ms: 60_000 });
    expect(agent).toEqual({
      enabled: false,
      server: { host: '0.0.0.0', port: 9500, adminToken: 'fixture-token', processMetrics: false },
      merge: true,
      handleSignals: false,
      reload: false,
    });
    expect(loggers.café).toEqual({
      type: 'statsd',
      enabled: false,
      mode: 'log_only',
      period: { ms: 1500 },
      percentiles: [50, 99.9],
      output: 'logs/café.log',
      format: 'csv',
      tagFieldWidth: 40,
      tags: ['checkout:success', 'GET /users/:id 200'],
      tagPattern: '{action}:{outcome}',
      bucketsMs: [0.5, 20, 1500],
      maxQueueSize: 1024,
      whenFull: 'drop',
      classicBuckets: true,
      periodGauges: true,
      maxTags: 50_000,
      idleExpiry: { ms: 600_000 },
      include: ['db:*', 'GET *'],
      exclude: ['*:ping'],
      priorities: [
        { pattern: 'db:*', priority: 2 },
        { pattern: '*', priority: -1 },
      ],
      minPriority: 1,
      recentTimings: 500,
      trackRunning: true,
      abandonAfter: { ms: 7_200_000 },
      totalsAtExit: 'stderr',
      periodLog: 'logs/periods.jsonl',
      hdrLog: 'logs/periods.hlog',
      totalsFile: 'state/totals.json',
      slowLog: {
        enabled: true,
        output: 'logs/slow.log',
        format: 'json',
        percentile: 99.5,
        stacks: false,
        minMs: 5,
        alwaysMs: 2000,
        maxPerSecond: 10,
      },
      rotate: { maxSize: 524_288, keep: 3 },
      statsd: {
        host: 'localhost',
        port: 8126,
        dotAfterPrefix: true,
        format: 'statsd',
        prefix: 'shop.%HOSTNAME.',
        sampleRate: 0.25,
      },
    });
  });

  test('a later version is refused before anything else in the file', () => {
    expect(refusal('merge: newer\nversion: 2\n')).toBe(
      'speed4j.yaml:2:10: version is 2; this speed4j reads version 1, so upgrade it to use this file',
    );
    expect(refusal('version: one')).toBe('speed4j.yaml:1:10: version is "one"; it must be 1');
  });
});

describe('files as people save them', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const utf32 = (text) => Buffer.from(Uint32Array.from(text, (c) => c.codePointAt(0)).buffer);
  const respell = (change) => (text) => text.replace(/^ *[a-zA-Z]+(?=:)/gm, change);

  test.each(
    Object.entries({
      'UTF-8 with a mark': (text) => `\ufeff${text}`,
      'UTF-16LE': (text) => utf16(`\ufeff${text}`),
      'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
      'UTF-16LE without a mark': utf16,
      'UTF-16BE without a mark': (text) => utf16(text).swap16(),
      'UTF-32': (text) => utf32(`\ufeff${text}`),
      'Latin-1': (text) => Buffer.from(text, 'latin1'),
      CRLF: (text) => text.replaceAll('\n', '\r\n'),
      CR: (text) => text.replaceAll('\n', '\r'),
      'document markers': (text) => `---\n${text}---\n`,
      'no-break spaces': (text) => text.replace(/^ +|: /gm, (run) => run.replaceAll(' ', '\u00a0')),
      'curled quotes': (text) => text.replace('"*:ping"', '“*:ping”'),
      'upper-case keys': respell((key) => key.toUpperCase()),
      snake_case: respell((key) => key.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`)),
      'kebab-case': respell((key) => key.replace(/[A-Z]/g, (c) => `-${c.toLowerCase()}`)),
      'yes and no': (text) => text.replaceAll('true', 'Yes').replaceAll('false', 'no'),
      'on and off': (text) => text.replaceAll('true', 'on').replaceAll('false', 'OFF'),
      'quoted numbers': (text) => text.replace(/: ([\d.]+)$/gm, ': "$1"'),
    }),
  )('%s', (_, save) => {
    expect(save(FIXTURE)).not.toBe(FIXTURE);
    expect(load(save(FIXTURE))).toEqual(load(FIXTURE));
  });

  test("Windows's extra characters in Latin-1", () => {
    const bytes = Buffer.from('defaults: { tags: [\x80 \x96 \xe9] }', 'latin1');
    expect(load(bytes).defaults.tags).toEqual(['€ – é']);
  });

  test.each([
    ['period: 60', { period: { ms: 60_000 } }],
    ['period: 60 s', { period: { ms: 60_000 } }],
    ['period: 1 min', { period: { ms: 60_000 } }],
    ['period: 1.1 Seconds', { period: { ms: 1100 } }],
    ['period: 1h 30m', { period: { ms: 5_400_000 } }],
    ['period:', { period: { ms: 30_000 } }],
    ['percentiles: 99, 95, 99', { percentiles: [95, 99] }],
    ['percentiles: 95,99', { percentiles: [95, 99] }],
    ['percentiles: p50 p99', { percentiles: [50, 99] }],
    ['percentiles: [P99, 99.9 %, 50th, 100]', { percentiles: [50, 99, 99.9, 100] }],
    ['percentiles: 99', { percentiles: [99] }],
    ['bucketsMs: 500us, 20 ms, 1.1s', { bucketsMs: [0.5, 20, 1100] }],
    ['mode: JMX_ONLY', { mode: 'metrics_only' }],
    ['mode: Log-Only', { mode: 'log_only' }],
    ['output: STDERR', { output: 'stderr' }],
    ['maxTags: 10_000', { maxTags: 10_000 }],
    ['tags: [404, 1.10, on]', { tags: ['404', '1.10', 'on'] }],
    ['tags: a:b, GET /c', { tags: ['a:b', 'GET /c'] }],
    ['rotate: { maxSize: 10MB }', { rotate: { maxSize: 10_000_000, keep: 5 } }],
    ['rotate: { maxSize: 1.5m }', { rotate: { maxSize: 1_572_864 } }],
    ['slowLog:', { slowLog: { enabled: true, percentile: 99 } }],
    ['slowLog: off', { slowLog: { enabled: false } }],
    ['slow_log.min-ms: 2s', { slowLog: { enabled: true, minMs: 2000 } }],
    ['priorities: { "4*": 1, 404: 2 }', { priorities: [{ pattern: '4*' }, { pattern: '404' }] }],
  ])('%s', (line, expected) => {
    expect(withDefaults(line)).toMatchObject({ defaults: expected, warnings: [] });
  });

  test.each(['', '\n', '# nothing\n', '---\n', 'defaults:\nloggers:\n', 'server: false', '{}'])(
    'the defaults for %j',
    (content) => {
      const expected = { agent: resolveAgent(), defaults: resolveLogger(), loggers: {} };
      expect(load(content)).toEqual({ ...expected, warnings: [] });
    },
  );

  test.each(['server:', 'server: {}', 'server: on', 'server:\n  adminToken: ""'])(
    'a server for %j',
    (content) => {
      const server = { host: '127.0.0.1', port: 9464, processMetrics: true };
      expect(load(content).agent.server).toEqual(server);
    },
  );

  test('a token that looks like a number stays as written', () => {
    expect(load('server: { adminToken: 007e3 }').agent.server.adminToken).toBe('007e3');
  });

  test('a logger unsets what the defaults set', () => {
    const { a } = load(`
defaults: { idleExpiry: 1m, rotate: { keep: 1 }, slowLog: { alwaysMs: 5, minMs: 1 } }
loggers:
  a: { idleExpiry: none, rotate: false, slowLog: { alwaysMs: null } }`).loggers;
    expect([a.idleExpiry, a.rotate, a.slowLog.alwaysMs]).toEqual([undefined, undefined, undefined]);
    expect(a.slowLog.minMs).toBe(1);
  });

  test('anchors, merge keys and JSON', () => {
    const yaml = 'x-base: &b { period: 5s, maxTags: 7 }\nloggers:\n  a: { <<: *b, max_tags: 9 }';
    const json = '{\n\t"loggers": {\n\t\t"a": {"period": 5, "maxTags": 9}\n\t}\n}';
    expect(load(yaml).loggers.a).toMatchObject({ period: { ms: 5000 }, maxTags: 9 });
    expect(load(json, 'speed4j.json')).toEqual(load(yaml));
  });

  test('names such as __proto__ are plain names', () => {
    const { loggers, warnings } = load('loggers:\n  __proto__: { constructor: 1, maxTags: 3 }');
    expect(Object.entries(loggers)).toMatchObject([['__proto__', { maxTags: 3 }]]);
    expect(warnings).toEqual(['speed4j.yaml:2:16: unknown key "constructor" is ignored']);
  });
});

describe('messages', () => {
  test('an error has the place, the value and what is allowed', () => {
    const error = errorOf(() => load('loggers:\n  http:\n    slowLog:\n      percentile: 990\n'));
    expect(error.message).toBe(
      'speed4j.yaml:4:19: slowLog.percentile is 990; it must be above 0 and below 100',
    );
    expect(error).toMatchObject({ name: 'ConfigError', line: 4, column: 19 });
    expect(error.key).toBe('slowLog.percentile');
    expect(error.file).toMatch(/speed4j\.yaml$/);
  });

  test.each([
    ['period: 50ms', '2:11: period is "50ms"; it must be a duration from 100ms to 24h'],
    ['period: 25h', 'period is "25h"'],
    ['period: 5 parsecs', 'period is "5 parsecs"'],
    ['period: 1m30', 'period is "1m30"'],
    ['period: -5', 'period is -5'],
    ['percentiles: [95, 101]', '2:21: percentiles has 101; each must be above 0 and at most 100'],
    ['percentiles: 95; 99,9', 'percentiles has "99,9"; write a number without commas'],
    ['slowLog: { percentile: "99,9" }', 'is "99,9"; write a number without commas'],
    ['maxTags: 1.5', 'maxTags is 1.5; it must be a whole number from 1 to 1000000'],
    ['mode: loud', 'mode is "loud"; it must be all, log_only, metrics_only or quiet'],
    ['enabled: maybe', 'it must be true or false'],
    ['output: off', 'output is "off"; it must be stdout, stderr or a file'],
    ['output: "C:\\temp\\new.log"', 'write a Windows path with / for \\'],
    ['output: "C:\\logs"', 'not valid YAML: a backslash in double quotes'],
    ['hdrLog: stdout', "it must be a file's path"],
    ['statsd: { host: "a:8125" }', 'without a port'],
    ['slowLog: [1]', 'slowLog is a list; it must be a map of keys'],
    ['tagPattern: {a}:{b}', 'quotes'],
    ['tagPattern: "{a}:{a}"', 'the label a is there twice'],
    ['tagPattern: "{le}"', 'the label name le is reserved'],
    ['tagPattern: "{__x}"', 'the label name __x is reserved'],
    ['tagPattern: "{a-b}"', 'a label name has only letters'],
    ['tagPattern: "{a}:{b"', 'it must be text with label names in braces'],
    ['exclude: [*:ping]', 'put the value in quotes'],
    ['priorities: { a: high }', '2:20: priorities has "high"; each must be a number'],
    ['clock: fast', 'clock can only be given in code'],
    ['maxTags: 1\n  max_tags: 2', '3:3: maxTags is set twice, first on line 2; keep one'],
    ['maxTags: 1\n\tmode: all', 'a tab is used to indent'],
    ['mode: all\n```', '3:1: this line is a Markdown code fence'],
    ['mode: all\n]', 'not valid YAML'],
    ['period:5s', 'each on its own line as "key: value"'],
    ['mode: all\n---\nmerge: true', 'a second YAML document'],
    ['mode: "\\e[31m\\n"', 'mode is "\\u001b[31m\\n"'],
  ])('%s is refused', (line, message) => {
    expect(errorOf(() => withDefaults(line)).message).toContain(message);
  });

  test.each([
    ['defaults: { perod: 5 }', '1:13: unknown key "perod" is ignored; did you mean period?'],
    ['defaults: { slowLog: { percentiles: 5 } }', 'did you mean slowLog.percentile, or to put it'],
    ['period: 5', 'unknown key "period" is ignored; it belongs under defaults or a logger'],
    ['port: 1', 'it belongs under server'],
    ['logger:', 'did you mean loggers?'],
    ['defaults: { percentiles: [95, 99,9] }', 'percentiles has 9 as an item of its own'],
    ['defaults: { bucketsMs: [500, 1,000] }', 'bucketsMs has 1 as an item of its own'],
  ])('%s gives a warning', (content, warning) => {
    expect(load(content).warnings).toEqual([expect.stringContaining(warning)]);
  });

  test.each([
    '\n  adminToken: "hunter2',
    '\n  adminToken: "hunter2\\q"',
    '\n  adminToken: *hunter2',
    '\n  adminToken: &hunter2',
    '\n  adminToken: !hunter2',
    '\n  adminToken: |hunter2',
    '\n  adminToken: @hunter2',
    '\n  adminToken: hunter2: x',
    '\n  adminToken: [hunter2]',
    '\n  adminToken: hunter2é',
    '\n  adminToken: a${hunter2}',
    '\n  adminToken: $HUNTER2',
    '\n  adminToken:hunter2',
    '\n  adminToken: hunter2\n  adminToken: hunter2',
    '\n  adminTokn: hunter2',
    '\n  host: localhost\n    adminToken:hunter2',
    '\n  port: ${ADMIN_TOKEN}',
    ' { adminToken:hunter2 }',
    ' { adminToken: a,hunter2 }',
  ])('the mistake in server:%j is reported without the token', (rest) => {
    vi.stubEnv('ADMIN_TOKEN', 'hunter2');
    let said = '';
    try {
      said = load(`server:${rest}\n`).warnings.join();
    } catch (error) {
      said = `${error.message} ${error.stack} ${JSON.stringify(error)}`;
    }
    expect(said).toMatch(/^speed4j\.yaml:\d+:\d+: /);
    expect(said).not.toMatch(/hunter2/i);
  });

  test('a missing file, a folder and a binary file', () => {
    const folder = folderWith();
    const missing = join(folder, 'none.yaml');
    expect(errorOf(() => loadConfigFile(missing)).message).toBe(
      `${missing}: there is no such file`,
    );
    expect(errorOf(() => loadConfigFile(folder)).message).toMatch(/a folder, not a file$/);
    expect(refusal(Buffer.from([1, 0, 0, 2]))).toBe('speed4j.yaml: this is not a text file');
  });
});

describe('environment variables', () => {
  test('are expanded once, as text', () => {
    vi.stubEnv('S4J_PORT', '9000');
    vi.stubEnv('S4J_EMPTY', '');
    vi.stubEnv('S4J_TOKEN', 'a: ${b} #c\n');
    const { agent, defaults } = load(
      [
        'server:',
        '  port: ${S4J_PORT}',
        '  adminToken: ${S4J_TOKEN}',
        'defaults:',
        '  period: ${S4J_EMPTY:-5}m',
        '  maxTags: ${S4J_UNSET:-}',
        '  tags: ["a${S4J_EMPTY-b}", "$${S4J_PORT}", "${S4J_UNSET-c}"]',
      ].join('\n'),
    );
    expect(agent.server).toMatchObject({ port: 9000, adminToken: 'a: ${b} #c' });
    expect(defaults).toMatchObject({ period: { ms: 300_000 }, maxTags: 2000 });
    expect(defaults.tags).toEqual(['a', '${S4J_PORT}', 'c']);
  });

  test('an empty one opens no server', () => {
    expect(load('server: ${S4J_UNSET:-}').agent.server).toBeUndefined();
  });

  test.each([
    ['port: ${S4J_UNSET}', 'needs the environment variable ${S4J_UNSET}, which is not set'],
    ['port: ${S4J_UNSET:-x}', 'server.port is "x", from "${S4J_UNSET:-x}"; it must be a whole'],
    ['adminToken: ${S4J_UNSET:abc}', 'write a variable as ${NAME} or ${NAME:-default}'],
  ])('%s is refused', (line, message) => {
    expect(refusal(`server:\n  ${line}`)).toContain(message);
  });
});

describe('limits', () => {
  const levels = Array.from(
    { length: 9 },
    (_, n) => `x-${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`,
  );
  const list = (length) => Array.from({ length }, (_, n) => n + 1);

  test.each([
    ['size', `#${'x'.repeat(256 * 1024)}`, 'the limit is 256 KiB'],
    ['flow nesting', '['.repeat(100_000), 'nest more than 20 deep'],
    ['block nesting', '- '.repeat(100_000), 'nest more than 20 deep'],
    ['an alias inside its anchor', 'x-a: &a [*a]', 'nest more than 20 deep'],
    ['aliases', `x-a: &a 1\nx-b: [${'*a,'.repeat(1001)}]`, 'more than 1000 aliases'],
    ['aliases of aliases', `x-0: &a0 x\n${levels.join('\n')}`, 'more than 100000 values'],
    ['aliases of long text', `x-a: &a ${'x'.repeat(99_999)}\nx-b: [${'*a,'.repeat(99)}]`, '4 MiB'],
    ['buckets', `defaults: { bucketsMs: [${list(201)}] }`, '201 items, and may have at most 200'],
    ['patterns', `defaults: { include: [${list(101)}] }`, '101 items, and may have at most 100'],
  ])('%s', (_, content, message) => {
    expect(refusal(content)).toContain(message);
  });

  test('a file right at the limits loads', () => {
    const text = `x-a: &a ${'['.repeat(19)}${']'.repeat(19)}\nx-b: &b 1\nx-c: [${'*b,'.repeat(1000)}]\n`;
    expect(load(text.padEnd(256 * 1024, '#')).warnings).toEqual([]);
  });

  test('warnings are capped', () => {
    const { warnings } = load(
      list(1000)
        .map((n) => `key${n}: 1\n`)
        .join(''),
    );
    expect(warnings).toHaveLength(21);
    expect(warnings.at(-1)).toBe('speed4j.yaml: further warnings are left out');
  });
});

describe('finding the file', () => {
  const moduleAt = (name) => JSON.stringify(join(ROOT, 'dist/config', name));
  const found = async (names, SPEED4J_CONFIG = '') => {
    const cwd = folderWith(Object.fromEntries(names.map((name) => [name, ''])));
    const code = `require(${moduleAt('sources.js')}).findConfigFile()`;
    const { stdout } = await runNode(['-p', code], { cwd, env: { SPEED4J_CONFIG } });
    return stdout.trim().replace(cwd, '.');
  };

  test('the variable, then the working directory, then config', async () => {
    expect(await found(['speed4j.yaml'], 'other.yaml')).toBe('./other.yaml');
    expect(await found(['speed4j.yml', 'speed4j.yaml'])).toBe('./speed4j.yaml');
    expect(await found(['speed4j.properties', 'config/speed4j.yaml'])).toBe('./speed4j.properties');
    expect(await found(['config/speed4j.yml'])).toBe('./config/speed4j.yml');
    expect(await found(['config'])).toBe('undefined');
  });

  test('the YAML library is loaded only for a YAML file', async () => {
    const code = `const { loadConfigFile } = require(${moduleAt('file.js')});
      for (const name of ['java.properties', 'minimal.yaml']) {
        loadConfigFile('config/' + name);
        console.log(require.resolve('yaml') in require.cache);
      }`;
    expect((await runNode(['-e', code], { cwd: ROOT })).stdout).toBe('false\ntrue\n');
  });
});
