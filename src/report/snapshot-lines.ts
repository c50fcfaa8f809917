import type { Snapshot } from '../aggregate/snapshot.js';
import { csvRow } from '../text/csv.js';
import { printableJson } from '../text/escape.js';
import { objectLine } from '../text/object-line.js';
import { ordinal, percentilesOf, tableLines } from './table.js';

/** How a period is logged. */
export type LineFormat = 'table' | 'json' | 'csv' | 'object';

/** The first line of CSV for snapshots with these percentiles. */
export function csvHeader(percentiles: readonly number[]): string {
  const fixed = ['logger', 'start', 'end', 'tag', 'count', 'avgMs', 'minMs', 'maxMs', 'stddevMs'];
  return csvRow([...fixed, ...percentiles.map((percentile) => `p${percentile}Ms`)]);
}

/** A snapshot's lines in a format, made as they are asked for. CSV comes without its header. */
export function* snapshotLines(
  snapshot: Snapshot,
  format: LineFormat,
  tagFieldWidth?: number,
): Generator<string | undefined> {
  if (format === 'table') yield* tableLines(snapshot, tagFieldWidth);
  else if (format === 'csv') yield* csvLines(snapshot, percentilesOf(snapshot));
  else if (format === 'object') yield* objectLines(snapshot);
  else yield* jsonLine(snapshot);
}

/** A record for each tag, with a message such as `checkout: 12 timings, average 19.2 ms, …`. */
function* objectLines({ logger, start, end, tags }: Snapshot): Generator<string> {
  for (const row of tags) {
    const percentiles = Object.entries(row.percentilesMs)
      .sort(([a], [b]) => Number(a) - Number(b))
      .map(([percentile, ms]) => `${ordinal(Number(percentile))} ${readableMs(ms)}`);
    const parts = [
      `${row.count} ${row.count === 1 ? 'timing' : 'timings'}`,
      `average ${readableMs(row.avgMs)}`,
      ...percentiles,
      `max ${readableMs(row.maxMs)}`,
    ];
    yield objectLine('row', `${row.tag}: ${parts.join(', ')}`, { logger, start, end, ...row });
  }
}

/** A duration for a message, such as `19.2 ms` or `0.0153 ms`. */
export function readableMs(ms: number): string {
  return `${ms >= 10 ? ms.toFixed(1) : Number(ms.toPrecision(3))} ms`;
}

/** The rows of CSV under `csvHeader`. A percentile that the snapshot lacks is an empty cell. */
export function* csvLines(snapshot: Snapshot, percentiles: readonly number[]): Generator<string> {
  const times = [snapshot.start, snapshot.end].map((time) => new Date(time).toISOString());
  for (const row of snapshot.tags) {
    const { tag, count, avgMs, minMs, maxMs, stddevMs, percentilesMs } = row;
    const values = [avgMs, minMs, maxMs, stddevMs, ...percentiles.map((p) => percentilesMs[p])];
    const cells = values.map((ms) => (ms === undefined ? ms : toNanosecond(ms)));
    yield csvRow([snapshot.logger, ...times, tag, count, ...cells]);
  }
}

/** A snapshot as JSON, in pieces that together make one line. */
export function* jsonPieces(snapshot: Snapshot): Generator<string> {
  yield `${printableJson({ ...snapshot, tags: undefined }).slice(0, -1)},"tags":[`;
  for (const [index, row] of snapshot.tags.entries())
    yield (index > 0 ? ',' : '') + printableJson(row);
  yield ']}';
}

/** One long line, with undefined in between for a caller that wants to take breaks. */
function* jsonLine(snapshot: Snapshot): Generator<string | undefined> {
  const pieces: string[] = [];
  for (const piece of jsonPieces(snapshot)) {
    pieces.push(piece);
    yield undefined;
  }
  yield pieces.join('');
}

/** Milliseconds without the digits that no clock gives. */
export function toNanosecond(ms: number): number {
  return Number(ms.toFixed(6));
}
