import type { BenchmarkRun } from '../results.js';
import { invalid } from '../settings.js';
import { formatCsv } from './csv.js';
import { formatHtml } from './html.js';
import { formatJson } from './jmh-json.js';
import { formatText } from './text.js';

/** The formats that a run can be written in. */
export type Format = 'text' | 'csv' | 'json' | 'html';

const FORMATTERS: Record<Format, (run: BenchmarkRun) => string> = {
  text: formatText,
  csv: formatCsv,
  json: formatJson,
  html: formatHtml,
};

/** Checks the name of a format. `table` is what a logger's settings call `text`. */
export function checkFormat(name: string, place: string): Format {
  if (name === 'table') return 'text';
  if (Object.hasOwn(FORMATTERS, name)) return name as Format;
  throw invalid(place, name, 'text, csv, json or html');
}

/** A run as a text table, CSV, JSON in JMH's schema, or an HTML page. */
export function formatRun(run: BenchmarkRun, format: Format = 'text'): string {
  return FORMATTERS[checkFormat(format, 'the format')](run);
}
