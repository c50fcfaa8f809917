import type { Snapshot } from '../aggregate/snapshot.js';
import type { ReportFormat } from './formats.js';

/** How a snapshot is rendered, and which of its tags. In a pattern, `*` is any text. */
export interface ReportOptions {
  /** The default is `table`. `html` is a whole page with charts. */
  format?: ReportFormat | undefined;
  /** Only the tags that match one of these patterns. */
  include?: string | readonly string[] | undefined;
  /** No tag that matches one of these patterns. */
  exclude?: string | readonly string[] | undefined;
  /** Priorities by pattern. The first that matches counts; a tag that matches none has 0. */
  priorities?:
    | Readonly<Record<string, number>>
    | readonly { readonly pattern: string; readonly priority: number }[]
    | undefined;
  /** No tag of a lower priority. */
  minPriority?: number | undefined;
}

/** A snapshot as a table, JSON, CSV or an HTML page. An unknown format is a RangeError. */
export function formatSnapshot(snapshot: Snapshot, options: ReportOptions = {}): string {
  const { render } = require('./render.js') as typeof import('./render.js');
  return [...render([snapshot], options)].join('');
}
