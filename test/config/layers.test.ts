import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadConfigFile } from '../../dist/config/file.js';
import {
  diffSettings,
  mergeLayers,
  resolveAgent,
  resolveLogger,
  showAgent,
  showLogger,
  withoutChangedKeys,
} from '../../dist/config/layers.js';
import { parseChanges, parseOptions } from '../../dist/config/parse.js';

const layer = (input) => parseChanges(input, 'code');
const settings = (...inputs) => resolveLogger(...inputs.map(layer));
const fixture = loadConfigFile(join(import.meta.dirname, 'fixtures/version-1.yaml'));

test('the defaults', () => {
  expect(resolveAgent()).toStrictEqual({
    enabled: true,
    server: undefined,
    history: undefined,
    merge: 'auto',
    handleSignals: true,
    reload: true,
  });
  expect(showLogger(resolveLogger())).toStrictEqual({
    type: 'periodical',
    enabled: true,
    mode: 'all',
    period: '30s',
    percentiles: [95],
    output: 'stdout',
    format: 'table',
    tags: [],
    bucketsMs: [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000],
    maxQueueSize: 4096,
    whenFull: 'drain',
    classicBuckets: true,
    periodGauges: true,
    maxTags: 2000,
    include: [],
    exclude: [],
    priorities: {},
    minPriority: 0,
    recentTimings: 0,
    trackRunning: false,
    abandonAfter: '5m',
    slowLog: {
      enabled: false,
      format: 'text',
      percentile: 99,
      minMs: 0,
      maxPerSecond: 100,
      stacks: false,
    },
    statsd: {
      host: '127.0.0.1',
      port: 8125,
      dotAfterPrefix: true,
      format: 'statsd',
      prefix: '',
      sampleRate: 1,
    },
  });
});

test('a later layer wins, and sections merge by key', () => {
  const first = { tags: ['a'], slowLog: { minMs: 1, percentile: 90 } };
  expect(settings(first, { tags: ['b'], slowLog: { minMs: 2 } })).toMatchObject({
    tags: ['b'],
    slowLog: { minMs: 2, percentile: 90 },
  });
});

test.each([
  [[], false],
  [[{}], true],
  [[undefined, { minMs: 1 }], true],
  [[false, { minMs: 1 }], false],
  [[{ minMs: 1 }, null], false],
  [[{ enabled: false }, true], true],
])('slowLog layers %j: on is %s', (sections, isOn) => {
  expect(settings(...sections.map((slowLog) => ({ slowLog }))).slowLog.enabled).toBe(isOn);
});

test('merging layers first gives the same settings, also through JSON', () => {
  const maybe = (...values) => fc.constantFrom(undefined, null, ...values);
  const layers = fc
    .record({
      idleExpiry: maybe('1m', '2m'),
      rotate: maybe(true, { keep: 1 }, { maxSize: 500 }),
      slowLog: maybe(true, { minMs: 1 }, { alwaysMs: 2 }, { alwaysMs: null }),
    })
    .map(layer);
  const property = fc.property(layers, layers, layers, (a, b, c) => {
    const merged = JSON.parse(JSON.stringify(mergeLayers(b, c)));
    expect(resolveLogger(a, merged)).toEqual(resolveLogger(a, b, c));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe('a reload', () => {
  const afterReload = (before, live, after) =>
    resolveLogger(layer(after), withoutChangedKeys(layer(live), settings(before), settings(after)));

  test('drops the live changes of the keys that it changes, and keeps the others', () => {
    const live = { period: 1, maxTags: 5, slowLog: { minMs: 1, percentile: 90 } };
    const result = afterReload({ slowLog: {} }, live, { period: 2, slowLog: { minMs: 2 } });
    expect(result).toMatchObject({
      period: { ms: 2000 },
      maxTags: 5,
      slowLog: { minMs: 2, percentile: 90 },
    });
  });

  test('that removes slowLog turns it off, whatever was tuned live', () => {
    const { slowLog } = afterReload({ slowLog: {} }, { slowLog: { percentile: 90 } }, {});
    expect(slowLog).toMatchObject({ enabled: false, percentile: 90 });
  });

  test('that removes rotate turns it off', () => {
    expect(afterReload({ rotate: true }, { rotate: { keep: 1 } }, {}).rotate).toBeUndefined();
  });
});

describe('shown settings', () => {
  test('can be fed back', () => {
    const ordered = settings({ priorities: [{ '4*': 1 }, { 404: 2 }], period: '24h' });
    for (const original of [resolveLogger(fixture.loggers.get('café')), resolveLogger(), ordered]) {
      expect(settings(JSON.parse(JSON.stringify(showLogger(original))))).toEqual(original);
    }
  });

  test('hold no token, logger object or clock', () => {
    const clock = { now: () => 0, toEpochMs: () => 0, schedule: () => () => {} };
    const shown = showLogger(resolveLogger(parseOptions({ output: console, clock }).logger));
    expect(shown.output).toBe('[logger]');
    expect(shown).not.toHaveProperty('clock');
    const { server } = showAgent(resolveAgent(fixture.agent));
    expect(server.adminToken).toBe('[hidden]');
    expect(() => parseOptions({ server })).toThrow('give the token itself');
  });

  test('a difference names each key with both values', () => {
    const before = settings({ percentiles: [99], output: { info() {} } });
    const after = settings({
      percentiles: 'p99',
      output: { info() {} },
      period: 60,
      slowLog: { enabled: false, alwaysMs: 5 },
    });
    expect(diffSettings(before, after)).toEqual([
      { key: 'period', from: '30s', to: '1m' },
      { key: 'output', from: '[logger]', to: '[logger]' },
      { key: 'slowLog.alwaysMs', from: null, to: 5 },
    ]);
    expect(diffSettings(after, after)).toEqual([]);
  });
});
