// Compiled and run both as an ES module and as CommonJS.
import assert from 'node:assert/strict';
import Fastify from 'fastify';
import { type Snapshot, StopWatchFactory } from 'speed4j';
import speed4j from 'speed4j/fastify';
import { ManualClock, MemoryOutput } from 'speed4j/testing';

const clock = new ManualClock();
const factory = StopWatchFactory.getInstance({ name: 'typed', clock, output: new MemoryOutput() });
{
  using _ = factory.getStopWatch('block');
  clock.advance(5);
}
const totals: Snapshot = factory.totals();
assert.equal(totals.tags[0]?.maxMs, 5);

// @ts-expect-error: there is no such mode
assert.throws(() => factory.configure({ mode: 'loud' }));

Fastify().register(speed4j, { logger: 'http' });
