import { CLEAR_LINE, redrawn } from '../text/redraw.js';
import { formatNumber, formatScore } from './formats/rows.js';
import { labelOf } from './results.js';
import type { RunEvent, RunPosition } from './run-options.js';

function formatClock(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  const two = (value: number): string => String(value % 60).padStart(2, '0');
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`;
  return `${start}:${two(seconds)}`;
}

function describe(position: RunPosition): string {
  const { benchmark, fork, forks, iteration, iterations, last, remainingMs } = position;
  const parts = [`${formatClock(remainingMs)} left`, labelOf(benchmark), `fork ${fork}/${forks}`];
  if (last) {
    const step = `${last.isWarmup ? 'warm-up' : 'iteration'} ${iteration}/${iterations}`;
    parts.push(`${step}: ${formatNumber(last.score)} ${last.unit}`);
  }
  return parts.join('  ');
}

/** Shows a run on stderr: one line that changes on a terminal, else a line for each fork. */
export class Progress {
  readonly #isQuiet: boolean;
  readonly #isLive = process.stderr.isTTY && process.env.TERM !== 'dumb';
  #hasLiveLine = false;

  /** A quiet display shows only what the measured code prints. */
  constructor(isQuiet: boolean) {
    this.#isQuiet = isQuiet;
  }

  /** Shows one event. */
  show(event: RunEvent): void {
    if (event.type === 'output') this.#print(event.line);
    else if (this.#isQuiet) return;
    else if (event.type === 'failure') this.#print(`${event.failure.label}: failed`);
    else if (event.type === 'result') {
      this.#print(`${labelOf(event.result)}: ${formatScore(event.result)} ${event.result.unit}`);
    } else if (this.#isLive) this.#replace(describe(event));
    else if (event.iteration === 0) this.#print(describe(event));
  }

  /** Removes the changing line, and sets what follows apart. */
  end(): void {
    if (!this.#isQuiet) this.#print('');
  }

  #print(line: string): void {
    process.stderr.write(`${this.#hasLiveLine ? CLEAR_LINE : ''}${line}\n`);
    this.#hasLiveLine = false;
  }

  #replace(line: string): void {
    process.stderr.write(redrawn(line));
    this.#hasLiveLine = true;
  }
}
