import { findingKey } from '../../explain/findings.js';
import type { SlicedWork } from '../../host/work-queue.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import { OverviewSum } from '../overview.js';
import { PeriodLines } from '../period-line.js';
import { logsIn } from './choose-files.js';
import { fileNamed, type StoredFile, windowStart } from './file-names.js';
import type { HistoryFolder } from './folder.js';
import { historyLine, linesOf, parseLine } from './lines.js';
import { Stretch } from './stretch.js';

/** A roll-up keeps so many slow entries: the slowest of each finding in turn. */
const MAX_SAMPLES = 100;
const MAX_SAMPLES_OF_FINDING = 20;
const MAX_SAMPLES_LENGTH = 256_000;

/** Sums up files of one series and one window in a file of their own. It throws as `fs` does. */
export function* rollUp(
  folder: HistoryFolder,
  logger: string,
  sources: readonly StoredFile[],
  spanMs: number,
): SlicedWork {
  const { catalogue } = folder;
  const sizes = new Map(sources.map(({ name, bytes }) => [name, bytes]));
  const stretch = new Stretch();
  const samples = new Samples();
  for (const source of sources) {
    for (const text of linesOf(catalogue.pathOf(source))) {
      const line = text === '' ? undefined : parseLine(text);
      if (line) stretch.add(line);
      if (line && 'entry' in line) samples.offer(line.entry);
      yield;
    }
  }
  const file = fileNamed({
    ...sources[0]!,
    start: windowStart(sources[0]!.start, spanMs),
    spanMs,
    generation: Math.max(...sources.map(({ generation }) => generation)),
    logs: logsIn(sources),
  });

  // Meanwhile a late line may have come, or another process may have done the same work.
  function* holdsJustItsSources(): SlicedWork<boolean> {
    yield* catalogue.refresh();
    const isSame = (other: StoredFile): boolean => sizes.get(other.name) === other.bytes;
    const held = catalogue.files.filter(
      (other) =>
        other.logger === file.logger &&
        other.series === file.series &&
        windowStart(other.start, spanMs) === file.start &&
        other.generation <= file.generation &&
        (other.logs === undefined || other.spanMs < spanMs) &&
        !catalogue.holderOf(other),
    );
    return held.every(isSame) && !sources.some((source) => catalogue.holderOf(source));
  }
  const lines =
    file.series === 'periods' ? periodLines(logger, stretch) : slowLines(logger, stretch, samples);
  yield* folder.create(file, lines, holdsJustItsSources);
}

/** The tags come last, so that a reader who wants none can stop early. */
function* periodLines(logger: string, stretch: Stretch): Generator<string> {
  for (const restart of stretch.restarts) {
    yield historyLine({ kind: 'restart', logger, ...restart });
  }
  const { start, end, process, tags } = stretch;
  if (tags.size === 0 && !process) return;
  // It is summed from the tags, since a torn line may have cost a period its overview or a tag.
  const sum = new OverviewSum();
  for (const [tag, distribution] of tags) {
    sum.addTag(tag, distribution);
    yield '';
  }
  const all = sum.toData();
  yield historyLine({ kind: 'overview', logger, start, end, process, all });
  const lines = new PeriodLines('period');
  for (const [tag, distribution] of tags) {
    yield lines.next({ logger, start, end }, tag, distribution.toData());
  }
}

function* slowLines(logger: string, stretch: Stretch, samples: Samples): Generator<string> {
  if (stretch.isEmpty) return;
  const { start, end, findings } = stretch;
  yield historyLine({ kind: 'findings', logger, start, end, findings: findings.toJSON() });
  let length = 0;
  for (const entry of samples.inTurn().slice(0, MAX_SAMPLES)) {
    const line = historyLine({ kind: 'sample', logger, entry });
    length += line.length;
    if (length > MAX_SAMPLES_LENGTH) return;
    yield line;
  }
}

/** The slowest entries of each finding. */
class Samples {
  readonly #byFinding = new Map<string, SlowEntry[]>();

  offer(entry: SlowEntry): void {
    const key = findingKey(entry.causes?.[0] ?? { kind: 'other' }, entry.tag);
    const kept = [...(this.#byFinding.get(key) ?? []), entry].sort(slowestFirst);
    this.#byFinding.set(key, kept.slice(0, MAX_SAMPLES_OF_FINDING));
    if (this.#byFinding.size <= MAX_SAMPLES) return;
    const [mildest] = [...this.#byFinding].sort(([, a], [, b]) => slowestFirst(b[0]!, a[0]!));
    this.#byFinding.delete(mildest![0]);
  }

  /** The slowest of every finding, then the second slowest of every finding, and so on. */
  inTurn(): SlowEntry[] {
    const lists = [...this.#byFinding.values()];
    return Array.from({ length: MAX_SAMPLES_OF_FINDING }, (_, rank) =>
      lists.flatMap((list) => list.slice(rank, rank + 1)).sort(slowestFirst),
    ).flat();
  }
}

function slowestFirst(a: SlowEntry, b: SlowEntry): number {
  return b.durationMs - a.durationMs;
}
