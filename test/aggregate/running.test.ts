import { expect, test } from 'vitest';
import { testLogger } from '../support/loggers';

test('a tag that leaks stopwatches does not make those of another count as abandoned', () => {
  const { factory, clock } = testLogger({ trackRunning: true });
  for (let i = 0; i < 100_000; i++) factory.getStopWatch('leaks');
  clock.advance(10);
  factory.getStopWatch('sound');
  clock.advance(10);
  factory.getStopWatch('sound');
  expect(factory.running()).toEqual([
    { tag: 'leaks', inFlight: 99_998, peak: 100_000, oldestMs: 20, abandoned: 2 },
    { tag: 'sound', inFlight: 2, peak: 2, oldestMs: 10, abandoned: 0 },
  ]);
});

test('a removed tag leaves the running ones, unless it has stopwatches in flight', () => {
  const { factory, clock } = testLogger({ trackRunning: true, abandonAfter: '1s' });
  for (const tag of ['gone', 'busy']) factory.getStopWatch(tag);
  const restarted = factory.getStopWatch('back').stop();
  clock.advance(2000);
  factory.getStopWatch('busy');
  expect(factory.running().map(({ abandoned }) => abandoned)).toEqual([0, 1, 1]);
  for (const tag of ['gone', 'busy', 'back']) factory.remove(tag);
  restarted.start();
  expect(factory.running()).toMatchObject([
    { tag: 'back', inFlight: 1 },
    { tag: 'busy', inFlight: 1, abandoned: 0 },
  ]);
});

test('a start by name while the logger is off leaves no earlier start to measure from', () => {
  const { factory, clock } = testLogger();
  factory.start('job');
  factory.configure({ enabled: false });
  clock.advance(5000);
  factory.start('job');
  factory.configure({ enabled: true });
  factory.stop('job');
  expect(factory.totals().tags).toEqual([]);
});
