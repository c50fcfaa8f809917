import { renderOpenMetrics } from './open-metrics.js';
import { renderProtobuf } from './protobuf.js';
import type { Exposition } from './source.js';
import { renderText } from './text.js';

/** One way to write an exposition. */
export interface Format {
  readonly contentType: string;
  /** In pieces that are each quick to make, may be empty, and last only until the next is made. */
  render(exposition: Exposition): Iterable<Uint8Array>;
}

/** Prometheus's text format. */
export const TEXT: Format = {
  contentType: 'text/plain; version=0.0.4; charset=utf-8',
  render: renderText,
};

/** OpenMetrics, which adds exemplars. */
export const OPEN_METRICS: Format = {
  contentType: 'application/openmetrics-text; version=1.0.0; charset=utf-8',
  render: renderOpenMetrics,
};

/** The same under the version number of its draft, which older scrapers ask for. */
const OPEN_METRICS_DRAFT: Format = {
  contentType: 'application/openmetrics-text; version=0.0.1; charset=utf-8',
  render: renderOpenMetrics,
};

/** Prometheus's protobuf format, which adds exemplars and native histograms. */
export const PROTOBUF: Format = {
  contentType:
    'application/vnd.google.protobuf; proto=io.prometheus.client.MetricFamily; encoding=delimited',
  render: renderProtobuf,
};

/** The format with the highest `q` in an `Accept` header, the first of equals, else text. */
export function formatFor(accept: string | undefined): Format {
  let best = { format: TEXT, weight: 0 };
  for (const range of accept?.split(',') ?? []) {
    const [type = '', ...pairs] = range.split(';');
    const parameters = new Map(pairs.map(parameterOf));
    const format = formatOf(type.trim().toLowerCase(), parameters);
    const weight = Number(parameters.get('q') ?? 1);
    if (format && weight > best.weight) best = { format, weight };
  }
  return best.format;
}

function parameterOf(pair: string): [string, string] {
  const [name = '', value = ''] = pair.split('=');
  return [name.trim().toLowerCase(), value.trim().replaceAll('"', '')];
}

function formatOf(type: string, parameters: Map<string, string>): Format | undefined {
  if (type === 'application/vnd.google.protobuf') {
    const isOurs = parameters.get('proto') === 'io.prometheus.client.MetricFamily';
    return isOurs && parameters.get('encoding') === 'delimited' ? PROTOBUF : undefined;
  }
  if (type === 'application/openmetrics-text') {
    const version = parameters.get('version') ?? '1.0.0';
    if (version === '0.0.1') return OPEN_METRICS_DRAFT;
    return version === '1.0.0' ? OPEN_METRICS : undefined;
  }
  return type === 'text/plain' || type === 'text/*' || type === '*/*' ? TEXT : undefined;
}
