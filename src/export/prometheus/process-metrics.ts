// The standard metrics of a Node.js process, under prom-client's names. Its own collectors take
// 40 ms to load, and give a stale value or zero when /proc cannot be read.
import fs from 'node:fs';
import { performance } from 'node:perf_hooks';
import { nextTurn } from '../../host/timers.js';
import type { MetricData } from './source.js';

type Value = number | MetricData['values'];

/** Metrics that come from one reading. */
export interface ProcessCollector {
  /** The help text of each metric, by name. */
  readonly metrics: Readonly<Record<string, string>>;
  /** A value for each metric, in order. It throws when there is no reading. */
  read(): Value[] | Promise<Value[]>;
}

const START_SECONDS = Math.round(performance.timeOrigin / 1000);
const RESIDENT = { process_resident_memory_bytes: 'Resident memory size in bytes.' };

const v8 = (): typeof import('node:v8') => require('node:v8');
const procFile = (name: string): string => fs.readFileSync(`/proc/self/${name}`, 'latin1');

function numberAfter(label: string, text: string): number {
  const found = new RegExp(`^${label}\\s+(\\d+|unlimited)`, 'm').exec(text)?.[1];
  if (found === undefined) throw new Error(`/proc/self has no "${label}"`);
  return found === 'unlimited' ? Infinity : Number(found);
}

const OF_LINUX: ProcessCollector[] = [
  {
    metrics: {
      ...RESIDENT,
      process_virtual_memory_bytes: 'Virtual memory size in bytes.',
      process_heap_bytes: 'Process heap size in bytes.',
    },
    read(): Value[] {
      const status = procFile('status');
      return ['VmRSS:', 'VmSize:', 'VmData:'].map((label) => numberAfter(label, status) * 1024);
    },
  },
  {
    metrics: { process_open_fds: 'Number of open file descriptors.' },
    // The listing itself takes one.
    read: () => [fs.readdirSync('/proc/self/fd').length - 1],
  },
  {
    metrics: { process_max_fds: 'Maximum number of open file descriptors.' },
    read: () => [numberAfter('Max open files', procFile('limits'))],
  },
];

/** The collectors of this platform. */
export const PROCESS_COLLECTORS: readonly ProcessCollector[] = [
  {
    metrics: {
      process_cpu_user_seconds_total: 'Total user CPU time spent in seconds.',
      process_cpu_system_seconds_total: 'Total system CPU time spent in seconds.',
      process_cpu_seconds_total: 'Total user and system CPU time spent in seconds.',
    },
    read(): Value[] {
      const { user, system } = process.cpuUsage();
      return [user / 1e6, system / 1e6, (user + system) / 1e6];
    },
  },
  {
    metrics: {
      process_start_time_seconds: 'Start time of the process since unix epoch in seconds.',
    },
    read: () => [START_SECONDS],
  },
  ...(process.platform === 'linux'
    ? OF_LINUX
    : [{ metrics: RESIDENT, read: () => [process.memoryUsage.rss()] }]),
  {
    metrics: {
      nodejs_heap_size_total_bytes: 'Process heap size from Node.js in bytes.',
      nodejs_heap_size_used_bytes: 'Process heap size used from Node.js in bytes.',
      nodejs_external_memory_bytes: 'Node.js external memory size in bytes.',
    },
    read(): Value[] {
      // `process.memoryUsage()` would need a file descriptor.
      const heap = v8().getHeapStatistics();
      return [heap.total_heap_size, heap.used_heap_size, heap.external_memory];
    },
  },
  {
    metrics: Object.fromEntries(
      ['total', 'used', 'available'].map((part) => [
        `nodejs_heap_space_size_${part}_bytes`,
        `Process heap space size ${part} from Node.js in bytes.`,
      ]),
    ),
    read(): Value[] {
      const spaces = v8().getHeapSpaceStatistics();
      return (['space_size', 'space_used_size', 'space_available_size'] as const).map((size) =>
        spaces.map((space) => ({
          labels: { space: space.space_name.replace(/_space$/, '') },
          value: space[size],
        })),
      );
    },
  },
  {
    metrics: { nodejs_version_info: 'Node.js version info.' },
    read(): Value[] {
      const { version } = process;
      const [major = '', minor = '', patch = ''] = version.match(/\d+/g) ?? [];
      return [[{ labels: { version, major, minor, patch }, value: 1 }]];
    },
  },
  {
    metrics: {
      nodejs_eventloop_lag_seconds: 'Time that one turn of the event loop took during the scrape.',
    },
    async read(): Promise<Value[]> {
      const startMs = performance.now();
      await nextTurn();
      return [(performance.now() - startMs) / 1000];
    },
  },
  {
    metrics: { nodejs_eventloop_active_seconds_total: 'Time that the event loop was not idle.' },
    read: () => [Math.max(0, performance.eventLoopUtilization().active) / 1000],
  },
];

/** One reading of a collector's metrics. It rejects when there is none. */
export async function readCollector({ metrics, read }: ProcessCollector): Promise<MetricData[]> {
  const values = await read();
  return Object.entries(metrics).map(([name, help], index) => {
    const value = values[index]!;
    const type = name.endsWith('_total') ? 'counter' : 'gauge';
    return {
      name,
      help,
      type,
      values: typeof value === 'number' ? [{ labels: {}, value }] : value,
    };
  });
}
