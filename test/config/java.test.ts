import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseProperties } from '../../src/config/properties';
import { Reader } from '../../src/config/reader';
import { projectWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';
import { load, refusal } from './load';

const NAME = 'speed4j.properties';
const PERIODICAL = 'com.ecyrd.speed4j.log.PeriodicalLog';
const java = (...lines) => load(lines.join('\n'), NAME);
const oneLogger = (...lines) =>
  java(`speed4j.a=${PERIODICAL}`, ...lines.map((l) => `speed4j.a.${l}`));

test.each([
  ['a=b', [['a', 'b']]],
  ['  a \t: \fb ', [['a', 'b ']]],
  ['a b=c', [['a', 'b=c']]],
  ['a = = b', [['a', '= b']]],
  ['a', [['a', '']]],
  ['a\\ b\\:c\\=d=e', [['a b:c=d', 'e']]],
  ['a=\\u00e9\\t\\q\\\\u', [['a', 'é\tq\\u']]],
  ['a=b, \\\n    c', [['a', 'b, c']]],
  ['a\\\n  b=c\\\n#d', [['ab', 'c#d']]],
  ['a=b\\', [['a', 'b']]],
  ['# a\\\nb=c\n ! d\n\n', [['b', 'c']]],
  [
    'a=b\\\\\nc=d\\\n\ne=f',
    [
      ['a', 'b\\'],
      ['c', 'd'],
      ['e', 'f'],
    ],
  ],
])('properties syntax: %j', (text, expected) => {
  const properties = parseProperties(text, new Reader('file'));
  expect(properties.map(({ key, value }) => [key, value])).toEqual(expected);
});

test('the sample means the same as its YAML', () => {
  const yaml = load(`
loggers:
  http:
    period: 1m
    percentiles: [95, 99, 99.9]
    tags: [checkout:success, checkout:failure]
    slowLog: { percentile: 99.9 }
  jobs: { type: each }
  cache:
    type: statsd
    statsd: { host: localhost, prefix: shop.%HOSTNAME., sampleRate: 0.1 }`);
  const sample = readFileSync(join(ROOT, 'config/java.properties'));
  expect(load(sample, NAME)).toEqual(yaml);
  expect(load(sample, 'timings.conf')).toEqual(yaml);
});

test.each([
  ['enable=FALSE ', { enabled: false }],
  ['mode=JMX_ONLY', { mode: 'metrics_only' }],
  ['mode=QUIET', { mode: 'quiet' }],
  ['maxQueueSize=300000', { maxQueueSize: 300_000 }],
  ['TagFieldWidth="30"', { tagFieldWidth: 30 }],
  ['jmx=a, b c,', { tags: ['a', 'b c'] }],
  [`slf4jLogname=${PERIODICAL}`, { output: 'stdout' }],
  ['slowLogname=slow.log', { slowLog: { enabled: true, output: undefined } }],
  ['slowLogPercentile=95', { slowLog: { enabled: false, percentile: 95 } }],
  ['statsdServer=localhost:9125', { statsd: { host: 'localhost', port: 9125 } }],
  ['statsdServer=[::1]', { statsd: { host: '::1', port: 8125 } }],
  ['statsdServer=', { statsd: { host: '127.0.0.1' } }],
  ['output=logs/a.log', { output: 'logs/a.log' }],
  ['slowLog.minMs=50', { slowLog: { enabled: true, minMs: 50 } }],
  ['slowLog=true', { slowLog: { enabled: true } }],
])('%s', (line, expected) => {
  expect(oneLogger(line)).toMatchObject({ loggers: { a: expected }, warnings: [] });
});

test('names hold dots, order is free, the last repeat wins, and other keys are left alone', () => {
  const { loggers, warnings } = java(
    'speed4j.com.example.Shop.period=1',
    'speed4j.com.example.Shop.period=2',
    `speed4j.com.example.Shop=${PERIODICAL}`,
    'speed4j.com.example.Shop.mode=com.ecyrd.speed4j.log.Slf4jLog',
    'speed4j.com.example.Shop.mode.period=3',
    'log4j.rootLogger=INFO',
  );
  expect(warnings).toEqual([]);
  expect(Object.entries(loggers)).toMatchObject([
    ['com.example.Shop', { type: 'periodical', period: { ms: 2000 } }],
    ['com.example.Shop.mode', { type: 'each', period: { ms: 3000 } }],
  ]);
});

test('Latin-1 and escapes give the same name', () => {
  const { loggers } = load(
    Buffer.from(`speed4j.é=${PERIODICAL}\r\nspeed4j.\\u00e9.period=5`, 'latin1'),
    NAME,
  );
  expect(loggers).toMatchObject({ é: { period: { ms: 5000 } } });
});

test.each([
  [
    `speed4j.a=${PERIODICAL}\nspeed4j.a.jmz=x`,
    '2:1: unknown key "speed4j.a.jmz" is ignored; did you mean jmx?',
  ],
  ['speed4j.a=com.example.MyLog', '1:11: the class of the logger "a" is "com.example.MyLog"'],
  ['speed4j.a.period=5', 'no line gives the class of the logger "a"'],
  [`speed4j.a=${PERIODICAL}\nspeed4j.a.maxQueueSize=2147483647`, 'so the default is used'],
  ['loggers:\n  a:', 'no key starts with "speed4j."'],
])('%j gives a warning', (text, warning) => {
  expect(java(text).warnings).toEqual([expect.stringContaining(warning)]);
});

test.each([
  ['speed4j.a.slowLogPercentile=\\\n  990', '2:3: slowLogPercentile is 990; it must be above 0'],
  ['speed4j.a.statsdServer=a:b', '1:24: statsdServer is "a:b"; it must be a host and a port'],
  [
    'speed4j.a=com.ecyrd.speed4j.log.PeriodicLog',
    `it must be ${PERIODICAL}, Slf4jLog or StatsdLog`,
  ],
  ['speed4j.a.jmx=C:\\users', '1:17: \\u must be followed by four hex digits'],
])('%j is refused', (text, message) => {
  expect(refusal(text, NAME)).toContain(message);
});

test('what docs/from-java.md says of counts and of silent loggers holds', async () => {
  const cwd = projectWith({
    'speed4j.properties': `speed4j.empty=${PERIODICAL}
      speed4j.empty.slf4jLogname=
      speed4j.jmx=${PERIODICAL}
      speed4j.jmx.mode=JMX_ONLY`,
    'app.js': `const { StopWatchFactory } = require('speed4j');
      StopWatchFactory.getDefault().getStopWatch().stop('default', undefined, 5);
      for (const name of ['empty', 'jmx']) StopWatchFactory.getInstance(name).getStopWatch().stop(name, 5);`,
  });
  const { stdout } = await runNode(['app.js'], { cwd });
  const rows = [...stdout.matchAll(/^([a-z]+) .* (\d+)$/gm)].map(([, tag, count]) => [tag, count]);
  expect(Object.fromEntries(rows)).toEqual({ default: '5', empty: '1' });
});
