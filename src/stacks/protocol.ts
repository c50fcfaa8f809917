// How the main thread and the watchdog thread work together.
//
// Starting V8's profiler stalls the process for longer the larger its heap is, and each of its
// signals spoils `eventLoopUtilization()`. So it starts once, early, and samples only once a second.
// It lives for as long as one `console.profile` window is open, which the main thread sees to.
// While the event loop is held, the watchdog starts and stops a further profile through the
// inspector. That is cheap, runs no JavaScript on the main thread, and adds one sample to the open
// windows. Closing a window sends its samples to the watchdog, which answers with a digest.
//
// Beside --cpu-prof or NODE_V8_COVERAGE, Node.js would print every window to stderr. There the
// profiler samples steadily instead, and the watchdog ends and renews it after each long hold.
import type { MessagePort } from 'node:worker_threads';
import type { Frame } from './sample.js';

/** The time between two of the profiler's own samples. It files the watchdog's only then. */
export const TICK_MS = 1000;
/** After a callback begins, the event loop is asked for a turn this much later. */
export const BEAT_MS = 15;
/** Without that turn after this long, the loop counts as held. */
export const HELD_FROM_MS = 20;
/** What the titles of our windows begin with. */
export const TITLE = 'speed4j ';

/** The places in `Shared.words`. */
export const WORD = {
  /** Goes up to wake the watchdog: when a beat is awaited, and when there is mail. */
  calls: 0,
  /** Goes up when a window has opened or closed, or the phase has changed. */
  mail: 1,
  /** Set by the watchdog when it finds the loop held, and cleared by the next beat. */
  held: 2,
  phase: 3,
  /** Goes up with each sample that the watchdog asks for. */
  samples: 4,
  /** Set once the watchdog has reported that it is ready, or that it has failed. */
  reported: 5,
} as const;

/** The values of `WORD.phase`. */
export const PHASE = { booting: 0, connected: 1, ending: 2, ended: 3 } as const;

/** What the watchdog starts with. */
export interface Shared {
  words: Int32Array;
  /** Holds the time since which a beat is awaited, or 0. */
  awaitedSince: Float64Array;
  /** What `process.hrtime` reads, in milliseconds, when the system clock reads 0. */
  originMs: number;
  port: MessagePort;
  /** The folder that file names are relative to. */
  cwd: string;
  /** The folder of the agent's own code, unless that is part of a bundle. */
  ownFolder: string | undefined;
  /** Whether V8 must not compact code while the profiler starts. */
  pausesCompaction: boolean;
  usesWindows: boolean;
}

/** A frame as the watchdog has resolved it. */
export interface PlacedFrame extends Frame {
  /** Whether it is the app's own code. */
  readonly isOwn: boolean;
  /** Whether it is a nameless function written inside the one that called it. */
  readonly isInner?: boolean;
  /** Its place in code that was compiled in memory, whose source map only the main thread has. */
  readonly compiled?: [url: string, line: number, column: number];
}

/** One look at the stack of a held loop. */
export interface Sighting {
  atMs: number;
  /** When it was asked for. A native call delays the look until the call returns. */
  askedMs: number;
  /** Whether the watchdog asked on time. Undefined for one of the profiler's own samples. */
  isOnTime: boolean | undefined;
  stack: PlacedFrame[];
}

/** What one window held. */
export interface Digest {
  title: string;
  sightings: Sighting[];
  /** The times of the profiler's last few own samples. */
  ticksMs: number[];
}

/** What the watchdog tells the main thread. */
export type Report =
  | { kind: 'ready'; startedMs: number }
  | { kind: 'digest'; digest: Digest }
  | { kind: 'sightings'; sightings: Sighting[]; untilMs: number }
  | { kind: 'failed'; reason: string };

/** The name of the function in which a delayed sample is let in. Stacks leave it out. */
export const SAMPLE_POINT = '(sample point)';

/** `process.hrtime` in milliseconds, which every thread reads alike. */
export function hrtimeMs(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}
