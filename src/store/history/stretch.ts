import type { Distribution } from '../../aggregate/distribution.js';
import { Findings } from '../../explain/findings.js';
import { joinFigures, type ProcessFigures } from '../../host/process-figures.js';
import { OverviewSum } from '../overview.js';
import type { PeriodLine } from '../period-line.js';
import { TimingSums } from '../timing-sums.js';
import type { HistoryLine, OverviewLine, Restart } from './lines.js';

/** Further tags of one stretch count as `[other]`. */
const MAX_TAGS = 20_000;
/** Of more restarts than this, a stretch keeps the latest. */
const MAX_RESTARTS = 500;

/** What a history holds for a stretch of time: the sum of its lines. */
export class Stretch {
  /** The timings of all tags together, whichever of them `tags` has. */
  readonly all = new OverviewSum();
  readonly findings = new Findings();
  readonly restarts: Restart[] = [];
  readonly #periods = new TimingSums(MAX_TAGS);
  readonly #events = new TimingSums();
  #process: ProcessFigures | undefined;
  #processMs = 0;

  get tags(): ReadonlyMap<string, Distribution> {
    return this.#periods.byTag;
  }

  get process(): ProcessFigures | undefined {
    return this.#process;
  }

  /** A stretch may hold only a restart or slow entries, and its bounds are then no time of running. */
  get hasPeriods(): boolean {
    return this.#periods.start <= this.#periods.end;
  }

  get isEmpty(): boolean {
    return this.start > this.end;
  }

  /** Where its first period starts. Without a period, it is the time of its first line. */
  get start(): number {
    return this.#extent().start;
  }

  get end(): number {
    return this.#extent().end;
  }

  add(line: HistoryLine | PeriodLine): void {
    switch (line.kind) {
      case 'period':
        this.#periods.cover(line);
        this.#periods.of(line.tag).mergeData(line);
        break;
      case 'overview':
        this.#addOverview(line);
        break;
      case 'restart':
        this.#events.cover({ start: line.time, end: line.time });
        this.restarts.push({ time: line.time, takeover: line.takeover === true });
        if (this.restarts.length > MAX_RESTARTS) this.restarts.shift();
        break;
      case 'slow':
        this.#events.cover({ start: line.entry.time, end: line.entry.time });
        this.findings.add(line.entry);
        break;
      case 'findings':
        this.#events.cover(line);
        this.findings.merge(line.findings);
    }
  }

  #addOverview({ start, end, all, process }: OverviewLine): void {
    this.#periods.cover({ start, end });
    if (all) this.all.addData(all);
    if (!process) return;
    const before = this.#process;
    this.#process = before ? joinFigures(before, this.#processMs, process, end - start) : process;
    this.#processMs += end - start;
  }

  #extent(): TimingSums {
    return this.hasPeriods ? this.#periods : this.#events;
  }
}

/** The moment that decides to which range a line belongs. */
export function startOf(line: HistoryLine | PeriodLine): number {
  if ('entry' in line) return line.entry.time;
  return line.kind === 'restart' ? line.time : line.start;
}
