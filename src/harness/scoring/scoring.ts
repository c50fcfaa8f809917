import { idOf } from '../plan.js';
import type { Measurement, ThreadSummary, Trial } from '../protocol.js';
import type { BenchmarkResult, Histogram, HotFunction, Metric } from '../results.js';
import type { Settings } from '../settings.js';
import { scoreUnit, UNIT_NS } from '../units.js';
import { isUnsettled } from './doubts.js';
import { mean, mergeHistograms, percentile, sum, summarise } from './statistics.js';

/** What one fork measured. */
export interface ForkData {
  /** Each measured iteration, thread by thread. */
  iterations: Measurement[][];
  summaries: ThreadSummary[];
}

/** The percentiles of `sample` mode, by the names that JMH gives their rows. */
const SAMPLE_ROWS = {
  'p0.00': 0,
  'p0.50': 50,
  'p0.90': 90,
  'p0.95': 95,
  'p0.99': 99,
  'p0.999': 99.9,
  'p0.9999': 99.99,
  'p1.00': 100,
};
const HOTTEST_SHOWN = 10;

/** One iteration's score: the sum of the threads' rates, or the mean of their times. */
export function iterationScore(threads: readonly Measurement[], settings: Settings): number {
  const times = threads.map(({ elapsedNs, invocations }) => {
    const operations = invocations * settings.operationsPerInvocation;
    return elapsedNs / UNIT_NS[settings.timeUnit] / operations;
  });
  return settings.mode === 'thrpt' ? sum(times.map((time) => 1 / time)) : mean(times);
}

function eachIteration<T>(forks: ForkData[], read: (threads: Measurement[]) => T): T[][] {
  return forks.map((fork) => fork.iterations.map(read));
}

function histogramIn(threads: Measurement[], settings: Settings): Histogram {
  const divisor = UNIT_NS[settings.timeUnit] * settings.operationsPerInvocation;
  const merged = mergeHistograms(threads.map((thread) => thread.histogram!));
  return merged.map(([valueNs, count]) => [valueNs / divisor, count]);
}

function percentileMetrics(histograms: Histogram[][], unit: string): [string, Metric][] {
  const all = mergeHistograms(histograms.flat());
  return Object.entries(SAMPLE_ROWS).map(([name, percent]) => {
    const iterations = histograms.map((fork) => fork.map((one) => percentile(one, percent)));
    const score = percentile(all, percent);
    return [name, { score, error: Number.NaN, stddev: Number.NaN, unit, iterations }];
  });
}

function heapMetrics(forks: ForkData[], settings: Settings): [string, Metric][] {
  type Field = keyof NonNullable<Measurement['heap']>;
  const perOperation = (field: Field, unit: string, factor: number = 1): Metric => {
    const values = eachIteration(forks, (threads) => {
      const invocations = sum(threads.map((thread) => thread.invocations));
      const total = sum(threads.map((thread) => thread.heap![field]));
      return (total * factor) / (invocations * settings.operationsPerInvocation);
    });
    return summarise(values, unit);
  };
  const { timeUnit } = settings;
  return [
    ['gc.alloc.rate.norm', perOperation('allocatedBytes', 'B/op')],
    ['gc.count.norm', perOperation('collections', 'counts/op')],
    ['gc.time.norm', perOperation('collectionMs', `${timeUnit}/op`, 1e6 / UNIT_NS[timeUnit])],
  ];
}

function mergeProfiles(forks: ForkData[]): BenchmarkResult['cpu'] {
  const profiles = forks.flatMap((fork) => fork.summaries.map((summary) => summary.cpu!));
  const merged = new Map<string, HotFunction>();
  for (const { name, location, percent } of profiles.flatMap((profile) => profile.functions)) {
    const key = `${name}\n${location}`;
    const earlier = merged.get(key)?.percent ?? 0;
    merged.set(key, { name, location, percent: earlier + percent / profiles.length });
  }
  const hottest = [...merged.values()].sort((a, b) => b.percent - a.percent);
  return { hottest: hottest.slice(0, HOTTEST_SHOWN), files: profiles.map(({ file }) => file) };
}

function warningsOf(trial: Trial, forks: ForkData[], scores: Metric): BenchmarkResult['warnings'] {
  const warnings: BenchmarkResult['warnings'] = [];
  for (const member of new Set(trial.seats.map((seat) => seat.name))) {
    const votes = forks.flatMap(({ summaries }) =>
      summaries.filter((_, thread) => trial.seats[thread]!.name === member),
    );
    if (votes.filter((vote) => vote.likeEmptyLoop).length * 2 < votes.length) continue;
    const subject = member === undefined ? 'The result' : `The result of ${member}`;
    const advice = 'Return its result; take its inputs from the state.';
    const message = `${subject} cannot be told from an empty loop. ${advice}`;
    warnings.push({ kind: 'empty', message });
  }
  if (trial.settings.mode !== 'ss' && isUnsettled(scores.iterations)) {
    const message = 'The result had not settled. Warm up for longer, or look for state that grows.';
    warnings.push({ kind: 'unsettled', message });
  }
  return warnings;
}

/** Turns what the forks of a trial measured into its result. */
export function resultOf(trial: Trial, forks: ForkData[]): BenchmarkResult {
  const { settings, seats } = trial;
  const unit = scoreUnit(settings.mode, settings.timeUnit);
  const metricOf = (member?: string): Metric => {
    const isIncluded = (_: Measurement, thread: number): boolean =>
      member === undefined || seats[thread]!.name === member;
    const scores = eachIteration(forks, (all) => iterationScore(all.filter(isIncluded), settings));
    return summarise(scores, unit);
  };
  const primary = metricOf();
  const members = new Set(seats.flatMap((seat) => seat.name ?? []));
  const histograms =
    settings.mode === 'sample'
      ? eachIteration(forks, (threads) => histogramIn(threads, settings))
      : undefined;
  return {
    ...idOf(trial),
    ...primary,
    settings,
    secondary: Object.fromEntries([
      ...[...members].map((member) => [member, metricOf(member)]),
      ...(histograms ? percentileMetrics(histograms, unit) : []),
      ...(settings.profilers.includes('gc') ? heapMetrics(forks, settings) : []),
    ]),
    warnings: warningsOf(trial, forks, primary),
    ...(histograms && { histograms }),
    ...(settings.profilers.includes('cpu') && { cpu: mergeProfiles(forks) }),
  };
}
