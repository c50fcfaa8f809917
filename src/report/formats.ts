import { extname } from 'node:path';

/** The formats of a report, and of a benchmark run. */
export const REPORT_FORMATS = ['table', 'json', 'csv', 'html'] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

/** The format that the ending of a file's name implies. */
export function formatOfFile(path = ''): ReportFormat {
  const ending = extname(path).slice(1).toLowerCase();
  return ending === 'htm' ? 'html' : (REPORT_FORMATS.find((name) => name === ending) ?? 'table');
}
