import type { Snapshot } from '../aggregate/snapshot.js';

/** How a snapshot is rendered. */
export interface ReportOptions {
  format?: 'table';
}

/** A snapshot as text. */
export function formatSnapshot(snapshot: Snapshot, _options: ReportOptions = {}): string {
  const { tableLines } = require('./table.js') as typeof import('./table.js');
  return `${[...tableLines(snapshot)].join('\n')}\n`;
}
