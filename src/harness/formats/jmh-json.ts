import type { BenchmarkResult, BenchmarkRun, Histogram, Metric } from '../results.js';
import { histogramOf, mergeHistograms, percentile } from '../scoring/statistics.js';

/** The version of what speed4j adds to JMH's schema, and of what it means by JMH's fields. */
export const FORMAT_VERSION = 1;

/** The JMH release whose schema this is. Some tools know a JMH file by this field. */
const JMH_VERSION = '1.37';
const PERCENTILES = '0.0 50.0 90.0 95.0 99.0 99.9 99.99 99.999 99.9999 100.0'.split(' ');

/** JSON has no NaN or infinity, so JMH writes them as these strings. */
function jmhNumber(_key: string, value: unknown): unknown {
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  if (Number.isNaN(value)) return 'NaN';
  return value > 0 ? '+INF' : '-INF';
}

function jmhTime(ms: number): string {
  if (ms === 0) return 'single-shot';
  return ms % 1000 === 0 ? `${ms / 1000} s` : `${ms} ms`;
}

function jmhMetric({ score, error, unit, iterations }: Metric, histograms?: Histogram[][]): object {
  const all = histograms ? mergeHistograms(histograms.flat()) : histogramOf(iterations.flat());
  return {
    score,
    scoreError: error,
    scoreConfidence: [score - error, score + error],
    scorePercentiles: Object.fromEntries(PERCENTILES.map((key) => [key, percentile(all, +key)])),
    scoreUnit: unit,
    ...(histograms ? { rawDataHistogram: histograms } : { rawData: iterations }),
  };
}

function jmhEntry(result: BenchmarkResult): object {
  const { settings, params, secondary } = result;
  return {
    jmhVersion: JMH_VERSION,
    benchmark: result.name,
    mode: result.mode,
    threads: settings.threads,
    forks: settings.forks,
    jvm: 'node',
    jvmArgs: settings.nodeFlags,
    jdkVersion: process.versions.node,
    vmName: 'V8',
    vmVersion: process.versions.v8,
    warmupIterations: settings.warmupIterations,
    warmupTime: jmhTime(settings.warmupTimeMs),
    warmupBatchSize: settings.warmupBatchSize,
    measurementIterations: settings.iterations,
    measurementTime: jmhTime(settings.timeMs),
    measurementBatchSize: settings.batchSize,
    ...(Object.keys(params).length > 0 && { params }),
    primaryMetric: jmhMetric(result, result.histograms),
    secondaryMetrics: Object.fromEntries(
      Object.entries(secondary).map(([name, metric]) => [name, jmhMetric(metric)]),
    ),
    // The file must stay a bare array for JMH's tools, so each entry carries our part.
    speed4j: {
      formatVersion: FORMAT_VERSION,
      warnings: result.warnings,
      hottest: result.cpu?.hottest,
      deoptimisations: result.deoptimisations,
    },
  };
}

/** The results in JMH's JSON schema. */
export function formatJson({ results }: BenchmarkRun): string {
  const json = JSON.stringify(results.map(jmhEntry), jmhNumber, 2);
  // A histogram has thousands of pairs. No string matches, as none holds a raw line break.
  return `${json.replace(/\[\n\s+([\d.e+-]+),\n\s+([\d.e+-]+)\n\s+\]/g, '[$1, $2]')}\n`;
}
