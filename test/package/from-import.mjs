import assert from 'node:assert/strict';
import { StopWatchFactory } from 'speed4j';
import { benchmark } from 'speed4j/bench';
import plugin from 'speed4j/fastify';
import { timeRequests } from 'speed4j/http';
import { metricsText } from 'speed4j/prometheus';
import { ManualClock } from 'speed4j/testing';
import mainJob from './main-job.cjs';

for (const each of [benchmark, plugin, timeRequests, metricsText, ManualClock]) {
  assert.equal(typeof each, 'function');
}
await mainJob({ StopWatchFactory });
