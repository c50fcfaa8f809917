import { performance } from 'node:perf_hooks';
import type { Measurement } from '../protocol.js';
import { isLikeEmptyLoop } from '../scoring/doubts.js';
import type { Settings } from '../settings.js';
import { generateLoop, type Loop, MAX_SAMPLED, type Subject } from './loop.js';
import { Samples } from './samples.js';

const MAX_CALLS = 2 ** 29;
const CHUNK_MS = 1;
// Each chunk allocates a promise, which the allocation profiler would put down to the benchmark.
const PROFILED_CHUNK_MS = 20;
const EMPTY_ROUNDS = 20;
const EMPTY_ROUND_MS = 10;

/**
 * Runs a benchmark's loop in chunks of about a millisecond, so that the clock is seldom read. It
 * does not yield to the event loop between chunks: V8 would collect garbage there, off the clock.
 * Hot methods start with `speed4j`, by which the deoptimisation profiler leaves them out.
 */
export class Meter {
  readonly #subject: Subject;
  readonly #settings: Settings;
  readonly #loop: Loop;
  readonly #samples: Samples | undefined;
  #chunk = 1;
  /** The cost of a call in the best chunk, which other processes disturb less than any mean. */
  #bestCallMs = Number.POSITIVE_INFINITY;

  constructor(subject: Subject, settings: Settings) {
    this.#subject = subject;
    this.#settings = settings;
    this.#loop = generateLoop(subject, settings);
    this.#samples = settings.mode === 'sample' ? new Samples() : undefined;
  }

  /** Runs one iteration: at least one invocation, and more until the time is up. */
  async speed4jMeasure(timeMs: number, batchSize: number): Promise<Measurement> {
    const { profilers, mode } = this.#settings;
    const targetMs = Math.min(profilers.includes('gc') ? PROFILED_CHUNK_MS : CHUNK_MS, timeMs / 10);
    const most = Math.max(1, Math.floor(MAX_CALLS / batchSize));
    const maxChunk = mode === 'ss' ? 1 : Math.min(most, this.#samples ? MAX_SAMPLED : most);
    let invocations = 0;
    let elapsedMs = 0;
    let nowMs = performance.now();
    const endMs = nowMs + timeMs;
    do {
      const chunk = Math.min(this.#chunk, maxChunk);
      const chunkMs = await this.#loop.run(chunk, batchSize);
      this.#samples?.speed4jAdd(this.#loop.timingsMs, chunk);
      invocations += chunk;
      elapsedMs += chunkMs;

      const wallMs = performance.now() - nowMs;
      nowMs += wallMs;
      if (wallMs < targetMs / 2 && chunk < maxChunk) {
        this.#chunk = chunk * 2;
      } else {
        this.#chunk = wallMs > targetMs * 2 ? Math.ceil(chunk / 2) : chunk;
        this.#bestCallMs = Math.min(this.#bestCallMs, chunkMs / (chunk * batchSize));
      }
    } while (nowMs < endMs);
    this.#bestCallMs = Math.min(this.#bestCallMs, elapsedMs / (invocations * batchSize));
    // A coarse clock can read the same twice, and a rate needs a time above zero.
    return { invocations, elapsedNs: Math.max(1, elapsedMs * 1e6) };
  }

  /** In `sample` mode, the timings since this was last called. */
  takeHistogram(): Measurement['histogram'] {
    return this.#samples?.take();
  }

  /** Runs the benchmark for a moment without measuring it. */
  async keepBusy(batchSize: number): Promise<void> {
    await this.#loop.run(Math.ceil(Math.min(this.#chunk, MAX_SAMPLED) / 8), batchSize);
  }

  /** Forgets the warm-up's cost for each call. */
  startMeasurement(): void {
    this.#bestCallMs = Number.POSITIVE_INFINITY;
  }

  /** Measures an empty benchmark in the same kind of loop, and compares the two. */
  async isLikeEmptyLoop(): Promise<boolean> {
    const { mode, batchSize, warmupIterations, iterations } = this.#settings;
    const nothing = (): void => {};
    // V8 keeps the reading and checking of a field even where it removes the work done with it.
    const read = (state: unknown): number => (state as { value: number }).value;
    const subject = {
      run: this.#loop.isAsync() ? async (state: unknown): Promise<number> => read(state) : read,
      state: { value: 0.5 },
      setupInvocation: this.#subject.setupInvocation && nothing,
      teardownInvocation: this.#subject.teardownInvocation && nothing,
    };
    const empty = new Meter(subject, { ...this.#settings, profilers: [] });
    const rounds = mode === 'ss' ? warmupIterations + iterations : EMPTY_ROUNDS;
    for (let round = 0; round < rounds; round++) {
      await empty.speed4jMeasure(mode === 'ss' ? 0 : EMPTY_ROUND_MS, batchSize);
      // The empty loop only gets faster from here, so most benchmarks need a single round.
      if (!isLikeEmptyLoop(this.#bestCallMs * 1e6, empty.#bestCallMs * 1e6)) return false;
    }
    return true;
  }
}
