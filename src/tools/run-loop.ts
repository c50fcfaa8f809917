import type { Clock } from '../host/clock.js';
import { isThenable } from '../record/time-call.js';
import { formatAmount } from '../text/amount.js';
import { printable } from '../text/escape.js';
import { formatDuration } from '../text/time.js';
import type { RunComparison, RunTimes, Work } from './run-times.js';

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

/** The work of `timeRuns`. */
export function* timeOne(fn: Work, runs: number, clock: Clock): Steps<RunTimes> {
  const loop = new Loop(fn, clock);
  return yield* loop.times(runs, yield* loop.run(0, runs));
}

/** The work of `compareRuns`. */
export function* timeSeveral(
  functions: Record<string, Work>,
  runs: number,
  clock: Clock,
): Steps<RunComparison> {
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

/** The value, or a promise of it once there is something to wait for. */
export function drive<Value>(steps: Steps<Value>): Value | Promise<Value> {
  const step = steps.next();
  return step.done ? step.value : step.value.then(() => drive(steps));
}

function tableOf(rows: RunComparison['rows']): string {
  const { alignColumns } = require('../text/columns.js') as typeof import('../text/columns.js');
  const cells = rows.map(({ name, totalMs, perRunMs, runsPerSecond, ratio }) => [
    printable(name),
    formatDuration(totalMs),
    formatDuration(perRunMs),
    perRunMs > 0 ? formatAmount(runsPerSecond) : '-',
    ratio < Infinity ? `${ratio.toFixed(2)}×` : '-',
  ]);
  return alignColumns([['Name', 'Total', 'Each', 'Runs/s', 'Ratio'], ...cells]).join('\n');
}
