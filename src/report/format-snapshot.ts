import type { Snapshot } from '../aggregate/snapshot.js';
import type { ReportOptions } from './formats.js';

/** A snapshot as a table, JSON, CSV or an HTML page. An unknown format is a RangeError. */
export function formatSnapshot(snapshot: Snapshot, options: ReportOptions = {}): string {
  const { render } = require('./render.js') as typeof import('./render.js');
  return [...render([snapshot], options)].join('');
}
