export { StopWatchFactory } from './agent/factory.js';
export type { RunningTag, Snapshot, TagSnapshot } from './aggregate/snapshot.js';
export { ConfigError } from './config/error.js';
export type { FactoryOptions, LoggerOptions } from './config/settings.js';
export type { Clock } from './record/clock.js';
export { type Message, StopWatch, type StopWatchOptions } from './record/stopwatch.js';
export { formatSnapshot, type ReportOptions } from './report/format-snapshot.js';
export { ProgressMeter, type ProgressOptions } from './report/progress-meter.js';
export type { Mark, SlowEntry, Step } from './slowlog/entry.js';
