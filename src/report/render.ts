import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { passes, type TagFilter } from '../aggregate/tag-filter.js';
import { printable } from '../text/escape.js';
import { REPORT_FORMATS, type ReportOptions } from './formats.js';
import { htmlPage } from './html-page.js';
import { csvHeader, csvLines, jsonPieces, snapshotLines } from './snapshot-lines.js';
import { percentilesOf } from './table.js';

/** The filter that a report's options describe. Without any, every tag passes. */
export function filterOf(options: ReportOptions): TagFilter {
  const { include = [], exclude = [], priorities = [], minPriority = -Infinity } = options;
  return {
    include: [include].flat(),
    exclude: [exclude].flat(),
    priorities: Array.isArray(priorities)
      ? priorities
      : Object.entries(priorities).map(([pattern, priority]) => ({ pattern, priority })),
    minPriority,
  };
}

/**
 * A report in pieces, made as they are asked for. Empty pieces are chances to take a break.
 * Only the HTML page has a place for notes.
 */
export function* render(
  snapshots: readonly Snapshot[],
  options: ReportOptions,
  notes: readonly string[] = [],
): Generator<string> {
  const { format = 'table' } = options;
  if (!REPORT_FORMATS.includes(format)) {
    throw new RangeError(`format is ${JSON.stringify(format)}; use table, json, csv or html`);
  }
  const filter = filterOf(options);
  const shown: Snapshot[] = [];
  for (const snapshot of snapshots) {
    const tags: TagSnapshot[] = [];
    for (const row of snapshot.tags) {
      if (passes(filter, row.tag)) tags.push(row);
      yield '';
    }
    shown.push({ ...snapshot, tags });
  }

  if (format === 'html') {
    yield* htmlPage(shown, notes);
  } else if (format === 'csv') {
    // From before the filter, so that the columns do not depend on what matched.
    const percentiles = [...new Set(snapshots.flatMap(percentilesOf))].sort((a, b) => a - b);
    yield `${csvHeader(percentiles)}\n`;
    for (const snapshot of shown) yield* ended(csvLines(snapshot, percentiles));
  } else if (format === 'json') {
    for (const snapshot of shown) {
      yield* jsonPieces(snapshot);
      yield '\n';
    }
  } else {
    for (const [index, snapshot] of shown.entries()) {
      if (shown.length > 1) yield `${index > 0 ? '\n' : ''}Logger ${printable(snapshot.logger)}\n`;
      yield* ended(snapshotLines(snapshot, 'table'));
    }
  }
}

function* ended(lines: Iterable<string | undefined>): Generator<string> {
  for (const line of lines) yield line === undefined ? '' : `${line}\n`;
}
