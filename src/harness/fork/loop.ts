import { performance } from 'node:perf_hooks';
import { compileFunction } from 'node:vm';
import type { BenchmarkFunction } from '../options.js';
import type { Hooks } from '../registry.js';
import type { Settings } from '../settings.js';

/** What a loop is generated for. */
export interface Subject extends Pick<Hooks, 'setupInvocation' | 'teardownInvocation'> {
  run: BenchmarkFunction<unknown>;
  state: unknown;
}

/** A loop that calls one benchmark and nothing else, so V8 specialises it for that one. */
export interface Loop {
  /** Makes `invocations` times `batchSize` calls, and gives the milliseconds that count. */
  run(invocations: number, batchSize: number): number | Promise<number>;
  /** In `sample` mode, the time of each invocation of the last `run`. */
  timingsMs: Float64Array;
  /** Whether the benchmark has returned a promise. */
  isAsync(): boolean;
}

/** The most invocations that one `run` may make in `sample` mode. */
export const MAX_SAMPLED = 16_384;

/**
 * V8 never assumes that a typed array still holds what it held. So it can neither tell which state
 * `states[zero[0]]` is, and move work on it out of the loop, nor that one store to
 * `objects[zero[0]]` overwrites another. Numbers have their own sink, where they need no box.
 */
const PRELUDE = `
  'use strict';
  const { run, state, setupInvocation, teardownInvocation } = subject;
  const zero = new Int32Array(1);
  const numbers = new Float64Array(1);
  const objects = [null];
  const states = [state, null];
  const blackhole = {
    consume(value) {
      if (typeof value === 'number') numbers[0] = value;
      else objects[zero[0]] = value;
    },
  };
  let isAsync = false;
`;

/** V8 does not inline at a call site that has seen several functions, if it cannot see which. */
const OPAQUE_CALL = `
  const targets = [run];
  const callThrough = (target, a, b) => target(a, b);
  for (let i = 0; i < 1000; i++) {
    callThrough(() => 1);
    callThrough(() => 2);
  }
`;

const hookCall = (name: string): string => `{
  const pending = ${name}(state);
  if (typeof pending?.then === 'function') await pending;
}`;

let generated = 0;

const CONSUME = `
  if (typeof value === 'number') numbers[0] = value;
  else if (value !== undefined) objects[zero[0]] = value;`;

const AWAIT = 'value = await value;';

function callOf(isOpaque: boolean, whenPromise: string): string {
  const callee = isOpaque ? 'callThrough(targets[zero[0]], ' : 'run(';
  return `
    let value = ${callee}states[zero[0]], blackhole);
    if (typeof value === 'object' && value !== null && typeof value.then === 'function') {
      isAsync = true;
      ${whenPromise}
    }
    ${CONSUME}`;
}

/**
 * Reads the clock only at its two ends. A loop in an async function costs several times as much,
 * even if it never awaits, so this one is sync and hands over at the first promise.
 */
function plainLoop(isOpaque: boolean): string {
  return `
    async function asyncBenchmarkLoop(value, left, start) {
      ${AWAIT}
      ${CONSUME}
      for (; left > 0; left--) { ${callOf(isOpaque, AWAIT)} }
      return performance.now() - start;
    }
    function benchmarkLoop(invocations, batchSize) {
      const start = performance.now();
      for (let left = (invocations * batchSize) | 0; left > 0; left--) {
        ${callOf(isOpaque, 'return asyncBenchmarkLoop(value, left - 1, start);')}
      }
      return performance.now() - start;
    }`;
}

/** Reads the clock around each invocation, or around each call where hooks come between them. */
function timingLoop(subject: Subject, isSampled: boolean, isOpaque: boolean): string {
  const call = callOf(isOpaque, AWAIT);
  const eachCall = (code: string): string => `for (let c = 0; c < batchSize; c++) { ${code} }`;
  const timed = (code: string): string => `
    const start = performance.now();
    ${code}
    elapsed += performance.now() - start;`;
  const before = subject.setupInvocation ? hookCall('setupInvocation') : '';
  const after = subject.teardownInvocation ? hookCall('teardownInvocation') : '';
  return `
    async function benchmarkLoop(invocations, batchSize) {
      let total = 0;
      for (let i = 0; i < invocations; i++) {
        let elapsed = 0;
        ${before || after ? eachCall(before + timed(call) + after) : timed(eachCall(call))}
        ${isSampled ? 'timingsMs[i] = elapsed;' : ''}
        total += elapsed;
      }
      return total;
    }`;
}

/** Compiles a fresh loop. It awaits only what is a promise, so a sync benchmark pays for none. */
export function generateLoop(subject: Subject, { mode, inlining }: Settings): Loop {
  const isSampled = mode === 'sample';
  const isOpaque = inlining === 'callees';
  const isPlain = !isSampled && !subject.setupInvocation && !subject.teardownInvocation;
  // V8 caches by source text, and two loops must not share what it learns about them.
  const source = `// loop ${++generated}
    ${PRELUDE}
    ${isOpaque ? OPAQUE_CALL : ''}
    ${isPlain ? plainLoop(isOpaque) : timingLoop(subject, isSampled, isOpaque)}
    return { run: benchmarkLoop, timingsMs, isAsync: () => isAsync };`;
  const parameters = ['subject', 'performance', 'timingsMs'];
  const create = compileFunction(source, parameters, { filename: 'speed4j:loop' });
  return create(subject, performance, new Float64Array(isSampled ? MAX_SAMPLED : 0));
}
