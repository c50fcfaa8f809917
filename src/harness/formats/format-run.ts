import type { ReportFormat } from '../../report/formats.js';
import type { BenchmarkRun } from '../results.js';
import { invalid } from '../settings.js';
import { formatCsv } from './csv.js';
import { formatHtml } from './html.js';
import { formatJson } from './jmh-json.js';
import { formatText } from './text.js';

const FORMATTERS: Record<ReportFormat, (run: BenchmarkRun) => string> = {
  table: formatText,
  csv: formatCsv,
  json: formatJson,
  html: formatHtml,
};

/** Checks the name of a format. */
export function checkFormat(name: string, place: string): ReportFormat {
  if (Object.hasOwn(FORMATTERS, name)) return name as ReportFormat;
  throw invalid(place, name, 'table, json, csv or html');
}

/** A run as a text table, CSV, JSON in JMH's schema, or an HTML page. */
export function formatRun(run: BenchmarkRun, format: ReportFormat = 'table'): string {
  return FORMATTERS[checkFormat(format, 'the format')](run);
}
