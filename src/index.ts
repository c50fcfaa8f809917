// biome-ignore-all assist/source/organizeImports: the API report lists the exports in this order.
export { StopWatchFactory } from './agent/factory.js';
export type { RunningTag, Snapshot, TagSnapshot } from './aggregate/snapshot.js';
export { ConfigError } from './config/error.js';
export type { FactoryOptions, LoggerOptions } from './config/settings.js';
export type { Cause, CauseKind } from './explain/cause.js';
export type { Clock } from './host/clock.js';
export { type Message, StopWatch, type StopWatchOptions } from './record/stopwatch.js';
export type { TimingDecorator } from './record/wrappers.js';
export type { ReportOptions } from './report/formats.js';
export { formatSnapshot } from './report/format-snapshot.js';
export { ProgressMeter, type ProgressOptions } from './tools/progress-meter.js';
export type { RunComparison, RunTimes } from './tools/run-times.js';
export { compareRuns, timeRuns } from './tools/time-runs.js';
export type { Mark, SlowEntry, Step } from './slowlog/entry.js';
