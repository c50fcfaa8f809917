// Milliseconds to load a package in a fresh process.
import { createRequire } from 'node:module';
import { performance } from 'node:perf_hooks';

const require = createRequire(import.meta.url);

export function ours() {
  const start = performance.now();
  const { StopWatch } = require('speed4j');
  new StopWatch().stop();
  return performance.now() - start;
}

export function promClient() {
  const start = performance.now();
  require('prom-client');
  return performance.now() - start;
}
