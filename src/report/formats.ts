import { extname } from 'node:path';

/** The formats of a report, and of a benchmark run. */
export const REPORT_FORMATS = ['table', 'json', 'csv', 'html'] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

/** The format that the ending of a file's name implies. */
export function formatOfFile(path = ''): ReportFormat {
  const ending = extname(path).slice(1).toLowerCase();
  return ending === 'htm' ? 'html' : (REPORT_FORMATS.find((name) => name === ending) ?? 'table');
}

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
