import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatRun } from 'speed4j/bench';
import { describe, expect, test } from 'vitest';
import { readResults } from '../../src/harness/formats/saved-run';
import { folderWith } from '../support/folders';

const FIXTURE = join(import.meta.dirname, 'fixtures/results-v1.json');
const saved = readFileSync(FIXTURE, 'utf8');

const settings = {
  timeUnit: 'us',
  forks: 1,
  threads: 1,
  warmupIterations: 3,
  warmupTimeMs: 500,
  warmupBatchSize: 1,
  iterations: 2,
  timeMs: 1000,
  batchSize: 1,
  nodeFlags: [],
};
const metric = (score, error, unit, iterations) => ({ score, error, stddev: 1, unit, iterations });
const sort = {
  name: 'sort',
  mode: 'avgt',
  params: { size: '-10' },
  ...metric(12.5, 0.25, 'us/op', [[12, 13]]),
  settings,
  secondary: { 'gc.alloc.rate.norm': metric(40, 0, 'B/op', [[40, 40]]) },
  warnings: [{ kind: 'unsettled', message: 'The result had not settled.' }],
};
const parse = {
  name: 'größe',
  mode: 'sample',
  params: {},
  ...metric(0.00123, Number.NaN, 'ms/op', [[0.00123]]),
  settings: { ...settings, iterations: 1 },
  secondary: {},
  warnings: [],
  histograms: [[[[0.00123, 7]]]],
};
const run = { results: [sort, parse], failures: [], interrupted: false };

test('the table has a row for each metric, and then the warnings', () => {
  expect(formatRun(run).split('\n')).toEqual([
    'Benchmark                (size)    Mode  Cnt    Score    Error  Units',
    'sort                        -10    avgt    2   12.500  ± 0.250  us/op',
    'sort:gc.alloc.rate.norm     -10    avgt    2   40.000  ± 0.000   B/op',
    'größe                            sample    1  0.00123           ms/op',
    '',
    'Warning: sort (avgt, size=-10)',
    '  The result had not settled.',
    '',
  ]);
});

test("CSV has JMH's columns, and no formula", () => {
  const results = [sort, { ...parse, name: '=1,2' }];
  expect(formatRun({ ...run, results }, 'csv').split('\r\n')).toEqual([
    'Benchmark,Mode,Threads,Samples,Score,Score Error (99.9%),Unit,Param: size',
    'sort,avgt,1,2,12.5,0.25,us/op,-10',
    'sort:gc.alloc.rate.norm,avgt,1,2,40,0,B/op,-10',
    `"'=1,2",sample,1,1,0.00123,NaN,ms/op,`,
    '',
  ]);
});

test('JSON is still what version 1 of the format was', () => {
  const versions = { jdkVersion: process.versions.node, vmVersion: process.versions.v8 };
  const expected = JSON.parse(saved).map((entry) => ({ ...entry, ...versions }));
  expect(JSON.parse(formatRun(run, 'json'))).toEqual(expected);
});

test('the page draws error bars to scale, and keeps names and errors as text', () => {
  const results = [
    { ...sort, name: '<script>', params: { a: '"><img>' }, score: 8, error: 2 },
    parse,
  ];
  const failures = [{ label: '<b>', message: '</pre><script>' }];
  const html = formatRun({ ...run, results, failures }, 'html');
  expect(html).toContain('width="80.00%"/><line x1="60.00%" x2="100.00%"');
  expect(html).not.toMatch(/<script|<img|<b>|NaN/);
});

describe('a saved run', () => {
  const read = (content) => readResults(join(folderWith({ 'old.json': content }), 'old.json'));
  const utf16 = Buffer.from(`\uFEFF${saved}`, 'utf16le');

  test.each([
    ['as it was written', saved],
    ['with a byte-order mark and CRLF', `\uFEFF${saved.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', utf16],
    ['in big-endian UTF-16', Buffer.from(utf16).swap16()],
    ["without our part, as JMH's are", saved.replaceAll('"speed4j"', '"other"')],
  ])('is read %s', (_, content) => {
    expect(read(content)).toEqual([
      {
        name: 'sort',
        mode: 'avgt',
        params: { size: '-10' },
        score: 12.5,
        error: 0.25,
        unit: 'us/op',
      },
      {
        name: 'größe',
        mode: 'sample',
        params: {},
        score: 0.00123,
        error: Number.NaN,
        unit: 'ms/op',
      },
    ]);
  });

  test.each([
    [saved.replace('"formatVersion": 1', '"formatVersion": 2'), /needs a later speed4j/],
    [saved.replace('"score": 12.5', '"score": "12,5"'), /result 1: primaryMetric.score is '12,5'/],
    [saved.replace('"us/op"', '"ops/s"'), /scoreUnit is 'ops\/s'/],
    [JSON.stringify([...JSON.parse(saved), ...JSON.parse(saved)]), /result 3 repeats sort/],
    [saved.slice(0, 200), /old.json is not JSON/],
    ['{}', /not a list of results/],
    ['[null]', /result 1: benchmark is undefined/],
  ])('is refused when it is wrong: %#', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });
});
