import { type Clock, systemClock } from '../record/clock.js';
import { isThenable } from '../record/time-call.js';
import { formatAmount } from '../text/amount.js';
import { printable } from '../text/escape.js';
import { formatDuration } from '../text/time.js';

/** What many runs of one function took. */
export interface RunTimes {
  readonly runs: number;
  /** The whole loop, its overhead included. */
  readonly totalMs: number;
  /** One run, with the loop's overhead taken off. It is 0 for work too small to tell from that. */
  readonly perRunMs: number;
  /** From `perRunMs`. */
  readonly runsPerSecond: number;
  /** Such as `1,000 runs in 12.3 ms: 12.3 µs each, 81,301/s`. */
  toString(): string;
}

/** Several functions' times. */
export interface RunComparison {
  /** The fastest first. `ratio` is a run's time over the fastest one's. */
  readonly rows: readonly (RunTimes & { readonly name: string; readonly ratio: number })[];
  /** The rows as a table. */
  toString(): string;
}

type Work = (run: number) => unknown;
/** A promise of the value if any of the results is one. */
type Outcome<Results, Value> = [Extract<Results, PromiseLike<unknown>>] extends [never]
  ? Value
  : Promise<Value>;
/** Work that yields what it has to wait for, and so stays synchronous until there is some. */
type Steps<Value> = Generator<Promise<unknown>, Value, void>;

const TURNS = 10;
const MAX_OVERHEAD_RUNS = 100_000;
const OVERHEAD_TRIES = 3;
const PRIMING_RUNS = 20_000;

/** Results go here, so that the compiler cannot drop the work. */
const sink: { result?: unknown } = {};
const nothing: Work = () => {};
let primed = false;

/**
 * Calls a function `runs` times, with the run's number. An async one is awaited each time.
 * It is a quick look in this process; `speed4j/bench` gives figures with error bars.
 */
export function timeRuns<Result>(
  fn: (run: number) => Result,
  runs: number,
  { clock = systemClock }: { clock?: Clock } = {},
): Outcome<Result, RunTimes> {
  checkRuns(runs);
  function* steps(): Steps<RunTimes> {
    const loop = new Loop(fn, clock);
    return yield* loop.times(runs, yield* loop.run(0, runs));
  }
  return drive(steps()) as Outcome<Result, RunTimes>;
}

/** As `timeRuns`, for several functions by name. They take turns, after one turn of warm-up. */
export function compareRuns<Functions extends Record<string, Work>>(
  functions: Functions,
  runs: number,
  { clock = systemClock }: { clock?: Clock } = {},
): Outcome<ReturnType<Functions[keyof Functions]>, RunComparison> {
  checkRuns(runs);
  function* steps(): Steps<RunComparison> {
    const all = Object.entries(functions).map(([name, fn]) => ({
      name,
      loop: new Loop(fn, clock),
      ms: 0,
    }));
    const perTurn = Math.ceil(runs / TURNS);
    for (const { loop } of all) yield* loop.run(0, perTurn);
    for (let from = 0; from < runs; from += perTurn) {
      for (const each of all) each.ms += yield* each.loop.run(from, Math.min(runs, from + perTurn));
    }
    const named = [];
    for (const { name, loop, ms } of all) named.push({ name, ...(yield* loop.times(runs, ms)) });
    const leastMs = Math.min(...named.map((each) => each.perRunMs));
    const rows = named
      .sort((a, b) => a.perRunMs - b.perRunMs)
      .map((each) => ({ ...each, ratio: each.perRunMs === leastMs ? 1 : each.perRunMs / leastMs }));
    return { rows, toString: (): string => tableOf(rows) };
  }
  return drive(steps()) as never;
}

/** Runs one function. Its first result tells whether it is async. */
class Loop {
  #isAsync: boolean | undefined;

  constructor(
    private readonly fn: Work,
    private readonly clock: Clock,
  ) {
    if (primed) return;
    // Once the loop has called two functions it inlines none, so it costs the same for all.
    for (const each of [nothing, (): number => 0]) repeat(each, 0, PRIMING_RUNS);
    primed = true;
  }

  /** Gives the milliseconds that these runs took. */
  *run(from: number, to: number, fn: Work = this.fn): Steps<number> {
    const startMs = this.clock.now();
    const first = fn(from);
    this.#isAsync ??= isThenable(first);
    if (this.#isAsync) yield repeatAsync(first, fn, from + 1, to);
    else repeat(fn, from + 1, to);
    sink.result = undefined;
    return this.clock.now() - startMs;
  }

  *times(runs: number, totalMs: number): Steps<RunTimes> {
    const emptyRuns = Math.min(runs, MAX_OVERHEAD_RUNS);
    let emptyMs = Infinity;
    for (let i = 0; i < OVERHEAD_TRIES; i++) {
      emptyMs = Math.min(emptyMs, yield* this.run(0, emptyRuns, nothing));
    }
    const perRunMs = Math.max(0, totalMs / runs - emptyMs / emptyRuns);
    const runsPerSecond = 1000 / perRunMs;
    const each =
      perRunMs > 0
        ? `${formatDuration(perRunMs)} each, ${formatAmount(runsPerSecond)}/s`
        : 'too quick to tell from an empty loop';
    const text = `${formatAmount(runs)} runs in ${formatDuration(totalMs)}: ${each}`;
    return { runs, totalMs, perRunMs, runsPerSecond, toString: (): string => text };
  }
}

function repeat(fn: Work, from: number, to: number): void {
  for (let run = from; run < to; run++) sink.result = fn(run);
}

async function repeatAsync(first: unknown, fn: Work, from: number, to: number): Promise<void> {
  await first;
  for (let run = from; run < to; run++) sink.result = await fn(run);
}

function drive<Value>(steps: Steps<Value>): Value | Promise<Value> {
  const step = steps.next();
  return step.done ? step.value : step.value.then(() => drive(steps));
}

function checkRuns(runs: number): void {
  if (Number.isSafeInteger(runs) && runs > 0) return;
  throw new RangeError(`runs is ${runs}; it must be a whole number above 0`);
}

function tableOf(rows: RunComparison['rows']): string {
  const { alignColumns } = require('./columns.js') as typeof import('./columns.js');
  const cells = rows.map(({ name, totalMs, perRunMs, runsPerSecond, ratio }) => [
    printable(name),
    formatDuration(totalMs),
    formatDuration(perRunMs),
    perRunMs > 0 ? formatAmount(runsPerSecond) : '-',
    ratio < Infinity ? `${ratio.toFixed(2)}×` : '-',
  ]);
  return alignColumns([['Name', 'Total', 'Each', 'Runs/s', 'Ratio'], ...cells]).join('\n');
}
